"""Expected values, from formulas that share no code with the program."""
import mpmath
import numpy as np

mpmath.mp.dps = 30


def quadratic_solution(eps):
    """u and u' for f = 2x with zero ends."""
    eps = mpmath.mpf(eps)
    height = (1 + 2 * eps) / (1 - mpmath.exp(-1 / eps))
    return (lambda x: x * x + 2 * eps * x
            - height * (mpmath.exp((x - 1) / eps) - mpmath.exp(-1 / eps)),
            lambda x: 2 * x + 2 * eps - height * mpmath.exp((x - 1) / eps) / eps)


def model_norms(eps, nodes, values):
    """Every norm of the error of a piecewise linear function, for f = 2x."""
    u, slope = quadratic_solution(eps)
    cells = []
    for i in range(len(nodes) - 1):
        left, right, low, high = map(mpmath.mpf, (*nodes[i:i + 2], *values[i:i + 2]))
        h = right - left
        layer = [1 - k * mpmath.mpf(eps) for k in (64, 16, 4)]
        points = [left, *[x for x in layer if left < x < right], right]

        def error(x):
            return u(x) - low - (high - low) * (x - left) / h

        cells.append([h] + [mpmath.quad(f, points, method="gauss-legendre") for f in (
            error, lambda x: error(x) ** 2, lambda x: (slope(x) - (high - low) / h) ** 2)])
    h, integral, l2, h1 = np.array(cells).T
    mean = integral.sum()
    averages = (h * (integral / h - mean) ** 2).sum()
    upwinded = ((eps + 2 * h / 3) ** 2 * h1).sum()
    squares = {
        "L2": l2.sum(), "H1": h1.sum(),
        "nodal": max((u(mpmath.mpf(x)) - value) ** 2 for x, value in zip(nodes, values)),
        "optimal": eps ** 2 * h1.sum() + l2.sum() - mean ** 2,
        "optimal_p1": eps ** 2 * h1.sum() + averages,
        "optimal_pg": 3 * (upwinded + averages) / 19,
        "sd": ((eps + 2 * h / 3) * h1).sum(), "balanced": upwinded + l2.sum()}
    return {name: float(mpmath.sqrt(square)) for name, square in squares.items()}


def discrete_spls(eps, n):
    """The inner nodal values for f = 2x: (eps^2 K + M - m m^T) u = r, by sine transform."""
    h = 1 / n
    x = np.arange(1, n) * h
    eigenvalues = h + (4 * eps ** 2 / h - 2 * h / 3) * np.sin(np.pi * x / 2) ** 2

    def sine(v):
        return -np.fft.rfft(np.concatenate([[0], v, [0], -v[::-1]])).imag[1:n] / np.sqrt(2 * n)

    plain = sine(sine(h * (x * x + h * h / 6 - 1 / 3 + 2 * eps * x)) / eigenvalues)
    constant = sine(sine(np.full(n - 1, h)) / eigenvalues)
    return plain + constant * h * plain.sum() / (1 - h * constant.sum())


class Basis:
    """Hats and cell bubbles up to `degree` on a uniform mesh of (0, 1), at Gauss points."""

    def __init__(self, n, degree):
        t, w = np.polynomial.legendre.leggauss(degree + 8)
        self.x = ((np.arange(n)[:, None] + (t + 1) / 2) / n).ravel()
        self.weights = np.tile(w / (2 * n), n)
        legendre = np.polynomial.Legendre
        shapes = [legendre([0.5, -0.5]), legendre([0.5, 0.5])]
        # The first bubble is 1 - t^2, as in the paper.
        shapes += [-2 * legendre.basis(k).integ(lbnd=-1) for k in range(1, degree)]
        self.values = np.zeros((n * degree + 1, len(self.x)))
        self.slopes = np.zeros_like(self.values)
        for cell in range(n):
            for k, shape in enumerate(shapes):
                index = cell + k if k < 2 else (k - 1) * n + 1 + cell
                where = index, slice(cell * len(t), (cell + 1) * len(t))
                self.values[where] = shape(t)
                self.slopes[where] = 2 * n * shape.deriv()(t)
        unit = np.eye(len(self.values))
        self.hats = unit[1:n]
        self.everything = np.delete(unit, [0, n], axis=0)
        self.upwinded = self.hats + unit[n + 1:2 * n] - unit[n + 2:2 * n + 1]

    def riesz(self, tests, u, slope, a, b=1, c=0):
        """Vectors whose lengths are sup b(v, u) / |v| over the span of `tests`."""
        v, dv = tests @ self.values, tests @ self.slopes
        form = (dv * self.weights) @ (a * slope).T + (v * self.weights) @ (b * slope + c * u).T
        return np.linalg.solve(np.linalg.cholesky((dv * self.weights) @ dv.T), form)
