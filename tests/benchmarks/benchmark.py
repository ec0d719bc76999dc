"""Measures layerfem beside its peers, and against itself. Prints Markdown tables."""
import argparse
import os
import pathlib
import sys
import tempfile

import numpy as np

import nonlinear_problems
import problems
import time_problems
from block_solver import block_by_amesos, block_by_ml, block_elsewhere
from flows import CUBE, LAYERS, flows, layers, probe_values, turning_hill
from harness import PROGRAM, ROOT
from kept_parts import kept_parts
from many_ranks import ranks
from measure import BARE, SCIPY, Bench, heading, line
from meshes import from_geometry
from systems import beside_lines, coupled, long_chain
from time_tolerance import fronts, generated_fronts, generated_in_time, generated_systems
from tolerance_2d_3d import generated, reach

HERE = pathlib.Path(__file__).resolve().parent
STREAMLINE = "streamline-diffusion"
# Method, dimension, cells a direction, and the solvers of DOLFINx that are worth trying.
CASES = [("spls", 1, 2 ** 20, ["petsc-lu", "klu"]),
         (STREAMLINE, 1, 2 ** 20, ["petsc-lu", "klu"]),
         (STREAMLINE, 2, 1024, ["bicgstab-ilu", "gmres-ilu"]),
         ("spls", 2, 512, ["mumps"]),
         ("spls", 1, 64, ["klu"])]
# The peers' plain products lose about 1e-10 to rounding on a million cells.
AGREEMENT = 1e-8


def peers(bench):
    heading("The same discrete problem, on one core", "Case", "layerfem", "Peer", "Peer's cost",
            "Time ratio", "Memory ratio", "Answers differ by")
    for method, dim, cells, solvers in CASES:
        probes = "; ".join(str(x) + ", 0.5" * (dim - 1) for x in (0.25, 0.5, 0.75))
        ours = bench.solve(methods=method, dimension=dim, cells=cells, probes=probes)
        values = probe_values(bench)
        dolfinx = [sys.executable, HERE / "dolfinx_peer.py", method, dim]
        bench.once([*dolfinx, 4, "klu"])  # compiles the forms
        commands = {f"DOLFINx, {solver}": [*dolfinx, cells, solver] for solver in solvers}
        if dim == 1:
            commands["FreeFEM, UMFPACK"] = ["FreeFem++-nw", "-v", 0, HERE / "freefem_peer.edp",
                                            method, cells]
        bench.compare(f"`{method}`, {dim}D, {cells} cells", ours, values, AGREEMENT, commands)


def tolerance(bench):
    heading("The 1D set to 1e-6, in one process", "Solver", "Cost", "Unknowns in all", "Most",
            "Largest error", "Time ratio")
    epsilons = (3e-3, 1e-4, 1e-6, 1e-8)
    files = [bench.write(f"problem{number}", cells=16, tolerance=1e-6, **BARE,
                         epsilon=", ".join(map(str, epsilons)), **problems.entries(*case))
             for number, case in problems.CASH_MAZZIA.items()]
    ours = bench.best([PROGRAM, *files])
    unknowns = [int(row.unknowns) for file in files for row in bench.rows(file.stem)]
    bench.once([PROGRAM, *files, "--set", "Output/Solutions=true"])
    errors = []
    for file, case in zip(files, problems.CASH_MAZZIA.values()):
        for row in bench.rows(file.stem):
            x, u = np.array([(point.x, point.u) for point in
                             bench.rows(file.stem, row.solution + ".csv")]).T
            exact = problems.evaluate(case[-1], x, row.epsilon)
            errors.append(np.abs(u - exact).max() / np.abs(exact).max())
    line("layerfem", ours, sum(unknowns), max(unknowns), f"{max(errors):.0e}", "")
    for tol in (1e-6, 1e-5):
        theirs = bench.once([*SCIPY, HERE / "scipy_peer.py",
                             *(f"{number},{eps},{tol}" for number in problems.CASH_MAZZIA
                               for eps in epsilons)])
        nodes, errors = theirs.numbers.reshape(-1, 2).T
        line(f"`solve_bvp`, `tol={tol}`", theirs, f"2 x {nodes.sum():.0f}",
             f"2 x {nodes.max():.0f}", f"{errors.max():.0e}",
             f"{theirs.seconds / ours.seconds:.0f}")


