"""Problems in time on a given mesh, and runs that cannot reach their end."""
import math

import numpy as np

from harness import ALL_METHODS, ProgramTest, mpirun
from time_problems import STIRRED, TRAVELLING, frames, history


class GivenMesh(ProgramTest):
    def test_the_order_of_a_fixed_step(self):
        """u' = -u^2 + cos t + (2 + sin t)^2 has the solution 2 + sin t."""
        runs = self.solve_all([dict(STIRRED, source="cos(t) + (2 + sin(t))^2 - u^2", end=1,
                                    initial_value=2, outputs=1, step=1 / n) for n in (16, 32, 64)])
        errors = [abs(run.probes[0].u - 2 - math.sin(1)) for run in runs]
        self.assertEqual([run.rows[0].time_steps for run in runs], [16, 32, 64])
        for coarse, fine in zip(errors, errors[1:]):
            self.assertAlmostEqual(math.log2(coarse / fine), 5, delta=0.4)

    def test_a_stiff_mode_dies_in_one_step(self):
        run = self.solve(**STIRRED, reaction=1e12, source=0, initial_value=1, end=2, step=1,
                         outputs="1, 2")
        self.assertLess(abs(run.probes[0].u), 1e-10)
        self.assertLess(abs(run.probes[1].u), 1e-20)

    def test_every_method_converges(self):
        """spls-streamline reaches its order only on finer meshes."""
        early = ALL_METHODS.replace(", spls-streamline", "")
        run, late = self.solve_all([
            dict(TRAVELLING, methods=early, cells="32, 64, 128"),
            dict(TRAVELLING, methods="spls-streamline", cells="128, 256, 512")])
        self.assertEqual(run.warnings, [])
        self.assert_order(late.rows, "L2", 2, 3e-5)
        for method in early.split(", "):
            order = 1 if method in ("upwind-pg", "streamline-diffusion") else 2
            self.assert_order(run.select(method=method), "L2", order, 3e-3 if order == 1 else 3e-5)

    def test_stabilisation_tests_the_time_derivative(self):
        """Else it would add a diffusion that bends u = (x - t) t."""
        run = self.solve(epsilon=1e-8, source="x - t", exact_solution="(x - t)*t", cells=5, end=1,
                         dirichlet="all: (x - t)*t", norms="nodal",
                         methods=ALL_METHODS.replace(", afc", ""))
        for row in run.rows:
            self.assertLess(row.nodal, 1e-9, row.method)

    def test_all_data_may_vary(self):
        """u = (1 + x + 2y) e^t is linear in space, so all of the error is from time."""
        u = "(1 + x + 2*y)*exp(t)"
        case = dict(dimension=2, cells=3, capacity="1 + t*x", diffusion="1 + t", velocity="t; 1",
                    reaction="sin(t)", source=f"(1 + t*x + sin(t))*{u} + (t + 2)*exp(t)",
                    initial_value=u, exact_solution=u, dirichlet=f"left: {u}; bottom: {u}",
                    robin_coefficient="right: t", end=1, outputs=1, time_tolerance=1e-6,
                    neumann=f"right: (1 + t)*exp(t) + t*{u}; top: 2*(1 + t)*exp(t)", norms="nodal")
        for launcher, methods in ((), "supg, spls, optimal-pg"), (mpirun(2), "supg"):
            run, = self.solve_all([dict(case, methods=methods)], launcher=launcher)
            self.assertEqual(run.warnings, [])
            for row in run.rows:
                self.assertLess(row.nodal, 1e-6 * 4 * math.e, row.method)

    def test_products_of_x_and_t_are_integrated_as_any_other_formula(self):
        """A term that rounding swallows hides that they are products."""
        (self.folder / "gain.csv").write_text("t,gain\n0,1\n0.4,0\n0.6,0\n1,-2\n")
        spot, flow = "(x < 0.37 ? gain : 0)", "(1 + x^2)*cos(3*t)"
        products = dict(diffusion="0.02*(1 + x)/(1 + t)", velocity=flow, reaction="x*(t > 0.3)",
                        capacity="(2 + sin(x))*(1 + t)", source=spot)
        plane = dict(dimension=2, degree=2, cells=3, methods="supg, spls", form="conservative")
        for timed, common in ((products, dict(methods=ALL_METHODS, cells=5)),
                              (dict(source=spot), dict(plane, velocity="1; y")),
                              (dict(products, velocity=f"{flow}; y*cos(3*t)"), plane),
                              (dict(velocity=f"{flow}; y*t"), plane)):
            hidden = {key: f"{text} + 1e-30*x*t" for key, text in timed.items()}
            plain, other = self.solve_all([
                dict(common, **entries, data="gain.csv", dirichlet="left: 1", end=1,
                     neumann="right: 0.01", step=0.1, outputs=1, integrals="all: u*(1 + x)",
                     norms="") for entries in (timed, hidden)])
            np.testing.assert_allclose(history(plain, "all"), history(other, "all"), rtol=1e-8)

    def test_a_robin_coefficient_may_vary_alone(self):
        u = "(1 + x)*exp(t)"
        run = self.solve(cells=4, diffusion=1, velocity=0, source=u, initial_value=u, end=1,
                         exact_solution=u, dirichlet=f"left: {u}", robin_coefficient="right: 50*t",
                         neumann=f"right: exp(t) + 50*t*{u}", step=0.05, outputs=1, norms="nodal")
        self.assertLess(run.rows[0].nodal, 0.05 ** 4)

    def test_a_pulse_in_a_robin_coefficient(self):
        """A stirred tank is drained at the rate 1000 for a thousandth."""
        run = self.solve(cells=2, diffusion=1e8, velocity=0, source=0, initial_value=1, end=1,
                         dirichlet="", robin_coefficient="right: 1000*(abs(t - 0.377) < 5e-4)",
                         outputs=1, norms="", probes=0.5)
        self.assert_close(run.probes[-1].u, math.exp(-1), 1e-4)

    def test_spls_keeps_its_block_preconditioner(self):
        run = self.solve(**TRAVELLING, dimension=2, neumann="top: 0; bottom: 0", cells="16x2, 32x2",
                         methods="spls", type="block")
        self.assertGreater(run.rows[0].iterations, 0)
        self.assertAlmostEqual(math.log2(run.rows[0].L2 / run.rows[1].L2), 2, delta=0.2)

    def test_the_tolerance_covers_what_accumulates(self):
        """A wave goes round a ring thirty times."""
        run = self.solve(diffusion=0, source=0, periodic="x", initial_value="sin(2*pi*x)", cells=8,
                         degree=8, end=30, exact_solution="sin(2*pi*(x - t))", norms="nodal")
        self.assertLess(run.rows[0].nodal, 1e-5)

    def test_a_closed_system_keeps_its_total(self):
        closed = dict(form="conservative", epsilon=1e-3, total_flux="all: 0", source=0, end=1,
                      integrals="total: (1 + x)*u", capacity="1 + x", cells=12, norms="",
                      initial_value="(abs(x - 0.3) < 0.001) / (1 + x) * 500",
                      methods="supg, optimal-pg, afc")
        cases = [dict(closed, velocity="0.5 - x"), dict(closed, velocity="u*(1 - x)/10"),
                 dict(closed, dimension=2, velocity="0.5 - y; x*t - 0.3", step=0.05)]
        for run in self.solve_all(cases) + self.solve_all(cases[2:], launcher=mpirun(2)):
            np.testing.assert_allclose(history(run, "total"), 1, rtol=1e-10)

    def test_the_total_follows_the_fluxes_and_sources(self):
        run = self.solve(form="conservative", epsilon=1e-3, velocity="1 - x", source="2*t", cells=9,
                         total_flux="left: t < 0.31 ? 3 : 0; right: 0", point_sources="0.4: t^2",
                         end=1, integrals="total: u", fluxes="left", norms="")
        t = np.arange(1, 21) / 20
        np.testing.assert_allclose(history(run, "total"),
                                   t ** 2 + 3 * np.minimum(t, 0.31) + t ** 3 / 3, rtol=1e-10)
        np.testing.assert_allclose(history(run, "left"), -3 * (t < 0.31), atol=1e-12)

    def test_a_front_into_a_dry_medium(self):
        """Barenblatt's solution of u_t = (u u_x)_x, whose error is largest at its kink."""
        u = "max(1 - x^2/(6*(1 + t)^(2/3)), 0) / (1 + t)^(1/3)"
        run = self.solve(diffusion="max(u, 0)", velocity=0, source=0, initial_value=u, end=7,
                         lower_corner=-6, upper_corner=6, cells=100, time_tolerance=1e-4,
                         probes="0; 3", norms="")
        self.assert_close(run.probes[-2].u, 1 / 2, 1e-3)
        self.assert_close(run.probes[-1].u, 5 / 16, 2e-3)

    def test_a_fixed_step_meets_every_jump_of_a_square_wave(self):
        run = self.solve(**STIRRED, source="t/0.02 - floor(t/0.02) < 0.5", end=1, step=0.05)
        self.assert_close(run.probes[-1].u, 0.5, 1e-12)

    def test_a_law_follows_the_time_whatever_the_typical_u(self):
        """Stirred tanks, in which the terms in t vanish for most values of u."""
        tank = dict(velocity=0, neumann="all: 0", dirichlet="", cells=2, norms="", probes=0.5)
        ramp, pulse = self.solve_all([
            dict(tank, source="u < 0.3 ? t : 0", end=0.7),
            dict(tank, source="u < 0.3 ? 1000*(0.31 < t)*(t < 0.3101) : 0", end=1)])
        self.assert_close(ramp.probes[-1].u, 0.7 ** 2 / 2, 1e-6)
        self.assert_close(pulse.probes[-1].u, 0.1, 1e-6)

    def test_a_table_in_time(self):
        (self.folder / "feed.csv").write_text(
            "t,x,q\n0,0,0\n0,1,0\n0.5,0,0\n0.5,1,0\n0.501,1,3000\n"
            "0.501,0,1000\n0.502,0,0\n0.502,1,0\n2,0,0\n2,1,0\n")
        run = self.solve(**STIRRED, data="feed.csv", source="q", end=1, integrals="total: u")
        self.assert_close(history(run, "total")[-1], 2, 1e-10)
        self.assertIn("does not cover", self.refusal(data="feed.csv", source="q", end=3))

    def test_a_rank_without_cells_takes_the_same_steps(self):
        """u' = 5 cos(5 t)."""
        run, = self.solve_all([dict(STIRRED, dimension=2, velocity="0; 0", probes="0.5, 0.5",
                                    cells=1, source="5*cos(5*t)", end=1, outputs=1)],
                              launcher=mpirun(2))
        self.assert_close(run.probes[-1].u, math.sin(5), 1e-5)


