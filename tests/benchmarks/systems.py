"""Several unknowns: hard cases, a long chain, and two problems beside the method of lines."""
import pathlib

import numpy as np

from harness import PROGRAM
from lines_peer import PLACES, TIMES, true_wave
from measure import SCIPY, heading, line

ENDS = "left: {}; right: {}".format
ARRHENIUS = "0.6*A*exp(T/(1 + T/20))"


def system(shared=(), **equations):
    return dict(shared, norms="", equations=equations)


def chain(rates, inlet, capacities=(), **shared):
    """`inlet` gives the conditions of a member from its value at the inflow."""
    return system(dict(shared, velocity=1), **{
        f"c{k}": dict(reaction=rate, source=f"{rates[k - 1]}*c{k - 1}" if k else 0,
                      **inlet(int(k == 0)), **(dict(capacity=capacities[k]) if capacities else {}))
        for k, rate in enumerate(rates)})


def held(value):
    return dict(dirichlet=ENDS(value, 0))


def fed(value):
    return dict(total_flux=f"left: {value}")


def fast_reaction(diffusion, feed, right):
    return system(dict(diffusion=diffusion, velocity=1), A=dict(source="-1e8*A*B", **held(1)),
                  B=dict(source=f"{feed} - 1e8*A*B", dirichlet=ENDS(0, right)),
                  C=dict(source="1e8*A*B", **held(0)))


def ion(diffusion, charge):
    return dict(form="conservative", diffusion=diffusion, velocity=f"{-charge * diffusion}*phi_x",
                dirichlet="right: 1", **fed(0))


STEADY = {
    "A chain with a trace species": chain((3, 1, 6000, 0.3), held, diffusion=1e-6),
    "Layers at opposite ends": system(
        dict(diffusion=1e-8), hot=dict(velocity=1, source="2*(cold - hot)", **held(1)),
        cold=dict(velocity=-0.5, source="1.5*(hot - cold)", **held(0.25))),
    "Nested layers of convection": system(
        held(0), P=dict(diffusion=1e-8, velocity=1, reaction=2, source="1 + Q + Q_x/2"),
        Q=dict(diffusion=1e-4, velocity=2, reaction=3, source="2 + P")),
    "Nested layers of reaction": system(
        held(0), P=dict(diffusion=1e-12, reaction=2, source="1 + Q"),
        Q=dict(diffusion=1e-6, reaction=3, source="2 + P")),
    "A reaction at the rate 1e8": fast_reaction(1e-2, 0, 2),
    "The same, fed along the way": fast_reaction(1e-4, 2.5, 1),
    "A double layer": system(cp=ion(1, 1), cm=ion(1.5, -1),
                             phi=dict(diffusion=1e-8, source="(cp - cm)/2", **held(4))),
    "A cooled reactor": system(
        dict(velocity=1), A=dict(diffusion=2e-4, source=f"-{ARRHENIUS}", **fed(1)),
        T=dict(diffusion=5e-4, reaction=2, source=f"6*{ARRHENIUS}", **fed(0)))}
WAVE = system(dict(velocity=0.5, end=1, definitions="step: tanh((x - 0.2)/0.004)"),
              A=dict(diffusion=1e-4, source="A*(150*(1 - A) - 210*B)", dirichlet="left: 1",
                     initial_value="(1 - step)^2/4"),
              B=dict(diffusion=3e-4, source="B*(55*(1 - B) - 150*A)", dirichlet="left: 0",
                     initial_value="(1 + step)/2"))
COLUMN = system(dict(end=2), A=dict(capacity=0.25, diffusion=2.5e-4, velocity=0.25,
                                    source="0.3*(B - A)", **fed("t < 0.3 ? 0.25 : 0")),
                B=dict(capacity=0.15, source="0.3*(A - B)"))
