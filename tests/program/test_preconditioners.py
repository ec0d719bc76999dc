"""Each back end solves the square systems and the blocks of SPLS."""
import os

import numpy as np

import oracles
from harness import ROOT, ProgramTest, mpirun

PACKAGES = "amesos", "ml", "ifpack"


class Packages(ProgramTest):
    def assert_obeyed(self, run, case):
        """In 2D and 3D, Amesos solves with the preconditioner of the Schur complement."""
        for row in run.rows:
            beside = {"amesos"} if row.method == "spls" and case["dimension"] > 1 else set()
            self.assertEqual(set(row.preconditioner.split("+")), {case["preconditioner"]} | beside)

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
                self.assert_obeyed(run, case)
                np.testing.assert_allclose([probe.u for probe in run.probes], 1.3, rtol=1e-9)

    def test_auto_says_what_it_took(self):
        runs = self.solve_all([dict(norms="", solutions="false", **entries) for entries in (
            dict(), dict(dimension=2, cells=8), dict(dimension=2, cells=150),
            dict(dimension=2, cells=150, velocity="-1; 1"), dict(dimension=2, cells=150, epsilon=1),
            dict(dimension=2, cells=150, velocity="0.5 - y; x - 0.5"),
            dict(dimension=2, cells=150, methods="spls", epsilon=0.01),
            dict(dimension=2, cells=150, methods="spls", epsilon=0.01, type="block"))])
        self.assertEqual([run.rows[0].preconditioner for run in runs],
                         ["band-lu", "amesos", "ifpack", "ifpack", *["frontal-lu"] * 3,
                          "amesos+ml"])

    def test_multigrid_keeps_the_iterations_level_where_diffusion_dominates(self):
        coarse, fine = self.solve(dimension=3, cells="20, 40", epsilon=1, source="2*x", norms="",
                                  solutions="false").rows
        self.assertEqual({coarse.preconditioner, fine.preconditioner}, {"ml"})
        self.assertLessEqual(fine.iterations, 1.5 * coarse.iterations)

    def test_auto_gives_the_blocks_of_spls_to_trilinos(self):
        cases = [dict(dimension=dimension, cells=cells, type=kind, methods="spls, spls-weighted",
                      epsilon=0.01, norms="", solutions="false")
                 for dimension, cells in ((1, 3000), (2, 24), (3, 8))
                 for kind in ("auto", "block", "uzawa", "direct")]
        cases.append(dict(methods="spls", epsilon=1e-3, tolerance=1e-4))
        cases.append(dict(methods="spls", epsilon=0.1, end=0.1))
        for run, case in zip(self.solve_all(cases), cases):
            for row in run.rows:
                self.assertLessEqual(set(row.preconditioner.split("+")), set(PACKAGES), case)

    def test_our_factorisations_can_be_chosen(self):
        cases = [dict(dimension=dimension, cells=cells, epsilon=0.01, dirichlet="1 + x", norms="",
                      methods=methods, type=kind, preconditioner=choice, solutions="false",
                      probes=", ".join(["0.3"] * dimension))
                 for choice, dimension, cells in (("band-lu", 1, 2000), ("frontal-lu", 2, 12),
                                                  ("frontal-lu", 3, 6))
                 for methods, kind in (("spls, supg, afc", "auto"), ("supg, afc", "direct"))]
        for run, case in zip(self.solve_all(cases), cases):
            self.assert_obeyed(run, case)
            np.testing.assert_allclose([probe.u for probe in run.probes], 1.3, rtol=1e-9)
        for choice, dimension in ("band-lu", 2), ("frontal-lu", 1):
            self.assertRegex(self.refusal(preconditioner=choice, dimension=dimension),
                             "Preconditioner.*band-lu is for 1D")

    def test_the_guide_obeys_the_choice(self):
        """A nonlinear problem without a solution ends with the guide's last good state."""
        for choice in *PACKAGES, "band-lu":
            row, = self.solve(status=1, diffusion=1, velocity=0, source="4*exp(u)", tolerance=1e-4,
                              preconditioner=choice, norms="").rows
            self.assertEqual(row.preconditioner, choice)

    def test_a_tolerance_is_met_with_every_choice(self):
        u = "(x - exp((x - 1)/eps))*(y - exp((y - 1)/eps))"
        for run in self.solve_all([dict(
                dimension=2, epsilon=1e-4, velocity="1; 1", dirichlet=u, exact_solution=u,
                source="x - exp((x - 1)/eps) + y - exp((y - 1)/eps)", tolerance=1e-4, cells=8,
                norms="nodal", preconditioner=choice) for choice in (*PACKAGES, "frontal-lu")]):
            self.assertLess(run.rows[0].nodal, 1e-4)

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
        paths = [ROOT / "parameters/quick-start.prm", *ROOT.glob("parameters/paper/*.prm")]
        for run in self.run_files(paths, "--set", "Output/Report=false"):
            self.assertEqual({row.preconditioner for row in run.rows}, {"amesos"}, run.folder.name)