class FluxCorrection(ProgramTest):
    def test_it_keeps_its_bounds_and_the_total(self):
        block = dict(dimension=2, diffusion=0, velocity="1; 0.5", source=0, periodic="x, y", end=1,
                     dirichlet="", initial_value="2 + (hypot(x - 0.5, y - 0.5) < 0.2)", cells=24,
                     methods="afc", integrals="total: u", norms="", step=0.02)
        for launcher in (), mpirun(2):
            run, = self.solve_all([block], launcher=launcher)
            for _, _, u in frames(run.folder, run.rows[0]):
                self.assertTrue(2 - 1e-12 <= u.min() and 2.9 < u.max() <= 3 + 1e-12)
            totals = history(run, "total")
            np.testing.assert_allclose(totals, totals[0], rtol=1e-10)
            self.assert_close(totals[0], 2 + 0.04 * math.pi, 1e-5)

    def test_the_bounds_follow_the_data(self):
        common = dict(epsilon=1e-8, methods="afc", cells=40, end=2, norms="", probes=0.5)
        for run, high, middle in zip(self.solve_all([
                dict(common, source=0, dirichlet="left: 3*(t > 0.2); right: 0"),
                dict(common, source=200, reaction=100),
                dict(common, velocity="u", source=0, dirichlet="left: 1; right: 0"),
                dict(common, source="50*u*(1 - u)", dirichlet="left: 0.1; right: 0")]),
                (3, 2, 1, 1), (3, 2, 1, 1)):
            for _, _, u in frames(run.folder, run.rows[0]):
                self.assertTrue(-1e-9 <= u.min() and u.max() <= high + 1e-9, (u.min(), u.max()))
            self.assert_close(run.probes[-1].u, middle, 1e-3)

    def test_other_methods_warn(self):
        run = self.solve(epsilon=1e-8, source=0, initial_value="abs(x - 0.3) < 0.1", end=0.3)
        self.assertIn("use afc", run.warnings[0])


