"""The paper's theorems on seeded random sources, meshes and eps. doc/paper.md lists them."""
import random

import numpy as np

import oracles
from harness import ALL_NORMS, ProgramTest

ROUNDING = 1 + 1e-9


def piecewise_linear(values):
    n = len(values) - 1
    return " + ".join(f"({value!r})*max(0, 1 - abs({n}*x - {j}))"
                      for j, value in enumerate(map(float, values)))


class Theorems(ProgramTest):
    def setUp(self):
        super().setUp()
        self.random = random.Random(240203314)

    def draw(self, count=8, **entries):
        def source():
            a, b, c, k = (round(self.random.uniform(-3, 3), 3) for _ in range(4))
            return f"{a} + ({b})*cos({4 * k}*x) + ({c})*(x < {self.random.uniform(0.1, 0.9)})"

        return [{"source": source(), "cells": self.random.randint(3, 40), "norms": ALL_NORMS,
                 "epsilon": 10 ** self.random.uniform(-8, 0), **entries} for _ in range(count)]

    def norms_of(self, cases, functions):
        """With f = 0, u_h vanishes and the error is the given function."""
        return [run.rows[0] for run in self.solve_all(
            [{**case, "source": 0, "exact_solution": u} for case, u in zip(cases, functions)])]

    def random_nodal_values(self, case):
        return [0, *(self.random.uniform(-1, 1) for _ in range(case["cells"] - 1)), 0]

    def test_bounds_between_the_optimal_norms(self):
        for run in self.solve_all(self.draw(methods="galerkin, spls, upwind-pg")):
            for e in run.rows:
                self.assertLessEqual(e.optimal_p1, e.optimal * ROUNDING)
                self.assertLessEqual(e.optimal ** 2,
                                     (e.optimal_p1 ** 2 + (e.h * e.H1 / np.pi) ** 2) * ROUNDING)
                self.assertLessEqual(e.optimal ** 2, 19 / 3 * e.optimal_pg ** 2 * ROUNDING)
                self.assertLessEqual(e.optimal_p1 ** 2 - (e.epsilon * e.H1) ** 2, e.L2 ** 2)

    def test_closed_formulas_are_the_suprema(self):
        cases = self.draw()
        nodal = [self.random_nodal_values(case) for case in cases]
        for values, row in zip(nodal, self.norms_of(cases, map(piecewise_linear, nodal))):
            basis = oracles.Basis(len(values) - 1, 2)
            u = values[1:-1] @ basis.hats
            for norm, tests in ((row.optimal, basis.everything), (row.optimal_p1, basis.hats),
                                (row.optimal_pg, basis.upwinded)):
                supremum = basis.riesz(tests, u @ basis.values, u @ basis.slopes, row.epsilon)
                self.assert_close(norm, np.linalg.norm(supremum), 1e-9)

    def test_suprema_beyond_the_trial_space(self):
        """The continuous formula holds for every u; the discrete one is then not the supremum."""
        cases = self.draw(4, cells=3) + self.draw(1, cells=3, epsilon=1)
        for row in self.norms_of(cases, ["x*(1 - x)*exp(2*x)"] * 5):
            basis = oracles.Basis(3, 12)
            x = basis.x
            u = x * (1 - x) * np.exp(2 * x), (1 - 2 * x * x) * np.exp(2 * x), row.epsilon
            self.assert_close(row.optimal, np.linalg.norm(basis.riesz(basis.everything, *u)), 1e-10)
            discrete = np.linalg.norm(basis.riesz(basis.hats, *u))
            self.assertLessEqual(discrete, row.optimal * ROUNDING)
        self.assertLess(discrete, 0.9 * row.optimal_p1)

    def test_the_zigzag_is_invisible_to_linear_tests(self):
        cases = [self.draw(1, epsilon=0, cells=2 * self.random.randint(1, 12), methods="spls")[0]
                 for _ in range(4)]
        zigzags = [piecewise_linear(np.arange(case["cells"] + 1) % 2) for case in cases]
        for row in self.norms_of(cases, zigzags):
            self.assertLess(row.optimal_p1, 1e-12)
            self.assert_close(row.optimal, np.sqrt(1 / 12), 1e-10)

    def test_spls_is_the_best_approximation(self):
        methods = "spls, galerkin, upwind-pg, exponential-pg, spls-weighted"
        cases = self.draw(methods=methods)
        runs = self.solve_all(cases)
        gaps = [run.solution(run.rows[0])["u"] - run.solution(run.rows[3])["u"] for run in runs]
        for run, gap in zip(runs, self.norms_of(cases, map(piecewise_linear, gaps))):
            spls, *others = run.rows
            self.assertLessEqual(spls.residual, spls.optimal * ROUNDING)
            self.assertLessEqual(spls.optimal, min(row.optimal for row in others) * ROUNDING)
            interpolant = others[2]  # Pythagoras: the error is orthogonal to the trial space
            self.assert_close(spls.optimal ** 2 + gap.optimal ** 2, interpolant.optimal ** 2, 1e-8)

    def test_quasi_optimality(self):
        """The bounds hold against the best approximation, found here by least squares."""
        for run in self.solve_all(self.draw(methods="galerkin, upwind-pg, exponential-pg")):
            galerkin, upwind, interpolant = run.rows
            eps, h, n = galerkin.epsilon, galerkin.h, int(galerkin.cells)
            # Galerkin's equations tie the cell averages of its error to the nodal errors.
            d = run.solution(galerkin)["error"]
            averages = eps * np.diff(d) / h - (d[1:] + d[:-1]) / 2
            hats = np.eye(n + 1)[:, 1:-1]
            hat_averages = (hats[1:] + hats[:-1]) / 2
            for row, norm, diffusion, scale, bound in (
                    (galerkin, "optimal_p1", eps, 1, np.hypot(1, h / (np.pi * eps))),
                    (upwind, "optimal_pg", eps + 2 * h / 3, 3 / 19, np.sqrt(19 / 3))):
                matrix = np.vstack([diffusion * np.diff(hats, axis=0) / h,
                                    hat_averages - hat_averages.mean(axis=0)])
                rest = np.concatenate([np.zeros(n), averages - averages.mean()])
                remainder = rest - matrix @ np.linalg.lstsq(matrix, rest, rcond=None)[0]
                best = np.sqrt(scale * ((diffusion * interpolant.H1) ** 2
                                        + h * remainder @ remainder))
                self.assertLessEqual(best, float(row[norm]) * (1 + 1e-6))
                self.assertLessEqual(float(row[norm]), bound * best * (1 + 1e-6))

    def test_stated_orders(self):
        for _ in range(3):
            k = self.random.randint(1, 3) * np.pi
            run = self.solve(source=f"eps*{k}^2*sin({k}*x) + {k}*cos({k}*x)", norms=ALL_NORMS,
                             epsilon=f"{10 ** self.random.uniform(-10, -7)}, 0.9",
                             cells="128, 256, 512", methods="upwind-pg, streamline-diffusion")
            thin, thick = run.rows[:6], run.rows[6:]
            self.assert_order(thin[:3], "optimal_pg", 2, (k / 512) ** 2)
            self.assert_order(thick[:3], "optimal_pg", 1, 0.9 * k * k / 512)
            self.assert_order(thin[3:], "sd", 1.5, k * k / 512 ** 1.5)

    def limit_runs(self, method):
        """Runs with eps falling to 0, each with w at its nodes."""
        for _ in range(4):
            a, k = self.random.uniform(0.5, 2), self.random.uniform(1, 8)
            n = 2 * self.random.randint(30, 60) + 1
            run = self.solve(source=f"{a} + cos({k}*x)", cells=n, methods=method,
                             epsilon="1e-7, 1e-9, 1e-11, 0")
            x = run.solution()["x"]
            solutions = [run.solution(row)["u"] for row in run.rows]
            for row, u in zip(run.rows, solutions):
                self.assertLessEqual(np.abs(u - solutions[-1]).max(), 10 * row.epsilon * n * n)
            yield solutions[-1], a * x + np.sin(k * x) / k, k / n ** 2

    def test_galerkin_decouples_into_even_and_odd_nodes(self):
        for u, w, second_order in self.limit_runs("galerkin"):
            self.assertLess(np.abs(u - w)[::2].max(), second_order)
            self.assertLess(np.abs(u - (w - w[-1]))[1::2].max(), second_order)

    def test_spls_approaches_the_mean_of_the_reduced_solutions(self):
        for u, w, second_order in self.limit_runs("spls"):
            from_end = np.minimum(np.arange(len(u)), np.arange(len(u))[::-1])
            oscillation = 0.51 * w[-1] * (2 - np.sqrt(3)) ** from_end
            np.testing.assert_array_less(np.abs(u - (w - w[-1] / 2)), oscillation + second_order)
