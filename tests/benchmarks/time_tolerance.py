"""What Tolerance reaches in time at fronts, and whether it is ever wrong."""
import collections
import shutil
import sys

import numpy as np

from harness import PROGRAM, ROOT
from measure import heading, line
from random_fronts import random_front
from random_systems import random_system
from random_time_problems import random_time_problem

PATIENCE = 30  # seconds, after which a problem counts as not solved

STEP = dict(velocity=0, source=0, dirichlet="left: 1", end=0.1)
SATURATION = "((u - 0.078)/0.352)"
CONDUCTIVITY = f"24.96*sqrt({SATURATION})*(1 - (1 - {SATURATION}^(1/m))^m)^2"
FRONTS = {
    "`Diffusion = u`, from 0.05": dict(STEP, diffusion="u", initial_value=0.05),
    "`Diffusion = 2*u`, a block": dict(STEP, diffusion="2*u", initial_value="abs(x) < 0.25", end=1,
                                       dirichlet="", lower_corner=-1),
    "`Diffusion = exp(8*(u - 1))`": dict(STEP, diffusion="exp(8*(u - 1))"),
    "Richards' equation for a loam": dict(
        constants="m = 1 - 1/1.56", form="conservative", velocity=f"{CONDUCTIVITY}/u", source=0,
        diffusion=f"{CONDUCTIVITY}*(1 - m)/(0.036*m*0.352)*{SATURATION}^(-1/m - 1)"
                  f"*({SATURATION}^(-1/m) - 1)^(-m)",
        initial_value=0.2421, dirichlet="left: 0.42", upper_corner=100, end=1)}


def fronts(bench):
    heading("Fronts from a step, on one core", "Problem", "Tolerance", "Cost", "Steps")
    for name, entries in FRONTS.items():
        cost = bench.best([PROGRAM, bench.write("case", norms="", tolerance=1e-3, **entries)])
        line(name, "1e-3", cost, bench.rows()[0]["time_steps"])
    for name, tolerance in ("langmuir", "1e-4"), ("freundlich", "1e-3"), ("freezing", "1e-4"):
        cost = bench.best([PROGRAM, ROOT / f"parameters/time/{name}.prm",
                           "--set", "Output/Report=false"])
        line(f"`{name}.prm`", tolerance, cost, bench.rows(name)[0]["time_steps"])


def generated_in_time(bench):
    def draw(seed):
        kind, problem = random_time_problem(seed)
        (bench.folder / "table.csv").write_text(problem.table)
        return kind, problem.entries, lambda folder, rows: problem.error(folder, rows[0])
    census(bench, 500, "problems in time", draw)


def generated_systems(bench, generator=random_system, count=200, title="systems"):
    def draw(seed):
        kind, problem = generator(seed)
        return kind, problem.entries, problem.error
    census(bench, count, title, draw)


def generated_fronts(bench):
    generated_systems(bench, random_front, 120, "thin fronts")


def census(bench, count, title, draw):
    heading(f"{count} generated {title}", "Kind", "Problems", "Met", "`ok` and wrong",
            "Largest error over the tolerance", "Median time")
    kinds = collections.defaultdict(list)
    folder = bench.folder / "output/case"
    for seed in range(count):
        kind, entries, error_of = draw(seed)
        cost = bench.once(["timeout", "--foreground", "--signal=KILL", str(PATIENCE), PROGRAM,
                           bench.write("case", **entries)], statuses=(0, 1, 137))
        rows = bench.rows() if (folder / "results.csv").exists() else []
        status = rows[0].status if rows else f"no end within {PATIENCE} s"
        error = error_of(folder, rows) if status == "ok" else 0
        share = error / entries["tolerance"]
        shutil.rmtree(folder, ignore_errors=True)
        if status != "ok" or share > 1:
            print(f"Seed {seed}: {status}; error {error:.1e}", file=sys.stderr, flush=True)
        kinds[kind].append((status == "ok", share, cost.seconds))
    for kind, runs in kinds.items():
        met, shares, seconds = np.array(runs).T
        line(kind, len(runs), int(met.sum()), int((shares > 1).sum()), f"{shares.max():.2f}",
             f"{np.median(seconds):.1f} s")