class Failures(ProgramTest):
    def test_a_blow_up_has_its_time(self):
        for mesh in {}, dict(tolerance=1e-6):
            run = self.solve(status=1, **STIRRED, source="u^2", initial_value=1 / 0.73, end=1,
                             **mesh)
            self.assertRegex(run.rows[0].status,
                             r"at t = 0\.7(3|2999\d|300\d+): the solution blows")
            self.assertEqual(run.probes[-1].time, 0.7)
            self.assert_close(run.probes[-1].u, 1 / 0.03, 1e-5)

    def test_a_thermal_runaway(self):
        run = self.solve(status=1, **STIRRED, source="exp(u)", end=2, outputs=2)
        self.assertRegex(run.rows[0].status,
                         r"at t = (1|0\.9999\d*|1\.0000\d*): the solution blows")

    def test_errors_that_blow_up_are_no_blow_up(self):
        """Ahead of Fisher's front, u = 0 is unstable, and any error grows like exp(100 t)."""
        run = self.solve(status=1, epsilon=1e-4, velocity=0, source="100*u*(1 - u)", end=1,
                         initial_value="(1 + exp((x - 0.2)*sqrt(100/(6*eps))))^-2",
                         dirichlet="left: 1", tolerance=1e-5)
        self.assertIn("too sensitive", run.rows[0].status)

    def test_a_law_that_leaves_its_domain(self):
        run = self.solve(status=1, **STIRRED, source="-1 + 0*sqrt(u)", initial_value=0.52, end=1)
        self.assertRegex(run.rows[0].status, r"at t = 0\.52: .*has no value")

    def test_a_tensor_is_definite_at_all_times(self):
        process = self.call(self.write(dimension=2, cells=2, end=1, norms="",
                                       diffusion="1; 8*t*(1 - t); 8*t*(1 - t); 1"))
        self.assertNotEqual(process.returncode, 0)
        self.assertIn("negative in some direction", process.stdout + process.stderr)

    def test_a_jump_without_diffusion(self):
        run = self.solve(status=1, diffusion=0, source=0, dirichlet="left: 0", end=1,
                         tolerance=1e-3,
                         initial_value="x > 0.3")
        self.assertIn("no diffusion smooths", run.rows[0].status)

    def test_refusals(self):
        for entries, cause in (
                (dict(source="t"), "Time/End"), (dict(end=-1), "negative"),
                (dict(end=1, source="T"), "write t"), (dict(end=1, outputs=2), "after the End"),
                (dict(end=1, capacity="x - 0.5"), "negative"), (dict(end=1, capacity=0),
                                                                "positive"),
                (dict(end=1, total=1), "steady"),
                (dict(end=1, diffusion="t - 0.5"), "at t = "), (dict(end=1, step=1e-9), "limit"),
                (dict(end=1, parts="a: x < t", dirichlet="a: 1"), "cannot move"),
                (dict(end=1, step=0.1, tolerance=1e-3), "cannot be fixed"),
                (dict(end=1, methods="afc", tolerance=1e-3), "Use supg")):
            self.assertIn(cause, self.refusal(**entries))

    def test_a_constant_named_t_keeps_its_meaning(self):
        run = self.solve(**STIRRED, constants="t = 3", source="t", end=2)
        self.assert_close(run.probes[-1].u, 6, 1e-12)
        self.assertIn("not the time", run.warnings[0])