def nonlinear(bench):
    heading("The nonlinear set to 1e-6, in one process", "Solver", "Cost", "Cases",
            "Reported solved",
            "Of these, right to 1e-6", "Slowest case")
    known = nonlinear_problems.known_values()
    files = [bench.write(f"case{i}", tolerance=1e-6, **BARE, **nonlinear_problems.entries(*case))
             for i, case in enumerate(known)]
    ours = bench.once([PROGRAM, *files], statuses=(0, 1))
    rows = [bench.rows(file.stem)[0] for file in files]
    errors = [max(abs(probe.u - u) for probe, (_, u) in
                  zip(bench.rows(file.stem, "probes.csv"), values)) / max(-row.min, row.max)
              for file, row, values in zip(files, rows, known.values()) if row.status == "ok"]
    line("layerfem", ours, len(known), len(errors), sum(error <= 1e-6 for error in errors),
         f"{max(row.seconds for row in rows):.2f} s")
    theirs = bench.once([*SCIPY, HERE / "nonlinear_peer.py",
                         *(f"{number},{parameter}" for number, parameter in known)])
    solved, errors = theirs.numbers.reshape(-1, 2).T
    line("`solve_bvp`", theirs, len(known), int(solved.sum()), (errors[solved > 0] <= 1e-6).sum(),
         "")


def bounds(bench):
    heading("`afc` on 256^2 cells and one core", "Example", "Cost", "Steps", "min", "max")
    for name in ("skew-advection", "eriksson-johnson", "recirculating-flow", "smith-hutton"):
        changes = ("Discretization/Methods=afc", "Discretization/Degree=1", "Mesh/Cells=256",
                   "Errors/Norms=", "Output/Solutions=false", "Output/Report=false")
        cost = bench.once([PROGRAM, ROOT / f"parameters/2d/{name}.prm",
                           *(word for change in changes for word in ("--set", change))])
        rows = bench.rows(name)
        line(f"`{name}.prm`", cost, ", ".join(row["nonlinear_steps"] for row in rows),
             f"{min(row.min for row in rows):.2g}", f"{max(row.max for row in rows):.10g}")


def in_time(bench):
    heading("In time, to a tolerance, on one core", "Problem", "Tolerance", "Cost", "Steps",
            "Cells",
            "`estimate`", "True error")
    cases = [(f"The column, D = {eps}", time_problems.column, tolerance,
              dict(time_problems.COLUMN, epsilon=eps))
             for eps, tolerance in ((1e-2, 1e-6), (1e-6, 1e-6), (1e-6, 1e-4), (1e-8, 1e-4))]
    cases += [(f"Burgers' wave, eps = {eps}", time_problems.wave, tolerance,
               dict(time_problems.BURGERS, epsilon=eps))
              for eps, tolerance in ((1e-4, 1e-6), (1e-4, 1e-4), (1e-6, 1e-4))]
    cases += [("Burgers' steepening", None, 1e-6, time_problems.STEEPENING),
              ("The rotating hill", time_problems.hill, 1e-3, time_problems.HILL)]
    for name, exact, tolerance, entries in cases:
        cost = bench.best([PROGRAM, bench.write("case", tolerance=tolerance, **entries)])
        row, = bench.rows()
        error = (time_problems.largest_error(bench.folder / "output/case", row, exact) if exact else
                 max(abs(probe.u - u) for probe, u in zip(bench.rows(file="probes.csv")[-3:],
                                                          time_problems.STEEPENING_VALUES)))
        line(name, tolerance, cost, row["time_steps"], row["cells"], f"{row.estimate:.0e}",
             f"{error:.0e}")


