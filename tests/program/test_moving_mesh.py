"""In 1D the nodes travel with the fronts, so that the steps need not know how thin those are."""
import re

import numpy as np
from scipy.integrate import odeint

import time_problems
from harness import ProgramTest
from random_fronts import KINDS, random_front
from time_problems import BURGERS, COLUMN, erfc, history, largest_error

LANGMUIR = dict(epsilon=1e-5, source=0, total_flux="left: 1", dirichlet="", end=1, norms="",
                storage="u + 2*u/(1 + u)")


class TravellingFronts(ProgramTest):
    def assert_met(self, exact, most_steps, tolerance=1e-4, **entries):
        run = self.solve(**{"norms": "", **entries}, tolerance=tolerance)
        for row in run.rows:
            self.assertLess(largest_error(run.folder, row, exact), tolerance)
            self.assertLess(row.time_steps, most_steps)

    def test_the_steps_do_not_depend_on_the_width(self):
        self.assert_met(time_problems.wave, 150, **BURGERS, epsilon="1e-4, 1e-6, 1e-8")
        self.assert_met(time_problems.column, 400, **COLUMN, epsilon="1e-6, 1e-8")

    def test_other_methods(self):
        self.assert_met(time_problems.column, 500, **dict(COLUMN, end=0.2), epsilon=1e-5,
                        methods="galerkin, spls")

    def test_a_front_that_is_half_out_at_an_output(self):
        self.assert_met(time_problems.wave, 500, **dict(BURGERS, end=2), epsilon=1e-5)

    def test_one_of_each_generated_kind(self):
        for seed in range(len(KINDS)):
            kind, problem = random_front(seed)
            run = self.solve(**problem.entries)
            self.assertLess(problem.error(run.folder, run.rows), problem.entries["tolerance"], kind)

    def test_a_tail_that_spreads_into_a_wide_cell(self):
        """No flow passes the nodes, which would show that in the cell's polynomial."""
        self.assert_met(time_problems.column, 300, **COLUMN, epsilon=1e-4)

    def test_a_law_that_acts_only_on_the_foot_of_the_front_and_only_at_one_place(self):
        """On its way through the spot, each particle below 0.2 loses some."""
        def exact(x, t, _):
            return odeint(lambda u, _: -1e6 * np.maximum(u * (0.2 - u), 0) ** 4,
                          erfc((x[:, 0] - t - 0.1) / 1e-3) / 2, [0, 1], ml=0, mu=0)[-1]
        self.assert_met(exact, 1000, epsilon=1e-14, dirichlet="left: 1", end=0.6, outputs=0.6,
                        source="abs(x - 0.5432) < 5e-4 ? -1e9*max(u*(0.2 - u), 0)^4 : 0",
                        initial_value="erfc((x - 0.1)/1e-3)/2", tolerance=1e-3)

    def test_a_front_that_slows_down_around_a_well(self):
        self.assert_met(
            lambda x, t, _: erfc((np.sqrt(np.maximum(x[:, 0] ** 2 - 2 * t, 0)) - 0.3) / 1e-4) / 2,
            1000, coordinates="cylindrical", epsilon=1e-18, velocity="1/x", form="conservative",
            source=0, lower_corner=0.1, upper_corner=2, dirichlet="left: 1", end=1,
            initial_value="erfc((x - 0.3)/1e-4)/2")

    def test_a_front_that_a_reaction_drives(self):
        """Nagumo's. A disturbance would grow inside it, if it did not merely shift it."""
        self.assert_met(
            lambda x, t, eps: (1 - np.tanh((x[:, 0] - 0.2 - t / 8 ** 0.5) / (8 ** 0.5 * eps))) / 2,
            200, epsilon=1e-5, velocity=0, source="u*(1 - u)*(u - 1/4)/eps", end=1,
            dirichlet="left: 1; right: 0", initial_value="(1 - tanh((x - 0.2)/(sqrt(8)*eps)))/2")

    def test_a_layer_that_holds_twice_as_much(self):
        """There the front is half as fast, and half as wide."""
        self.assert_met(lambda x, t, _: erfc((2 * x[:, 0] - 0.3 - t - 0.1) / 1e-3) / 2, 1000,
                        epsilon=1e-14, source=0, dirichlet="left: 1", end=1, outputs=1,
                        capacity="x < 0.3 ? 1 : 2", initial_value="erfc((x - 0.1)/1e-3)/2")

    def test_fluxes_and_the_balance(self):
        """All that enters is stored, and a unit enters in a unit of time."""
        for entries, amount in ((LANGMUIR, LANGMUIR["storage"]),
                                (dict(LANGMUIR, storage="", capacity=2), "2*u")):
            run = self.solve(**entries, tolerance=1e-4, fluxes="left", integrals=f"all: {amount}")
            self.assertLess(run.rows[0].time_steps, 400)
            np.testing.assert_allclose(history(run, "all"), np.arange(1, 21) / 20, rtol=1e-6)
            np.testing.assert_allclose(history(run, "left"), -1, rtol=1e-6)
            heads, numbers = re.search(r"balance of(.*)\n *\S+(.*)", run.text).groups()
            balance = dict(zip(re.split(r"  +", heads.strip()), numbers.split()))
            self.assert_close(float(balance["is stored"]), 1, 1e-4)

    def test_a_run_that_is_resumed(self):
        path = self.write(**dict(BURGERS, end=0.5), epsilon=1e-6, tolerance=1e-4, outputs=0.25)
        self.run_files([path])
        run, = self.run_files([path], "--resume", "--set", "Time/End=1")
        self.assertLess(largest_error(run.folder, run.rows[0], time_problems.wave), 1e-4)
        self.assertLess(run.rows[0].time_steps, 100)
