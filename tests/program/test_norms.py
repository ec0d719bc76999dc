"""Norms, reference solutions and stability constants."""
import math

import numpy as np

import oracles
import problems
from harness import ALL_NORMS, PAPER_METHODS, ProgramTest, mpirun

QUADRATIC = "x^2 + 2*eps*x - (1 + 2*eps)*(exp((x-1)/eps) - exp(-1/eps))/(1 - exp(-1/eps))"


class Norms(ProgramTest):
    def test_reference_table(self):
        """Values from an independent NumPy solver, for f = 2x, eps = 1e-6 and 64 cells."""
        upwind = 0.2500010000, 0.07863193, 707.0645, 0.07794754, 0.07141221, 2.927074
        table = [(-0.2479520073, 70.04631, 7843.533, 35.23913, 0.01106987, 32.46878),
                 (-0.2498891485, 0.5020999, 707.0900, 0.04748983, 0.03358237, 2.927072),
                 upwind, upwind]
        norms = ["L2", "H1", "optimal", "optimal_p1", "optimal_pg"]
        run = self.solve(source="2*x", methods=PAPER_METHODS, norms=", ".join(norms), probes=0.5)
        for row, probe, (middle, *errors) in zip(run.rows, run.probes, table, strict=True):
            self.assert_close(probe.u, middle, 1e-9)
            for norm, error in zip(norms, errors):
                self.assert_close(float(row[norm]), error, 1e-6, (row.method, norm))

    def test_every_norm_down_to_the_thinnest_layer(self):
        common = dict(source="2*x", norms=ALL_NORMS, cells=6, methods="upwind-pg, spls",
                      epsilon="1, 1e-2, 1e-5, 1e-8, 1e-10, 1e-12")
        for grading in "uniform", "shishkin":
            computed, given = self.solve_all([dict(grading=grading, exact_solution=u, **common)
                                              for u in ("", QUADRATIC)])
            self.assertNotIn("Warning", given.text)
            for row, twin in zip(computed.rows, given.rows):
                solution = computed.solution(row)
                expected = oracles.model_norms(row.epsilon, solution["x"], solution["u"])
                for norm, value in expected.items():
                    self.assert_close(float(row[norm]), value, 1e-7, (norm, row))
                    self.assert_close(float(twin[norm]), value, 1e-7, (norm, twin))

    def test_tiny_errors_on_a_fine_mesh(self):
        """For -u'' = 2 the error is the interpolation error of x (1 - x)."""
        row = self.solve(epsilon=1, velocity=0, source=2, cells=5000, methods="galerkin",
                         solutions="false").rows[0]
        self.assert_close(row.L2, row.h ** 2 / np.sqrt(30), 1e-5)
        self.assert_close(row.H1, row.h / np.sqrt(3), 1e-9)

    def test_interior_layer(self):
        """On one cell u_h = 1 + x, so |e|^2 is the integral of u'^2, less 2."""
        case = problems.CASH_MAZZIA[10]
        for run in self.solve_all([dict(epsilon="1e-4, 1e-8, 1e-12", cells=1, exact_solution=u,
                                        **problems.entries(*case)) for u in (case[-1], "")]):
            for row in run.rows:
                self.assert_close(row.H1 ** 2, 2 / np.sqrt(np.pi * row.epsilon) - 2, 1e-8)
        self.assertEqual(run.rows[0].reference, "numerical")
        self.assertIn("numerical reference", run.text)

    def test_gauss_quadrature_misses_the_layer(self):
        run = self.solve(source="2*x", methods="upwind-pg", quadrature="gauss")
        self.assert_close(run.rows[0].H1, 6.93, 1e-3)
        self.assertIn("misses layers", run.text)

    def test_region_and_custom_norms(self):
        row = self.solve(source=0, exact_solution="x", cells=10, region="x < 5/n",
                         norms="L2, nodal", custom_norms="average: mean; mix: H1^2 + h*n").rows[0]
        for found, expected in ((row.L2 ** 2, 1 / 24), (row.nodal, 0.5), (row.average, 0.25),
                                (row.mix, 1.5)):
            self.assert_close(found, expected, 1e-13)

    def test_the_optimal_norm_on_large_meshes(self):
        """Without a flow it is eps |e|. Here u_h = 0, so e is a product of sines."""
        cases = [dict(dimension=2, cells=80, exact_solution="sin(pi*x)*sin(2*pi*y)"),
                 dict(dimension=2, cells="400x40", exact_solution="sin(pi*x)*sin(2*pi*y)"),
                 dict(dimension=3, cells=12, exact_solution="sin(pi*x)*sin(pi*y)*sin(pi*z)")]
        for launcher in (), mpirun(2):
            runs = self.solve_all([dict(case, epsilon=0.5, source=0, norms="optimal",
                                        velocity="; ".join("0" * case["dimension"]),
                                        solutions="false") for case in cases], launcher=launcher)
            for run, square, slack in zip(runs, (5 / 4, 5 / 4, 3 / 8), (2e-6, 2e-6, 2e-5)):
                self.assert_close(run.rows[0].optimal, 0.5 * math.pi * math.sqrt(square), slack)

    def test_optimal_norm_of_a_general_operator(self):
        row = self.solve(source=0, diffusion="0.1 + x^2", velocity="1 - 3*x", reaction="exp(x)",
                         exact_solution="sin(3*x)", cells=5).rows[0]
        basis = oracles.Basis(5, 10)
        x = basis.x
        supremum = basis.riesz(basis.everything, np.sin(3 * x), 3 * np.cos(3 * x), 0.1 + x * x,
                               1 - 3 * x, np.exp(x))
        self.assert_close(row.optimal, np.linalg.norm(supremum), 1e-10)