def three_bodies(bench):
    heading("LeVeque's three bodies, on one core", "Cost", "min", "max", "L1 error")
    path = ROOT / "parameters/time/three-bodies.prm"
    cost = bench.once([PROGRAM, path, "--set", "Output/Report=false"])
    row, = bench.rows(path.stem)
    *_, (_, points, u) = time_problems.frames(bench.folder / "output" / path.stem, row)
    x, y, _ = points.T
    exact = ((np.hypot(x - 0.5, y - 0.75) < 0.15) * ((np.abs(x - 0.5) > 0.025) | (y > 0.85))
             + np.maximum(1 - np.hypot(x - 0.5, y - 0.25) / 0.15, 0)
             + (1 + np.cos(np.pi * np.minimum(np.hypot(x - 0.25, y - 0.5) / 0.15, 1))) / 4)
    line(cost, row["min"], row["max"], f"{np.abs(u - exact).sum() / row.cells:.2e}")


def start(bench):
    heading("Start-up", "Command", "Cost")
    path = bench.write("small", methods="spls", cells=64, source="2*x", **BARE)
    for arguments in ([path.name], [path.name, "--validate"], ["--help"]):
        line(f"`layerfem {' '.join(arguments)}`", bench.best([PROGRAM, *arguments]))


def output(bench):
    heading("The default norms and output, on one core", "Case", "Time ratio", "Memory ratio")
    cases = {f"`{method}`, 1D, {cells} cells": dict(methods=method, cells=cells)
             for method, _, cells, _ in CASES[:2]}
    for eps in 1e-2, 1e-6:
        cases[f"Two layers, 512^2 cells, eps = {eps:.0e}"] = dict(
            LAYERS.entries, exact_solution=LAYERS.u, epsilon=eps, cells=512)
    for name, entries in cases.items():
        bare = bench.solve(**entries)
        full = bench.solve(**entries, norms="L2, H1, optimal", solutions="true", report="true")
        line(name, f"{full.seconds / bare.seconds:.2f}", f"{full.megabytes / bare.megabytes:.2f}")


def data(bench):
    heading("Other data, on 2^20 cells and one core", "Method", "Problem", "Cost", "Iterations")
    for method, _, cells, _ in CASES[:2]:
        for name, entries in (("f = exp(x) sin(9x)", dict(source="exp(x)*sin(9*x)")),
                              ("b = 1 + x^2, c = 1", dict(velocity="1 + x^2", reaction=1))):
            line(f"`{method}`", name, bench.solve(methods=method, cells=cells, **entries),
                 bench.rows()[0]["iterations"])


def cores(bench):
    heading("Two cores", "Case", "By", "Gain", "Gain in `seconds`")
    mpirun = ["mpirun", *["--allow-run-as-root"] * (os.geteuid() == 0), "-np"]
    plain = dict(methods=STREAMLINE, dimension=2, cells=1024)
    varying = dict(methods="supg", dimension=2, cells=512, velocity="1 + y^2; 1 + sin(x)",
                   source="exp(-x*y)")
    for name, entries, kinds in (("2D, 1024^2 cells", plain, ["threads", "ranks"]),
                                 ("2D, 2048^2 cells", dict(plain, cells=2048), ["ranks"]),
                                 ("2D, 512^2 cells, varying b, f", varying, ["threads", "ranks"])):
        for kind in kinds:
            one, two = (bench.solve(count, [*mpirun, count] if kind == "ranks" else [], **entries)
                        for count in (1, 2))
            line(name, kind, f"{one.seconds / two.seconds:.2f}", f"{one.solving / two.solving:.2f}")


