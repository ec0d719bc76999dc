"""Fits a column's transport and sorption to two noisy breakthrough curves, with error bars.

A tracer gives the velocity v and the dispersion D. A second solute, which the solid takes up, then
gives the capacity Q and the affinity K of Langmuir's isotherm.

Usage: python3 fit.py [PICTURE]
"""
import sys
import time
import warnings

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import layerfem

Array = NDArray[np.float64]
Constants = dict[str, float]

# A solve that has missed its tolerance must not steer the fit.
warnings.simplefilter("error", layerfem.AccuracyWarning)

NOISE = 0.01
RANDOM = np.random.default_rng(1)


def breakthrough(times: Array, constants: Constants, tolerance: float = 1e-4) -> Array:
    """The outflow of a column of length 1 that is fed until t = pulse, and then rinsed."""
    row, = layerfem.run({
        "Problem": {"Diffusion": "D", "Velocity": "v", "Source": 0,
                    "Storage": "u + Q*K*u/(1 + K*u)" if "Q" in constants else "u"},
        "Boundary": {"Total flux": "left: t < pulse ? v : 0", "Neumann": "right: 0"},
        "Mesh": {"Tolerance": tolerance},
        "Time": {"End": times[-1], "Outputs": times},
        "Errors": {"Norms": ""},
        "Output": {"Probes": 1, "Solutions": False, "Report": False},
    }, constants=constants).rows
    return np.array([state.probes[0] for state in row.history])


def measure(times: Array, truth: Constants) -> Array:
    """Stands in for the laboratory. Load your own samples here."""
    return breakthrough(times, truth, 1e-5) + RANDOM.normal(0, NOISE, times.size)


def fit(times: Array, samples: Array, known: Constants, guess: Constants, axes: plt.Axes
        ) -> Constants:
    """Draws and prints the best constants, with their standard errors."""
    def misfit(values: Array) -> Array:
        return breakthrough(times, known | dict(zip(guess, values))) - samples

    start = time.perf_counter()
    first = list(guess.values())
    # Each solve has its own mesh and steps. So a difference quotient needs a step far above the
    # Tolerance, and the search cannot be more exact than that.
    best = least_squares(misfit, first, x_scale=first, bounds=(0, np.inf), diff_step=3e-3,
                         xtol=1e-3, ftol=1e-3)
    if not best.success:
        raise SystemExit(best.message)
    variance = 2 * best.cost / (times.size - len(guess))
    errors = np.sqrt(variance * np.diag(np.linalg.inv(best.jac.T @ best.jac)))

    found = dict(zip(guess, best.x))
    lines = [f"{name} = {found[name]:#.4g} +- {error:.2g}" for name, error in zip(guess, errors)]
    print(*lines, f"in {time.perf_counter() - start:.1f} s", sep=", ")
    axes.errorbar(times, samples, np.sqrt(variance), fmt=".", label="samples")
    axes.plot(times, samples + best.fun, label="\n".join(lines).replace("+-", "±"))
    axes.set(xlabel="t", ylabel="concentration at the outlet")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, frameon=False)
    return found


figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.8), layout="constrained")
TRANSPORT = {"v": 0.8, "D": 0.01}

times = np.linspace(0.05, 3, 60)
samples = measure(times, TRANSPORT | {"pulse": 1})
transport = fit(times, samples, {"pulse": 1}, {"v": 0.6, "D": 0.03}, left)

# These error bars take v and D as exact.
times = np.linspace(0.2, 12, 60)
samples = measure(times, TRANSPORT | {"pulse": 5, "Q": 2, "K": 2})
fit(times, samples, transport | {"pulse": 5}, {"Q": 3, "K": 0.7}, right)

figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "fit.png")
