"""Runs under mpirun give what a lone process gives."""
import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy

import meshes
from harness import ProgramTest, mpirun
from known_solutions import read_grid

LAYER = dict(epsilon=0.05, source=0, dirichlet="exp((x + y - 2)/eps)", velocity="1; 1",
             exact_solution="exp((x + y - 2)/eps)", dimension=2, probes="0.9, 0.83; 0.5, 0.5",
             methods="spls-weighted, optimal-pg, supg", norms="nodal, L2, optimal")


def grid_of(path):
    grid = read_grid(path)
    points = vtk_to_numpy(grid.GetPoints().GetData())
    u = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    return grid.GetNumberOfCells(), u[np.unique(points.round(9), axis=0, return_index=True)[1]]


class Ranks(ProgramTest):
    def test_one_two_and_three_ranks_agree(self):
        paths = [self.write(**case) for case in (
            dict(cells="1, 2, 12", report="true", **LAYER),
            dict(cells=4, tolerance=0.05, **LAYER),
            dict(cells=8, grading="bakhvalov", **LAYER),
            {**LAYER, "cells": 25, "degree": 2, "methods": "supg, spls", "norms": "L2",
             "parts": "a: x < 0.33 && y < 1e-9; b: x > 0.47 && y > 0.999", "neumann": "right: 0",
             "dirichlet": "all: x; a: 2; b: -1"},
            {**LAYER, "cells": 24, "dimension": 3, "velocity": "1; 1; 0", "probes": "0.5, 0.8, 0.3",
             "methods": "supg", "norms": "L2", "epsilon": 1},
            {**LAYER, "cells": 150, "methods": "supg", "norms": "L2"},
            {**LAYER, "cells": 72, "methods": "spls", "norms": "L2", "epsilon": 1e-5},
            {**LAYER, "velocity": "1; 1; 0", "probes": "0.9, 0.8, 0.3", "norms": "L2",
             "methods": "spls, upwind-pg", "epsilon": 1, **meshes.make(self.folder, "tetrahedra")},
            dict(cells="8, 16", methods="spls, supg, galerkin", epsilon="1, 1e-3", probes=0.3,
                 report="true"))]
        results = []
        for ranks in 1, 2, 3:
            runs = self.run_files(paths, launcher=mpirun(ranks), timeout=600)
            self.assertEqual(runs[0].text.count("Results:"), len(paths))
            numbers = []
            for run in runs:
                numbers += [probe.u for probe in run.probes]
                for row in run.rows:
                    numbers += [row.cells, row.unknowns, row.min, row.max, row.L2, row.L2_rate or 0]
                    suffix = ".pvtu" if ranks > 1 and run is not runs[-1] else ".vtu"
                    self.assertIn(row.solution + suffix, (run.folder / "solution.pvd").read_text())
                    cells, u = grid_of(run.folder / (row.solution + suffix))
                    numbers += [cells, *u]
            results.append(numbers)
        for numbers in results[1:]:
            np.testing.assert_allclose(numbers, results[0], rtol=1e-8, atol=1e-9)

    def test_four_ranks_add_few_iterations(self):
        """u = 1 + x + 2y lies in the space."""
        cases = [dict(dimension=dimension, cells=cells, velocity=velocity, source=source,
                      epsilon=epsilon, dirichlet="1 + x + 2*y", exact_solution="1 + x + 2*y",
                      norms="nodal", solutions="false", type="block")
                 for dimension, cells, velocity, source, epsilon in (
                     (2, 150, "1; 0", 1, 1e-6), (2, 150, "0; 1", 2, 1e-6), (2, 150, "1; 0", 1, 1),
                     (3, 18, "1; 0; 0", 1, 1e-6))]
        for case, *runs in zip(cases, self.solve_all(cases),
                               self.solve_all(cases, launcher=mpirun(4))):
            one, four = (run.rows[0] for run in runs)
            self.assertLess(four.nodal, 1e-9, case)
            self.assertLessEqual(four.iterations, max(1.5 * one.iterations, one.iterations + 3),
                                 case)

    def test_cuts_across_two_periodic_axes(self):
        """The flow runs along x, so four ranks cut the box across y and z."""
        case = dict(dimension=3, cells="4x16x17", periodic="y, z", epsilon=0.1,
                    source="sin(2*pi*y + 1)*cos(2*pi*z + 2)",
                    dirichlet="left: 0; right: 1", probes="0.5, 0, 0; 0.5, 0.5, 1; 0.7, 0.3, 0.5",
                    norms="", solutions="false")
        one, four = (self.solve_all([case], launcher=mpirun(ranks))[0] for ranks in (1, 4))
        self.assertEqual(four.rows[0].unknowns, 3 * 16 * 17)
        np.testing.assert_allclose(*([probe.u for probe in run.probes] for run in (one, four)),
                                   rtol=1e-9)

    def test_faults_give_one_message_and_no_hang(self):
        for case, status, text in ((dict(dimension=2, source="2x"), 2, "operator"),
                                   (dict(dimension=2, directory="/proc/out"), 2, "cannot write"),
                                   (dict(dimension=2, cells=4, epsilon=0, methods="galerkin"), 1,
                                    "FAILED: singular")):
            run, = self.run_files([self.write(**case)], status=status, launcher=mpirun(3),
                                  timeout=120)
            self.assertEqual(run.text.count(text), 1, run.text)

    def test_standard_input_reaches_every_rank(self):
        process = self.call("-", launcher=mpirun(2), timeout=120,
                            input=self.write(dimension=2, cells=3).read_text())
        self.assertRegex(process.stdout, r"supg +9 ")