class GivenSolution(ProgramTest):
    def test_a_wrong_one_is_noticed(self):
        wrong = {"x^2": "boundary condition", "x*(1 - x)": "misses the equation",
                 QUADRATIC.replace("(x-1)/eps", "(x-1)/(2*eps)"): "misses the equation",
                 f"1.0001*({QUADRATIC})": "misses the equation", "x < 0.5": "jumps"}
        for u, cause in wrong.items():
            text = self.solve(source="2*x", epsilon=1e-10, exact_solution=u).text
            self.assertRegex(text, f"Warning: .*Exact solution.*{cause}")
        self.assertIn("not the gradient",
                      self.solve(source="2*x", exact_solution=QUADRATIC, exact_gradient="2*x").text)

    def test_right_ones_pass(self):
        files = [self.write(epsilon="1, 3e-3, 1e-6, 1e-10, 1e-12", exact_solution=case[-1],
                            **problems.entries(*case)) for case in problems.CASH_MAZZIA.values()]
        self.assertNotIn("Warning", self.run_files(files, "--validate")[0].text)


class StabilityConstants(ProgramTest):
    def test_check_values(self):
        run = self.solve(epsilon="1e-2, 1e-6", methods="spls, galerkin, upwind-pg",
                         stability_constants="true")
        expected = [1, 0.9115613, 0.3996713, 1, 2.217025e-4, 0.3980513]
        for row, value in zip(run.rows, expected, strict=True):
            self.assert_close(row.inf_sup, value, 1e-6)

    def test_tiny_constant(self):
        """The zigzag gives eps / sqrt(eps^2 + h^2 / 12), whose square is under rounding."""
        row = self.solve(epsilon=1e-11, methods="galerkin", stability_constants="true").rows[0]
        self.assert_close(row.inf_sup, 1e-11 * 64 * np.sqrt(12), 1e-5)

    def test_general_operator(self):
        row = self.solve(diffusion="0.01 + x^2/10", velocity="1 - 3*x", reaction="exp(x)", cells=7,
                         methods="galerkin", stability_constants="true").rows[0]
        basis = oracles.Basis(7, 10)
        x = basis.x
        discrete, continuous = (
            basis.riesz(tests, basis.hats @ basis.values, basis.hats @ basis.slopes,
                        0.01 + x * x / 10, 1 - 3 * x, np.exp(x))
            for tests in (basis.hats, basis.everything))
        ratio = discrete @ np.linalg.inv(np.linalg.qr(continuous)[1])
        self.assert_close(row.inf_sup, np.linalg.svd(ratio)[1].min(), 1e-9)

    def test_spls_is_optimal_with_natural_ends(self):
        ends = [dict(dirichlet="left: 0", robin_coefficient="right: 2"),
                dict(dirichlet="right: 0", robin_coefficient="left: 2"),
                dict(dirichlet="", robin_coefficient="left: 3; right: 1")]
        for run in self.solve_all([dict(epsilon=0.1, cells=9, upper_corner=2, methods="spls",
                                        stability_constants="true", **end) for end in ends]):
            self.assert_close(run.rows[0].inf_sup, 1, 1e-10)
