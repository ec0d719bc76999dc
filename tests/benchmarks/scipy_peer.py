"""solve_bvp on the published 1D problems, as the system u' = q / a, q' = b q / a + c u - f.

Each argument is NUMBER,EPS,TOL. Prints for each the nodes, and the error relative to max |u|.
"""
import sys

import numpy as np
from scipy import special
from scipy.integrate import solve_bvp

from problems import CASH_MAZZIA

MOST_NODES = 100_000


def solve(number, eps, tol):
    left, *formulas = CASH_MAZZIA[number]
    names = dict(vars(np), erf=special.erf, eps=eps, s=eps ** 0.5, q=(2 * eps) ** 0.5)
    a, b, c, f, u = (eval(f"lambda x: {text.replace('^', '**')} + 0*x", names) for text in formulas)
    ends = u(np.array([left, 1.0]))
    first_nodes = np.linspace(left, 1, 17)
    result = solve_bvp(
        lambda x, y: np.array([y[1] / a(x), b(x) * y[1] / a(x) + c(x) * y[0] - f(x)]),
        lambda start, end: np.array([start[0], end[0]]) - ends,
        first_nodes, np.zeros((2, first_nodes.size)),
        fun_jac=lambda x, y: np.array([[0 * x, 1 / a(x)], [c(x), b(x) / a(x)]]),
        bc_jac=lambda start, end: (np.array([[1, 0], [0, 0]]), np.array([[0, 0], [1, 0]])),
        tol=tol, max_nodes=MOST_NODES)
    x = np.append(result.x, (result.x[1:] + result.x[:-1]) / 2)
    return result.x.size, np.abs(result.sol(x)[0] - u(x)).max() / np.abs(u(x)).max()


if __name__ == "__main__":
    np.seterr(all="ignore")
    for case in sys.argv[1:]:
        number, eps, tol = case.split(",")
        print(*solve(int(number), float(eps), float(tol)))
