"""Variable coefficients, other intervals and natural boundary conditions."""
import numpy as np

from harness import ALL_METHODS, ProgramTest

# u = exp(x) on (-1, 2), with a turning point at x = 0.4.
VARIABLE = dict(lower_corner=-1, upper_corner=2, diffusion="2 + sin(x)", velocity="1 - 2.5*x",
                reaction="1 + x^2", exact_solution="exp(x)",
                source="exp(x)*(-2 - sin(x) - cos(x) + 1 - 2.5*x + 1 + x^2)")
FLUX = "(2 + sin(x))*exp(x)"


class GeneralProblem(ProgramTest):
    def test_every_method_with_every_kind_of_end(self):
        ends = [dict(dirichlet="all: exp(x)"),
                dict(dirichlet="all: exp(x)", neumann=f"right: {FLUX}"),
                dict(dirichlet="right: exp(2)", neumann=f"left: 3*exp(x) - {FLUX}",
                     robin_coefficient="left: 3"),
                dict(dirichlet="", neumann=f"left: -{FLUX}; right: {FLUX}")]
        for run in self.solve_all([dict(methods=ALL_METHODS, cells="32, 64, 128", **VARIABLE, **end)
                                   for end in ends]):
            self.assertNotIn("Warning", run.text)
            interpolation_error = 3 / 128 * np.sqrt((np.exp(4) - np.exp(-2)) / 24)
            for method in ALL_METHODS.split(", "):
                # A fixed upwinding adds about 2h/3 ||u''||, or sqrt(16/3) interpolation errors.
                factor = 1.2 + np.sqrt(16 / 3) * (method in ("upwind-pg", "streamline-diffusion"))
                self.assert_order(run.select(method=method), "H1", 1, factor * interpolation_error)

    def test_mirrored_and_rescaled_problems_have_the_same_solution(self):
        common = dict(methods=ALL_METHODS, cells=21, epsilon=1e-3, norms="")
        plain, mirrored, scaled = self.solve_all([
            dict(velocity="1 + x", reaction=1, source="exp(x)", **common),
            dict(velocity="x - 2", reaction=1, source="exp(1 - x)", **common),
            dict(upper_corner=50, diffusion="2500e4*eps", velocity="50e4*(1 + x/50)",
                 reaction=1e4, source="1e4*exp(x/50)", **common)])
        for row in plain.rows:
            u = plain.solution(row)["u"]
            np.testing.assert_allclose(mirrored.solution(row)["u"][::-1], u, atol=1e-10)
            np.testing.assert_allclose(scaled.solution(row)["u"], u, atol=1e-10)

    def test_every_method_without_flow(self):
        """For -u'' = 2 linear elements are exact at the nodes."""
        run = self.solve(methods=ALL_METHODS, velocity=0, epsilon=1, source=2, cells=9)
        for row in run.rows:
            x, u = run.solution(row)["x"], run.solution(row)["u"]
            np.testing.assert_allclose(u, x * (1 - x), atol=1e-12)

    def test_a_part_with_no_condition_has_no_flux(self):
        run = self.solve(velocity=0, epsilon=1, source=2, dirichlet="left: 1", probes=1)
        self.assert_close(run.probes[0].u, 2, 1e-12)

    def test_without_a_reference_the_solve_still_counts(self):
        run = self.solve(epsilon=0, velocity="1 + x")
        self.assertEqual((run.rows[0].status, run.rows[0].L2), ("ok", None))
        self.assertIn("norms stay empty", run.text)
