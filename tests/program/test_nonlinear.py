"""Problems with u in their data."""
import math
import re

import mpmath

import nonlinear_problems
from harness import ALL_METHODS, ROOT, ProgramTest, mpirun
from known_solutions import with_own_values

SURE = dict(cells=16, tolerance=1e-6)
BRATU = dict(diffusion=1, velocity=0, source="eps*exp(u)")
# Burgers' shock across the line 0.8 x + 0.6 y = 0.7, with a flow along that line.
SHOCK = with_own_values("-tanh((0.8*x + 0.6*y - 0.7)/(2*eps))",
                        velocity="0.8*u - 0.6; 0.6*u + 0.8", norms="")
SECOND_ORDER = with_own_values("6*eps/(x + sqrt(6*eps))^2", velocity="0; 1", reaction="u", norms="")
# -u'' + u u' + u^3 = f, with u = sin(2x) + x
SMOOTH = dict(diffusion=1, velocity="u", reaction="u^2", exact_solution="sin(2*x) + x",
              dirichlet="all: sin(2*x) + x", norms="L2",
              source="4*sin(2*x) + (sin(2*x) + x)*(2*cos(2*x) + 1) + (sin(2*x) + x)^3")


class PublishedSet(ProgramTest):
    def test_each_value_is_within_the_tolerance_and_the_estimate(self):
        cases = {case: values for case, values in nonlinear_problems.known_values().items()
                 if case != (30, 1e-8)}
        self.assertGreater(len(cases), 25)
        runs = self.solve_all([dict(nonlinear_problems.entries(*case), tolerance=1e-6, norms="")
                               for case in cases])
        for (case, values), run in zip(cases.items(), runs):
            row, = run.rows
            size = max(abs(row.min), abs(row.max))
            with self.subTest(case=case):
                self.assertLessEqual(row.estimate, 1e-6)
                self.assertGreater(row.nonlinear_steps, 0)
                for probe, (_, u) in zip(run.probes, values, strict=True):
                    self.assertLessEqual(abs(probe.u - u), row.estimate * size + 2e-9)

    def test_a_shock_needs_no_eps(self):
        run = self.solve(**dict(nonlinear_problems.entries(30, 1e-6), diffusion=1e-6, epsilon=1,
                                tolerance=1e-6))
        for probe, (_, u) in zip(run.probes, nonlinear_problems.known_values()[30, 1e-6]):
            self.assertAlmostEqual(probe.u, u, delta=1.5e-6)

    def test_an_initial_value_chooses_the_upper_solution_of_bratu(self):
        """u(1/2) = 2 log cosh(z), where cosh(z) = z sqrt(8 / lambda)."""
        lower, upper = self.solve_all([dict(BRATU, epsilon=1, probes=0.5, **SURE, **guess)
                                       for guess in ({}, dict(initial_value="16*x*(1 - x)"))])
        for run, start in (lower, 0.4), (upper, 2.7):
            z = mpmath.findroot(lambda z: mpmath.cosh(z) - z * math.sqrt(8), start)
            self.assert_close(run.probes[0].u, 2 * math.log(math.cosh(z)), 1e-6)


