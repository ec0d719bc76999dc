"""Each of Trilinos's packages solves the square systems and the blocks of SPLS."""
import os

import numpy as np

import oracles
from harness import ROOT, ProgramTest, mpirun

PACKAGES = "amesos", "ml", "ifpack"


class Packages(ProgramTest):
    def test_spls_in_1d(self):
        runs = self.solve_all([dict(source="2*x", methods="spls", norms="", type="block",
                                    cells="50, 3001, 200000", epsilon="0.1, 1e-3, 1e-6, 1e-12",
                                    probes="0; 0.3; 1", solutions="false", preconditioner=package)
                               for package in PACKAGES])
        for run, package in zip(runs, PACKAGES):
            for row, probe in zip(run.rows, run.probes[1::3], strict=True):
                self.assertEqual(row.preconditioner, package)
                self.assertLessEqual(row.iterations, 30, row)
                u = np.r_[0, oracles.discrete_spls(row.epsilon, int(row.cells)), 0]
                np.testing.assert_allclose(
                    [row.min, row.max, probe.u],
                    [u.min(), u.max(), np.interp(0.3, np.linspace(0, 1, u.size), u)], atol=1e-7)

    def test_linear_solutions_in_every_dimension(self):
        cases = [dict(dimension=dimension, cells=cells, epsilon=0.01, dirichlet="1 + x", norms="",
                      methods="spls, supg", preconditioner=package, solutions="false",
                      probes=", ".join(["0.3"] * dimension))
                 for package in PACKAGES for dimension, cells in ((1, 2000), (2, 48), (3, 8))]
        for launcher in (), mpirun(2):
            for run, case in zip(self.solve_all(cases, launcher=launcher), cases):
                self.assertEqual({row.preconditioner for row in run.rows}, {case["preconditioner"]})
                np.testing.assert_allclose([probe.u for probe in run.probes], 1.3, rtol=1e-9)

    def test_auto_says_what_it_took(self):
        runs = self.solve_all([dict(norms="", solutions="false", **entries) for entries in (
            dict(), dict(dimension=2, cells=8), dict(dimension=2, cells=150),
            dict(dimension=2, cells=150, velocity="-1; 1"), dict(dimension=2, cells=150, epsilon=1),
            dict(dimension=2, cells=150, velocity="0.5 - y; x - 0.5"),
            dict(dimension=2, cells=150, methods="spls", epsilon=0.01),
            dict(dimension=2, cells=150, methods="spls", epsilon=0.01, type="block"))])
        self.assertEqual([run.rows[0].preconditioner for run in runs],
                         ["band-lu", "amesos", "ilu", "ilu", *["frontal-lu"] * 3, "ilu+ml"])

    def test_fronts_solve_a_vortex_on_any_number_of_threads(self):
        """u = x + 2y lies in the space."""
        path = self.write(dimension=2, cells="151x143", velocity="0.5 - y; x - 0.5", epsilon=1e-5,
                          source="0.5 - y + 2*(x - 0.5)", dirichlet="x + 2*y", norms="nodal",
                          exact_solution="x + 2*y", methods="supg, spls", solutions="false")
        errors = []
        for threads in "1", "2":
            run, = self.run_files([path], env=dict(os.environ, OMP_NUM_THREADS=threads))
            self.assertEqual({row.preconditioner for row in run.rows}, {"frontal-lu"})
            errors.append([row.nodal for row in run.rows])
        self.assertEqual(*errors)
        self.assertLess(max(errors[0]), 1e-9)

    def test_the_quick_start_and_the_paper_use_trilinos(self):
        for path in ROOT / "parameters/quick-start.prm", *ROOT.glob("parameters/paper/*.prm"):
            self.assertRegex(path.read_text(), "set Preconditioner = amesos", path.name)
