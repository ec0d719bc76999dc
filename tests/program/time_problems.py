"""Problems in time whose solutions are known."""
import math
import re
import xml.etree.ElementTree as ElementTree

import numpy as np

from harness import Row, read_rows
from known_solutions import read_solution

erfc = np.vectorize(math.erfc)

WAVE = "1/2 - tanh((x - t/2 - 1/4)/(4*eps))/2"
BURGERS = dict(velocity="u", source=0, initial_value=WAVE, dirichlet=f"all: {WAVE}", end=1,
               norms="")
STEEPENING = dict(diffusion="0.01/pi", velocity="u", source=0, initial_value="-sin(pi*x)",
                  lower_corner=-1, end=0.5, probes="0.002; 0.01; 0.1", norms="")
STEEPENING_VALUES = -0.29437152, -0.89804964, -0.95815955  # from Basdevant and others
COLUMN = dict(reaction=0.5, source=0, dirichlet="left: 1", upper_corner=2, end=1, norms="")
HILL = dict(dimension=2, epsilon=1e-4, velocity="-y; x", source=0, lower_corner="-1; -1", norms="",
            initial_value="exp(-((x - 0.4)^2 + y^2)/0.02)", end="2*pi")
# With no flux at its ends and nothing that varies in x, the equation is an ordinary one.
STIRRED = dict(diffusion=1, velocity=0, neumann="all: 0", cells=2, probes=0.5, norms="")
# u_t + u_x - u_xx / 10 = 0
DECAY = "exp(-0.9*t)*sin(3*(x - t))"
TRAVELLING = dict(epsilon=0.1, source=0, initial_value=DECAY, dirichlet=f"all: {DECAY}",
                  exact_solution=DECAY, end=1, outputs=1, norms="L2")


def history(run, name):
    return np.array([row.value for row in read_rows(run.folder / "quantities.csv")
                     if row["name"] == name and row["quantity"] != "diffusive_flux"])


def wave(x, t, eps):
    return 1 / 2 - np.tanh((x[:, 0] - t / 2 - 1 / 4) / (4 * eps)) / 2


def column(x, t, eps, k=0.5):
    """Ogata and Banks's solution, with decay at the rate k."""
    x, w, s = x[:, 0], np.sqrt(1 + 4 * k * eps), 2 * np.sqrt(eps * t)
    z = (x + w * t) / s
    near, far = np.minimum(z, 25), np.maximum(z, 25)
    erfcx = np.where(z < 25, np.exp(near ** 2) * erfc(near),
                     (1 - 1 / (2 * far ** 2) + 3 / (4 * far ** 4)) / (far * np.sqrt(np.pi)))
    return (np.exp(-2 * k * x / (1 + w)) * erfc((x - w * t) / s)
            + np.exp(-k * t - ((x - t) / s) ** 2) * erfcx) / 2


def hill(x, t, eps):
    variance = 0.01 + 2 * eps * t
    return 0.01 / variance * np.exp(
        -((x[:, 0] - 0.4 * np.cos(t)) ** 2 + (x[:, 1] - 0.4 * np.sin(t)) ** 2) / (2 * variance))


def frames(folder, row):
    """The time, the points and u of each frame that ParaView would play."""
    for entry in ElementTree.parse(folder / (row.solution + ".pvd")).iter("DataSet"):
        stem = "solutions/" + re.sub(r"\.p?vtu$", "", entry.get("file"))
        yield float(entry.get("timestep")), *read_solution(folder, Row(row, solution=stem))


def largest_error(folder, row, exact):
    """Over all output times, relative to the largest |u|."""
    pairs = [(u, exact(x, t, row.epsilon)) for t, x, u in frames(folder, row)]
    return (max(np.abs(u - true).max() for u, true in pairs)
            / max(np.abs(true).max() for _, true in pairs))
