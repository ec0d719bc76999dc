"""Flows that users bring, beside DOLFINx and FreeFEM: closed streamlines, 3D, time and layers."""
import pathlib
import sys

import numpy as np

import known_solutions
import time_problems
from harness import PROGRAM
from measure import heading, line
from meshes import from_geometry

HERE = pathlib.Path(__file__).resolve().parent
DOLFINX = [sys.executable, "-B", HERE / "dolfinx_flows.py"]
VORTEX = dict(dimension=2, velocity="2*y*(1 - x^2); -2*x*(1 - y^2)", source=0, lower_corner=-1,
              dirichlet="all: 0; right: 1", probes="0, 0; 0.75, 0; 0, -0.875", cells=512)
PIPE = """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 2, 0, 0, 0.5};
Mesh.SubdivisionAlgorithm = 2;"""
CUBE = 'SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1};'
LAYERS = known_solutions.Known(
    "(x - exp((x - 1)/eps))*(y - exp((y - 1)/eps))",
    dict(dimension=2, velocity="1; 1", source="x - exp((x - 1)/eps) + y - exp((y - 1)/eps)",
         dirichlet="all: (x - exp((x - 1)/eps))*(y - exp((y - 1)/eps))"))


def probe_values(bench):
    return np.array([row.u for row in bench.rows(file="probes.csv")])


def flows(bench):
    heading("Other flows, on one core", "Case", "layerfem", "Peer", "Peer's cost", "Time ratio",
            "Memory ratio", "Answers differ by")
    bench.once([*DOLFINX, "vortex", 4, 1, "klu"])  # compiles the forms
    for eps, solvers in (5e-3, ["gmres-hypre", "mumps"]), (1e-4, ["mumps"]):
        ours = bench.solve(epsilon=eps, **VORTEX)
        bench.compare(f"Vortex, 512^2 cells, eps = {eps:.0e}", ours, probe_values(bench), 1e-8,
                      {f"DOLFINx, {solver}": [*DOLFINX, "vortex", 512, eps, solver]
                       for solver in solvers})

    coarse, fine = (from_geometry(bench.folder, "pipe", 3, PIPE, "msh41", "-clmax", size)
                    for size in ("0.5", "0.06"))
    bench.once([*DOLFINX, "pipe", coarse["file"], "klu"])
    ours = bench.solve(epsilon=0.02, methods="galerkin", **fine)
    row, = bench.rows()
    bench.compare(f"Pipe from Gmsh, {row['cells']} hexahedra", ours, np.array([row.max]), 1e-8,
                  {f"DOLFINx, {solver}": [*DOLFINX, "pipe", fine["file"], solver]
                   for solver in ("gmres-ilu", "gmres-hypre")})


def turning_hill(bench):
    """Both take enough steps for an error in time of about 1e-4 or less."""
    heading("A quarter turn of the hill on 256^2 cells, on one core", "Solver", "Steps", "Cost",
            "Error in time", "Time ratio")
    case = dict(time_problems.HILL, end="pi/2", cells=256, methods="galerkin", outputs="pi/2",
                probes="0, 0.375; 0.125, 0.375; -0.125, 0.4375")
    bench.once([PROGRAM, bench.write("case", step="pi/2/80", **case, solutions="false")])
    settled = probe_values(bench)
    ours = bench.solve(step="pi/2/20", **case)
    line("layerfem", bench.rows()[0]["time_steps"], ours,
         f"{np.abs(probe_values(bench) - settled).max():.0e}", "")
    bench.once([*DOLFINX, "hill", 4, 1])
    theirs = bench.best([*DOLFINX, "hill", 256, 400])
    line("DOLFINx, Crank-Nicolson", 400, theirs, f"{np.abs(theirs.numbers - settled).max():.0e}",
         f"{theirs.seconds / ours.seconds:.2f}")


def layers(bench):
    heading("Two outflow layers to an accuracy, on one core", "eps", "Accuracy", "Solver",
            "Unknowns", "Largest error", "Cost", "Time ratio")
    for eps, tolerance in (1e-3, 1e-3), (1e-4, 1e-4):
        ours = bench.best([PROGRAM, bench.write("case", epsilon=eps, tolerance=tolerance, cells=8,
                                                norms="", **LAYERS.entries)])
        row, = bench.rows()
        case = f"{eps:.0e}", f"{tolerance:.0e}"
        line(*case, "layerfem", row["unknowns"],
             f"{LAYERS.error(bench.folder / 'output/case', row):.0e}", ours, "")
        theirs = bench.best(["FreeFem++-nw", "-v", 0, HERE / "freefem_layers.edp", eps, tolerance])
        unknowns, error = theirs.numbers
        line(*case, "FreeFEM, `adaptmesh`", int(unknowns), f"{error:.0e}", theirs,
             f"{theirs.seconds / ours.seconds:.1f}")
