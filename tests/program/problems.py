"""Linear problems from the test set of Cash and Mazzia, by their numbers there."""
import math

import numpy as np

CONSTANTS = "s = sqrt(eps), q = sqrt(2*eps)"
C, S = "cos(pi*x)", "sin(pi*x)"
G = f"(1 + eps*pi^2)*{C}"

# left end, a, b, c, f, u
CASH_MAZZIA = {
    1: (0, "eps", "0", "1", "0", "(exp(-x/s) - exp((x-2)/s))/(1 - exp(-2/s))"),
    2: (0, "eps", "1", "0", "0", "(1 - exp((x-1)/eps))/(1 - exp(-1/eps))"),
    4: (-1, "eps", "-1", "1 + eps", "0", "exp(x-1) + exp(-(1+eps)*(1+x)/eps)"),
    5: (-1, "eps", "x", "1", f"{G} - pi*x*{S}", C),
    6: (-1, "eps", "-x", "0", f"eps*pi^2*{C} + pi*x*{S}", f"{C} + erf(x/q)/erf(1/q)"),
    8: (0, "eps", "-1", "0", "0", "(2 - exp(-1/eps) - exp(-x/eps))/(1 - exp(-1/eps))"),
    9: (-1, "eps + x^2", "-2*x", "-2", "0", "1/(eps + x^2)"),
    10: (-1, "eps", "-x", "0", "0", "1 + erf(x/q)/erf(1/q)"),
    11: (-1, "eps", "0", "1", G, C),
    12: (-1, "eps", "0", "1", G, f"{C} + (exp((x-1)/s) - exp(-(x+3)/s))/(1 - exp(-4/s))"),
    14: (-1, "eps", "0", "1", G, f"{C} + exp((x-1)/s) + exp(-(x+1)/s)"),
}


def entries(left, a, b, c, f, u):
    return dict(constants=CONSTANTS, lower_corner=left, diffusion=a, velocity=b, reaction=c,
                source=f, dirichlet=f"all: {u}")


def evaluate(formula, x, eps):
    """A formula of the parameter file, by NumPy."""
    names = dict(vars(np), x=x, eps=eps, s=math.sqrt(eps), q=math.sqrt(2 * eps), abs=np.abs,
                 erf=np.vectorize(math.erf), max=np.maximum, min=np.minimum)
    with np.errstate(under="ignore"):
        return eval(formula.replace("^", "**"), names)