class Laws(ProgramTest):
    def test_diffusion_that_depends_on_u(self):
        run = self.solve(diffusion="exp(10*u)", velocity=0, source=0, dirichlet="all: x",
                         probes="1e-4; 0.5", fluxes="left", **SURE)
        for probe in run.probes:
            self.assertAlmostEqual(probe.u, math.log1p(math.expm1(10) * probe.x) / 10, delta=1e-6)
        self.assert_close(run.quantity("flux", "left"), math.expm1(10) / 10, 1e-6)

    def test_diffusion_that_vanishes_with_u(self):
        run = self.solve(diffusion="u", velocity=0, source=-3, dirichlet="all: sqrt(3)*x",
                         exact_solution="sqrt(3)*x", norms="nodal", **SURE)
        self.assertEqual(run.warnings, [])
        self.assertLess(run.rows[0].nodal, 1e-6)

    def test_a_radiating_wall(self):
        loss = "right: -5.67e-8*(u^4 - 300^4)"
        wall = mpmath.findroot(lambda u: 20 * (1500 - u) - 5.67e-8 * (u ** 4 - 300 ** 4), 700)
        for run in self.solve_all([dict(diffusion=2, velocity=0, source=0, upper_corner=0.1,
                                        dirichlet="left: 1500", probes=0.1, **SURE, **{kind: loss})
                                   for kind in ("neumann", "total_flux")]):
            self.assert_close(run.probes[0].u, wall, 1e-9)

    def test_rates_in_plug_flow(self):
        """Without diffusion, x is the integral of du / f(u)."""
        for rate, feed, end in (("-2*u/(0.01 + u)", 1, 0.005),
                                ("0.1*(1 - u)*exp(20*u/(1 + u))", 0, 0.1)):
            law = eval("lambda u: 1 / (" + rate + ")", vars(mpmath))
            x = float(mpmath.quad(law, mpmath.linspace(feed, end, 20)))
            run = self.solve(diffusion=1e-10, source=rate, dirichlet=f"left: {feed}", probes=x,
                             norms="", solutions="false", **SURE)
            self.assertAlmostEqual(run.probes[0].u, end, delta=1e-6)

    def test_an_exponential_wind(self):
        """Problem 19 of Cash and Mazzia, whose expansion is right to the order of eps."""
        run = self.solve(epsilon=1e-7, velocity="-exp(u)", source="-pi/2*sin(pi*x/2)*exp(2*u)",
                         probes="1e-7; 0.5", **SURE)
        for probe in run.probes:
            self.assertAlmostEqual(probe.u, -math.log(
                (1 + math.cos(math.pi * probe.x / 2)) * (1 - math.exp(-probe.x / 2e-7) / 2)),
                delta=1e-6)

    def test_a_conservative_flux_leaves_through_a_neumann_end(self):
        """u = 1 + x lies in the space, and carries the flux u^2 / 2."""
        run = self.solve(form="conservative", diffusion=1, velocity="u/2", source="1 + x", cells=5,
                         dirichlet="left: 1", neumann="right: 1", methods="galerkin, supg",
                         exact_solution="1 + x", norms="nodal")
        for row in run.rows:
            self.assertLess(row.nodal, 1e-9, row.method)

    def test_a_point_sink(self):
        """u is a tent, whose kink 4 (1 - u) is what the sink takes."""
        run = self.solve(diffusion=1, velocity=0, source=0, dirichlet="all: 1", probes=0.5,
                         point_sources="0.5: -8*u^2", cells=2)
        self.assert_close(run.probes[0].u, 0.5, 1e-10)

    def test_fluxes_balance_on_a_coarse_mesh(self):
        run = self.solve(epsilon=0.01, form="conservative", velocity="u/2", reaction="u", source=1,
                         dirichlet="left: 2; right: 0", cells=12, fluxes="left, right", norms="",
                         integrals="used: u^2", methods="supg, optimal-pg, afc")
        for row in range(3):
            self.assert_close(run.quantity("flux", "left", row) + run.quantity("flux", "right", row)
                              + run.quantity("integral", "used", row), 1, 1e-9)

    def test_a_constant_named_u_keeps_its_meaning(self):
        run = self.solve(constants="u = 2", velocity="u", source="u", probes=0.5)
        self.assertIsNone(run.rows[0].nonlinear_steps)
        self.assert_close(run.probes[0].u, 0.5, 1e-12)


class Methods(ProgramTest):
    def test_each_converges(self):
        run = self.solve(methods=ALL_METHODS, cells="64, 128, 256", **SMOOTH)
        for method in ALL_METHODS.split(", "):
            order = 1 if method in ("upwind-pg", "streamline-diffusion") else 2
            self.assert_order(run.select(method=method), "L2", order, 1e-3 if order == 1 else 3e-5,
                              slack=0.2)

    def test_newton_converges_quadratically(self):
        run = self.solve(dimension=2, diffusion=1, velocity="0; 0", source="6.5*exp(u)", cells=100,
                         methods="galerkin", norms="", solutions="false")
        residuals = [float(r) for r in re.findall(r"Newton step \d+, residual (\S+)", run.text)]
        pairs = [pair for pair in zip(residuals, residuals[1:]) if 1e-6 < pair[0] < 0.1]
        self.assertGreaterEqual(len(pairs), 2, run.text)
        for before, after in pairs:
            self.assertLess(after, 3 * before ** 2)

    def test_spls_keeps_its_block_preconditioner(self):
        run = self.solve(**SECOND_ORDER.entries, epsilon=0.05, cells="16, 32", methods="spls",
                         type="block")
        for row, bound in zip(run.rows, (4e-3, 1e-3)):
            self.assertGreater(row.iterations, 0)
            self.assertLess(SECOND_ORDER.error(run.folder, row), bound)


