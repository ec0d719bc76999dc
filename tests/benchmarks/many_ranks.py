"""The iterations on one rank and on many, which may share a core."""
from flows import CUBE, PIPE, VORTEX
from harness import mpirun
from measure import Bench, heading, line
from meshes import from_geometry


def ranks(bench):
    counts = 1, 16
    heading("Iterations with `Type = block`", "Case", *(f"On {count}" for count in counts), "Ratio")
    bench = Bench(bench.folder, repeats=1)
    pipe, cube = (from_geometry(bench.folder, name, 3, shape, "msh41", "-clmax", size)
                  for name, shape, size in (("pipe", PIPE, "0.06"), ("cube", CUBE, "0.05")))
    cases = {
        "Along x, 1024^2 cells": dict(methods="streamline-diffusion", dimension=2, cells=1024),
        "Along x, 56^3 cells": dict(methods="streamline-diffusion", dimension=3, cells=56),
        "Along x, 384^2 cells, eps = 1e-2": dict(dimension=2, cells=384, epsilon=1e-2),
        "Oblique and varying, 512^2 cells": dict(
            dimension=2, cells=512, velocity="1 + y^2; 1 + sin(x)", source="exp(-x*y)"),
        "Vortex, 512^2 cells, eps = 5e-3": dict(VORTEX, epsilon=5e-3),
        "Vortex, 512^2 cells, eps = 1e-4": dict(VORTEX, epsilon=1e-4),
        "Pipe": dict(pipe, methods="galerkin", epsilon=0.02),
        "Tetrahedra, eps = 1": dict(cube, epsilon=1),
        "`spls`, 128^2 cells": dict(methods="spls", dimension=2, cells=128)}
    for name, entries in cases.items():
        rows = []
        for count in counts:
            bench.solve(launcher=mpirun(count), type="block", **entries)
            rows += bench.rows()
        line(name, *(f"{row['iterations']}, `{row.preconditioner}`" for row in rows),
             f"{rows[-1].iterations / rows[0].iterations:.2f}")
