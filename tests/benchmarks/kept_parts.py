"""Linear problems in time, whose steps reuse what earlier ones have integrated."""
import numpy as np

from harness import PROGRAM
from measure import heading, line

SWIRL = "sin(pi*x)^2*sin(2*pi*y){0}; -sin(pi*y)^2*sin(2*pi*x){0}"
SPOT = "exp(-((x - 0.3)^2 + (y - 0.3)^2)/0.01)"
STIRRED = dict(dimension=2, cells=64, methods="supg", diffusion=1e-3, velocity=SWIRL.format(""),
               source=SPOT, initial_value="exp(-((x - 0.5)^2 + (y - 0.75)^2)/0.01)", end=2,
               time_tolerance=1e-3)
AT_THE_WELL = "hypot(x - 700, y - 300) < 10"
CASES = {
    "A swirl on 64^2 cells": STIRRED,
    "Its source times `sin(9*t)`": dict(STIRRED, source=f"{SPOT}*sin(9*t)"),
    "Its flow times `cos(pi*t/2)`": dict(STIRRED, velocity=SWIRL.format("*cos(pi*t/2)")),
    "A source from 201 rows in t, on 64 cells": dict(data="zigzag.csv", diffusion=1, velocity=0,
                                                     source="q", end=1),
    "A square spill, to 1e-3": dict(
        dimension=2, diffusion=1e-3, velocity="0.5; 0.25", reaction=0.1, source=0, neumann=0,
        initial_value="abs(x - 0.3) < 0.1 && abs(y - 0.3) < 0.1", tolerance=1e-3, end=0.5,
        outputs=0.25),
    "A plume in a tabulated flow, on 200 x 120 cells": dict(
        dimension=2, data="flow.csv", form="conservative", velocity="p; q", capacity=2.5,
        definitions="v: hypot(p, q)", diffusion="v + 9*p*p/v; 9*p*q/v; 9*p*q/v; v + 9*q*q/v",
        source="hypot(x - 200, y - 350) < 20 ? 1/(pi*400) : 0", total_flux="left: 0", dirichlet="",
        reaction=f"{AT_THE_WELL} ? 1/pi : 0", upper_corner="1000; 600", cells="200x120", end=6000,
        time_tolerance=1e-3, fluxes="right", integrals=f"well: {AT_THE_WELL} ? u/pi : 0")}


def write_tables(folder):
    """The flow is uniform, but for a well of radius 10 that draws 100."""
    x, y = (axis.ravel() for axis in np.meshgrid(np.arange(0, 1001, 5.0), np.arange(0, 601, 5.0)))
    pull = -100 / (2 * np.pi * np.maximum((x - 700) ** 2 + (y - 300) ** 2, 100))
    rows = np.arange(201)
    for name, header, columns in (
            ("flow.csv", "x,y,p,q", (x, y, 0.5 + pull * (x - 700), pull * (y - 300))),
            ("zigzag.csv", "t,q", (rows / 200, 2 * (rows % 2)))):
        np.savetxt(folder / name, np.column_stack(columns), "%.7g", ",", header=header, comments="")


def kept_parts(bench):
    heading("Linear problems in time, on one core", "Problem", "Cost", "Steps")
    write_tables(bench.folder)
    for name, entries in CASES.items():
        cost = bench.best([PROGRAM, bench.write("case", norms="", **entries)])
        line(name, cost, bench.rows()[0]["time_steps"])