class Dimensions(ProgramTest):
    def assert_met(self, known, launcher=(), **entries):
        run, = self.solve_all([{**known.entries, "cells": 4, **entries}], launcher=launcher)
        row, = run.rows
        self.assertLessEqual(known.error(run.folder, row), row.estimate)
        self.assertLessEqual(row.estimate, entries["tolerance"])

    def test_an_oblique_shock(self):
        self.assert_met(SHOCK, epsilon=3e-3, tolerance=1e-3)

    def test_a_reaction_layer(self):
        self.assert_met(SECOND_ORDER, epsilon=1e-8, tolerance=1e-5)

    def test_3d(self):
        self.assert_met(SECOND_ORDER, dimension=3, velocity="0; 1; 1", epsilon=1e-3, cells=2,
                        tolerance=1e-2)

    def test_two_ranks(self):
        self.assert_met(SHOCK, mpirun(2), epsilon=1e-2, tolerance=1e-3)
        case = dict(SHOCK.entries, epsilon=0.02, cells=24, probes="0.5, 0.45",
                    methods="supg, spls, afc")
        alone = [probe.u for probe in self.solve(**case).probes]
        for probe, u in zip(self.solve_all([case], launcher=mpirun(2))[0].probes, alone):
            self.assert_close(probe.u, u, 1e-6)


class Failures(ProgramTest):
    def failure(self, **entries):
        run = self.solve(status=1, probes=0.5, **entries)
        self.assertTrue(len(run.solution()["u"]) > 0)
        self.assertNotIn("u(0.5)", run.text)
        return run.rows[0].status

    def test_no_solution(self):
        for mesh in SURE, {}:
            self.assertRegex(self.failure(epsilon=4, **BRATU, **mesh),
                             "no solution found: the solution turns back.*last good state")

    def test_a_formula_that_leaves_its_domain(self):
        self.assertRegex(self.failure(epsilon=1e-3, source="-3 - sqrt(u)", dirichlet="left: 1"),
                         r"Source = -3 - sqrt\(u\) has no value for u = -")

    def test_a_shock_that_nothing_holds(self):
        run = self.solve(status=1, epsilon=1e-3, velocity="u", source=0,
                         dirichlet="left: 1; right: -1", **SURE)
        self.assertIn("ill conditioning", run.rows[0].status)

    def test_refusals(self):
        self.assertIn("Source only", self.refusal(velocity="ux"))
        self.assertIn("write u", self.refusal(velocity="U*u"))
        self.assertIn("Dirichlet", self.refusal(dirichlet="all: u"))
        self.assertIn("Initial value", self.refusal(source="log(u - 5000)"))
        self.assertIn("Give the source a size",
                      self.refusal(dimension=2, point_sources="0.5, 0.5: -u"))


class Examples(ProgramTest):
    def test_shock_and_reactor(self):
        shock, reactor = self.run_files([ROOT / f"parameters/nonlinear/{name}.prm"
                                         for name in ("viscous-shock", "second-order-reactor")])
        self.assertEqual(shock.warnings, [])
        self.assertAlmostEqual(shock.probes[0].u, 0.1 - 7 / 6, delta=1.5e-6)
        self.assertAlmostEqual(shock.probes[2].u, 0.75 + 1 / 2, delta=1.5e-6)
        self.assert_close(reactor.probes[0].u, 0.25, 3e-6)
        self.assert_close(reactor.quantity("integral", "conversion"), 1 - reactor.probes[0].u, 1e-8)