def growth(bench):
    heading("Growth per unknown, less the start-up", "Method", "Cells", "Cost", "Iterations",
            "Microseconds", "Bytes")
    base = bench.solve(cells=1)
    for method, dim, sizes in (("spls", 1, (10 ** 5, 10 ** 6, 10 ** 7)),
                               (STREAMLINE, 1, (10 ** 5, 10 ** 6, 10 ** 7)),
                               (STREAMLINE, 2, (640, 2024)), (STREAMLINE, 3, (56, 120))):
        for cells in sizes:
            cost = bench.solve(methods=method, dimension=dim, cells=cells)
            row = bench.rows()[0]
            line(f"`{method}`", f"{cells}^{dim}" if dim > 1 else cells, cost, row["iterations"],
                 f"{cost.solving / row.unknowns * 1e6:.2f}",
                 f"{(cost.megabytes - base.megabytes) / row.unknowns * 1e6:.0f}")
    heading("Many small cases, with the default norms and files", "Cases", "Cost",
            "Milliseconds each, less the start-up")
    for count in (100, 1000):
        cost = bench.solve(methods="spls", cells=64, norms="L2, H1, optimal", solutions="true",
                           epsilon=", ".join(map(str, np.geomspace(1e-9, 1e-1, count))))
        line(count, cost, f"{(cost.seconds - base.seconds) / count * 1e3:.1f}")


def preconditioners(bench):
    choices = "auto", "amesos", "ml", "ifpack"
    heading("Iterations and `seconds` by preconditioner, on one core", "Case", *choices)
    for method, dim, cells, eps in (("spls", 1, 200000, 1e-1), ("spls", 1, 200000, 1e-12),
                                    ("spls", 2, 96, 1e-3), ("supg", 2, 384, 1e-6),
                                    ("supg", 2, 384, 1e-2)):
        entries = []
        for choice in choices:
            cost = bench.solve(methods=method, dimension=dim, cells=cells, epsilon=eps,
                               preconditioner=choice)
            entries.append(f"{bench.rows()[0]['iterations'] or 'direct'}, {cost.solving:.2f} s")
        line(f"`{method}`, {dim}D, {cells} cells, eps = {eps}", *entries)


def meshes(bench):
    heading("Tetrahedra from Gmsh, on one core", "Cells", "Reading", "Reading and solving",
            "Iterations", "Microseconds a cell")
    base = bench.solve(cells=1)
    for size in 0.1, 0.05, 0.026:
        mesh = from_geometry(bench.folder, "cube", 3, CUBE, "msh41", "-clmax", str(size))
        cost = bench.solve(epsilon=1, **mesh)
        row = bench.rows()[0]
        line(row["cells"], bench.best([PROGRAM, "case.prm", "--validate"]), cost, row["iterations"],
             f"{(cost.seconds - base.seconds) / row.cells * 1e6:.0f}")


def sweeps(bench):
    heading("A sweep of 12 columns in time, and the fit", "Run", "Result")
    path = bench.write("case", **time_problems.COLUMN, tolerance=1e-6,
                       sweep="eps: 1e-4 ... 1e-2 by 11 factors")
    for count in 1, 2:
        line(f"The sweep on {count} of the cores", bench.best([PROGRAM, path], cores=count))
    fit = bench.once(["env", f"PYTHONPATH={ROOT}/build/python", "MPLBACKEND=agg", sys.executable,
                      ROOT / "python/examples/fit.py"])
    for text in fit.text.splitlines():
        line("The fit", text)


def main():
    parts = {part.__name__: part
             for part in (peers, flows, turning_hill, layers, tolerance, nonlinear, bounds, in_time,
                          three_bodies, start, output, data, cores, growth, preconditioners, meshes,
                          reach, generated, fronts, generated_in_time, block_by_amesos, block_by_ml,
                          block_elsewhere, coupled, long_chain, beside_lines, generated_systems,
                          generated_fronts, kept_parts, ranks, sweeps)}
    parser = argparse.ArgumentParser("tests/benchmarks/run", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"of {', '.join(parts)}; the default is all")
    parser.add_argument("--repeats", type=int, default=3, help="runs, of which the fastest counts")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no part is named {unknown.pop()}")
    for name in arguments.parts or parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[name](Bench(folder, arguments.repeats))


if __name__ == "__main__":
    main()
