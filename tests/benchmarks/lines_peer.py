"""The method of lines with SciPy: central differences on a uniform grid, and a banded LSODA.

The arguments are the problem, `wave` or `column`, the cells, and the tolerance of the steps.
Prints both unknowns at each of the TIMES and PLACES.
"""
import sys

import numpy as np
from scipy.integrate import odeint
from scipy.interpolate import CubicSpline

TIMES = 0.2, 0.6, 1.0
PLACES = np.linspace(0.05, 0.95, 451)


def true_wave(x, t):
    step = np.tanh((x - 0.2 - 0.54 * t) / 0.004)
    return np.stack([(1 - step) ** 2 / 4, (1 + step) / 2], axis=1)


def transport(u, h, diffusion, velocity, inflow):
    inner = velocity * (u[1:] + u[:-1]) / 2 - diffusion / h * np.diff(u)
    return -np.diff(np.concatenate([[inflow], inner, [velocity * u[-1]]])) / h


def wave(a, b, h, t):
    return (transport(a, h, 1e-4, 0.5, 0.5) + a * (150 * (1 - a) - 210 * b),
            transport(b, h, 3e-4, 0.5, 0) + b * (55 * (1 - b) - 150 * a))


def column(mobile, immobile, h, t):
    exchange = 0.3 * (mobile - immobile)
    return (transport(mobile, h, 2.5e-4, 0.25, 0.25 * (t < 0.3)) - exchange) / 0.25, exchange / 0.15


def solve(rates, cells, tolerance):
    x = (np.arange(cells) + 0.5) / cells
    states = odeint(lambda y, t: np.stack(rates(y[::2], y[1::2], 1 / cells, t), axis=1).ravel(),
                    true_wave(x, 0).ravel() * (rates is wave), (0, *TIMES), ml=2, mu=2,
                    rtol=tolerance, atol=tolerance, mxstep=10 ** 7)
    return np.array([CubicSpline(x, y.reshape(-1, 2))(PLACES) for y in states[1:]])


if __name__ == "__main__":
    print(*solve(dict(wave=wave, column=column)[sys.argv[1]], int(sys.argv[2]),
                 float(sys.argv[3])).ravel())
