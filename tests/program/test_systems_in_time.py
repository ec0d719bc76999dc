"""Several unknowns in time, their outputs, and the examples that have them."""
import math
import re

import numpy as np

from harness import ROOT, ProgramTest, mpirun, read_rows
from time_problems import frames


def rotation(dim=1, **entries):
    """A + i B / 1e-6 = exp((i - 0.1 pi^2) t) cos(pi x). C follows at once."""
    return dict(dimension=dim, norms="", equations={
        "A": dict(diffusion=0.1, source="-C", initial_value="cos(pi*x)"),
        "B": dict(diffusion=0.1, source="1e-6*A"),
        "C": dict(capacity=0, source="1e6*B - C")}, **entries)


def rotation_error(run):
    errors = []
    for row in run.rows:
        turn = {"A": math.cos, "B": lambda t: 1e-6 * math.sin(t), "C": math.sin}[row.unknown]
        pairs = [(u, turn(t) * math.exp(-0.1 * math.pi ** 2 * t) * np.cos(math.pi * x[:, 0]))
                 for t, x, u in frames(run.folder, row)]
        errors.append(max(np.abs(u - true).max() for u, true in pairs)
                      / max(np.abs(true).max() for _, true in pairs))
    return max(errors)


class InTime(ProgramTest):
    def test_each_method_on_a_given_mesh(self):
        run = self.solve(**rotation(methods="galerkin, supg, spls", degree=4, cells=8, end=1,
                                    time_tolerance=1e-6))
        self.assertLess(rotation_error(run), 2e-6)

    def test_fixed_steps_have_the_order_4(self):
        coarse, fine = self.solve_all([rotation(methods="galerkin", degree=7, cells=4, end=1,
                                                outputs=1, step=step) for step in (0.1, 0.05)])
        self.assertGreater(rotation_error(coarse) / rotation_error(fine), 12)

    def test_resuming_in_1d_and_on_two_ranks(self):
        for dim, launcher in (1, ()), (2, mpirun(2)):
            path = self.write(**rotation(dim, tolerance=1e-4, end=0.5, outputs=0.25))
            self.run_files([path], launcher=launcher)
            run, = self.run_files([path], "--resume", "--set", "Time/End=1", launcher=launcher)
            self.assertEqual([t for t, _, _ in frames(run.folder, run.rows[0])], [0.25, 0.5, 1])
            self.assertLess(rotation_error(run), 1e-4)
        process = self.call(path, "--resume", "--set", "Unknown B/Diffusion=1", launcher=launcher)
        self.assertIn("other entries", process.stderr)

    def test_the_tables_name_each_unknown(self):
        run = self.solve(**rotation(tolerance=1e-6, end=1, outputs=1, probes=0, fluxes="left",
                                    integrals="work: A_x*C_x", lines="all: 0 -> 1", report="true"))
        a, c = (turn(1) * math.exp(-0.1 * math.pi ** 2) for turn in (math.cos, math.sin))
        self.assert_close(run.probes[0].B, 1e-6 * c, 1e-6)
        self.assert_close(read_rows(run.folder / "lines.csv")[-1].A, -a, 1e-6)
        self.assert_close(run.quantity("integral", "work"), a * c * math.pi ** 2 / 2, 1e-6)
        self.assertLess(abs(run.quantity("flux", "left", unknown="B")), 1e-12)
        self.assertIn("<svg", (run.folder / "report.html").read_text())


class Examples(ProgramTest):
    def example(self, name):
        run, = self.run_files([ROOT / f"parameters/coupled/{name}.prm"],
                              "--set", "Output/Report=false")
        self.assertEqual(run.warnings, [])
        return run

    def test_the_reactor_loses_what_it_releases(self):
        run = self.example("cooled-reactor")
        converted = run.quantity("integral", "converted")
        self.assert_close(converted + run.quantity("flux", "right", unknown="A"), 1, 2e-6)
        self.assert_close(run.quantity("integral", "cooled")
                          + run.quantity("flux", "right", unknown="T"), 8 * converted, 2e-6)

    def test_the_chain_follows_bateman(self):
        """Each rate has its own profile, for a unit inflow into an endless column."""
        run, rates = self.example("decay-chain"), (0.005, 0.003, 0.002, 0.001)
        roots = [(0.1 - math.sqrt(0.01 + 0.08 * k)) / 0.04 for k in rates]
        for probe in run.probes:
            self.assertAlmostEqual(probe.VC, math.prod(rates[:3]) * sum(
                0.1 / (0.1 - 0.02 * root) * math.exp(root * probe.x)
                / math.prod(other - k for other in rates if other != k)
                for k, root in zip(rates, roots)), delta=1e-6 * run.rows[-1].max)

    def test_the_column_holds_the_pulse_until_it_arrives(self):
        self.assert_close(self.example("mobile-immobile").quantity("integral", "held", 2),
                          0.3 * 0.25, 1e-4)

    def test_the_weak_solute_rolls_up(self):
        """Rankine and Hugoniot at the rear front: both solutes give it the speed 1 / (1 + 2)."""
        run = self.example("chromatography")
        plateau = max(np.roots([2, -2.5, -1.5]))
        self.assert_close(run.rows[0].max, plateau, 2e-3)
        for name in "weak_held", "strong_held":
            self.assert_close(run.quantity("integral", name, -1), 1.4, 1e-3)

    def test_the_double_layer_has_grahames_charge(self):
        self.assert_close(
            self.example("double-layer").quantity("integral", "charge"),
            -math.sqrt(8 * 6.95e-10 * 96485 * 0.02569 * 10) * math.sinh(0.075 / 0.05138), 1e-6)

    def test_the_well_and_the_outflow_take_the_whole_leak(self):
        run = self.example("plume-and-well")
        leaves = re.search(r"^  c in \S+ +\S+ +(\S+) ", run.text.split("balance of")[1], re.M)[1]
        self.assert_close(float(leaves), 0.01 * 50 * math.pi, 1e-3)