SORPTION = dict(diffusion=1e-3, velocity=1, **fed(1))
OTHERS = {
    "A chain in time": chain((1.8, 1.5, 1), fed, (3, 1.5, 5), diffusion=1e-3, end=3,
                             outputs="0.6, 1.5"),
    "A wave of two competitors": dict(WAVE, outputs="0.25, 0.5"),
    "A mobile-immobile column": dict(COLUMN, outputs="0.2, 0.6, 1"),
    "Langmuir's isotherm": system(dict(SORPTION, end=4, outputs="0.5, 2"),
                                  c=dict(storage="c + 20*c/(1 + 5*c)")),
    "Two solutes that compete": system(
        dict(SORPTION, end=2.5, outputs="0.7, 1.5", definitions="free: 1/(1 + 2*A + 10*B)"),
        A=dict(storage="A + 8*A*free"), B=dict(storage="B + 40*B*free")),
    "2D: a pair with outflow layers": system(
        dict(dimension=2, diffusion=1e-6, velocity="1; 0"),
        A=dict(reaction=2, source="B", dirichlet="left: sin(pi*y); all: 0"),
        B=dict(reaction=3, source="2*A", dirichlet="left: sin(2*pi*y)/2; all: 0")),
    "2D: Darcy's flow": system(
        dict(dimension=2, epsilon=1e-4, definitions=(
            "K: exp(x + 2*y); s: sin(1 - x); k: cos(1 - x); g: exp(x/2 + 2.5*y); "
            "head: exp((y - x)/2)*s; layer: 1 - exp(-head/eps)")),
        p=dict(diffusion="K", dirichlet="all: head"),
        c=dict(diffusion="eps*K", velocity="-K*p_x; -K*p_y", source="-eps*K*g*(4*k + 3*s)*layer",
               dirichlet="all: g*(k + s/2)/2.5*layer"))}


def coupled(bench):
    heading("Several unknowns, on one core", "Problem", "Tolerance", "Cost", "Steps", "Cells")
    for problems, tolerance in (STEADY, 1e-6), (OTHERS, 1e-4):
        for name, entries in problems.items():
            cost = bench.best([PROGRAM, bench.write("case", tolerance=tolerance, **entries)])
            row = bench.rows()[0]
            line(name, f"{tolerance:.0e}", cost, row["time_steps"], row["cells"])


def long_chain(bench):
    heading("A decay chain, by `seconds`", "Case", "1 member", "20 members", "Ratio")
    for name, entries in {
            "Steady, 1D, to 1e-8": dict(inlet=held, tolerance=1e-8),
            "Steady, 2D, 256^2 cells": dict(inlet=held, dimension=2, cells=256, methods="supg"),
            "In time, to 1e-4": dict(inlet=fed, tolerance=1e-4, end=0.8)}.items():
        one, all_20 = (bench.solve(**{
            **chain([10 + k / 10 for k in range(count)], diffusion=1e-4, **entries),
            "velocity": "; ".join("10"[:entries.get("dimension", 1)])}).solving
            for count in (1, 20))
        line(name, f"{one:.3f} s", f"{all_20:.3f} s", f"{all_20 / one:.0f}")


def true_column(x, t):
    """Its Laplace transform, inverted by the trapezoidal rule along Re s = 2."""
    s = 2 + 0.5j * np.arange(4000)
    follower = 0.3 / (0.3 + 0.15 * s)
    root = (1 - np.sqrt(1 + 4e-3 * s * (1 + 0.6 * follower))) / 2e-3
    mobile = (1 - np.exp(-0.3 * s)) / s / (1 - 1e-3 * root) * np.exp(root * x[:, None] + s * t)
    mobile[:, 0] /= 2
    return np.stack([mobile.sum(axis=1), mobile @ follower], axis=1).real * 0.5 / np.pi


def beside_lines(bench):
    heading("Beside SciPy's method of lines", "Problem", "layerfem", "True error", "SciPy",
            "Its cells", "Its error", "Time ratio")
    for name, entries, exact in ("wave", WAVE, true_wave), ("column", COLUMN, true_column):
        true = np.array([exact(PLACES, t) for t in TIMES])

        def error_of(values):
            return (np.abs(np.reshape(values, true.shape) - true) / true.max(axis=(0, 1))).max()
        ours = bench.best([PROGRAM, bench.write("case", **dict(
            entries, tolerance=1e-3, end=TIMES[-1], outputs=", ".join(map(str, TIMES)),
            probes="; ".join(map(str, PLACES)), solutions="false"))])
        error = error_of([(probe.A, probe.B) for probe in bench.rows(file="probes.csv")])
        # Only the first grid that is accurate enough counts, as if the user had known it.
        goal = max(error, 1e-4)
        for cells in (round(1000 * 2 ** (k / 2)) for k in range(16)):
            theirs = bench.once([*SCIPY, pathlib.Path(__file__).with_name("lines_peer.py"), name,
                                 cells, goal / 1000])
            if error_of(theirs.numbers) <= goal:
                break
        line(name, ours, f"{error:.0e}", theirs, cells, f"{error_of(theirs.numbers):.0e}",
             f"{theirs.seconds / ours.seconds:.1f}")
