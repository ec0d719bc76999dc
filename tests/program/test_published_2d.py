"""The files under parameters/2d and parameters/3d against their check values."""
import math

import numpy as np

from harness import ROOT, ProgramTest


# Their layers are thinner than their cells.
OVERSHOOTING = {"2d/eriksson-johnson", "2d/hemker", "2d/skew-advection"}


class Published(ProgramTest):
    def example(self, name, *settings):
        overrides = [word for setting in settings for word in ("--set", setting)]
        run, = self.run_files([ROOT / f"parameters/{name}.prm"], *overrides)
        self.assertEqual([line for line in run.warnings if "maximum principle" not in line], [])
        self.assertTrue(name in OVERSHOOTING or not run.warnings, run.warnings)
        return run

    def test_eriksson_johnson(self):
        """The marks are those of an independent NumPy solver, to their two digits."""
        run = self.example("2d/eriksson-johnson", "Mesh/Cells=64")
        spls, weighted, optimal, _ = run.rows
        overshoot, = run.warnings
        self.assertIn("spls-weighted", overshoot)
        self.assert_close(spls.nodal, 0.62, 0.01)
        self.assert_close(weighted.nodal, 6.3e-3, 0.01)
        self.assertLess(optimal.nodal, 1.5e-8)

    def test_block_solver_iterations(self):
        run = self.example("2d/eriksson-johnson", "Mesh/Cells=32, 128", "Errors/Norms=",
                           "Discretization/Methods=spls", "Output/Report=false",
                           "Solver/Type=block",
                           "Problem/Epsilon=1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6")
        self.assertLessEqual(max(row.iterations for row in run.rows), 100)

    def test_iterative_and_direct_solvers_agree(self):
        probes = [[probe.u for probe in self.example(
            "2d/recirculating-flow", f"Solver/Type={name}", f"Discretization/Methods={method}",
            f"Mesh/Cells={cells}", "Output/Probes=0, 0; 0.9, 0.3", "Output/Report=false").probes]
            for method, cells in (("spls", 72), ("supg", 160)) for name in ("auto", "direct")]
        np.testing.assert_allclose(probes[::2], probes[1::2], rtol=1e-8)
        # Four turned copies add up to u = 1, but for the corners.
        self.assert_close(probes[2][0], 0.25, 1e-3)

    def test_two_outflow_layers(self):
        """On Shishkin meshes the error is of order (ln n / n)^2."""
        run = self.example("2d/two-outflow-layers", "Problem/Epsilon=1e-3, 1e-8")
        for row in run.rows:
            in_layers = np.log(np.sqrt(row.cells)) ** 2 / row.cells
            self.assertLess(row.nodal, 1.2 * in_layers)
            self.assertLess(row.L2, 0.5 / row.cells + np.sqrt(row.epsilon) * in_layers)

    def test_skew_advection(self):
        """The front lies within a cell of y = 0.7 - sqrt(3) x."""
        probes = "; ".join(f"0.35/sqrt(3) + {step}, 0.35" for step in (-0.1, -1 / 64, 1 / 64, 0.1))
        run = self.example("2d/skew-advection", "Discretization/Methods=optimal-pg, supg",
                           f"Output/Probes={probes}")
        for before, low, high, after in np.reshape([probe.u for probe in run.probes], (2, 4)):
            self.assertTrue(low < 0.5 < high)
            np.testing.assert_allclose([before, after], [0, 1], atol=0.01)

    def test_smith_hutton(self):
        """Values from FreeFEM with P2 elements on 400 x 200 cells."""
        np.testing.assert_allclose([probe.u for probe in self.example("2d/smith-hutton").probes],
                                   [1.836, 1.288, 0.869, 0.479, 0.070], atol=6e-4)

    def test_hemker(self):
        y = np.linspace(0.85, 1.15, 61)
        run = self.example("2d/hemker", "Output/Probes=" + "; ".join(f"4, {at}" for at in y))
        rising = np.array([probe.u for probe in run.probes])[::-1]
        inside = (rising > 0.02) & (rising < 0.98)
        outer, inner = np.interp([0.1, 0.9], rising[inside], y[::-1][inside])
        self.assert_close(outer - inner, 0.072, 0.05)
        self.assertRegex(run.text, "Warning: .* runs from -0.3.* between 0 and 1")

    def test_the_examples_with_a_tolerance(self):
        row, = self.example("2d/eriksson-johnson-to-a-tolerance").rows
        self.assertLess(row.nodal, min(row.estimate, 1e-6))
        centre, = self.example("2d/recirculating-flow-to-a-tolerance").probes
        self.assert_close(centre.u, 0.25, 4e-4)
        # Far from its start, the front is that of the heat equation.
        run = self.example("2d/skew-advection-to-a-tolerance")
        np.testing.assert_allclose([probe.u for probe in run.probes], [0.5, (1 + math.erf(1)) / 2],
                                   rtol=0.02)
        page = (run.folder / "report.html").read_text()
        for plot in "mesh", "layer", "rounds":
            self.assertEqual(len(list(run.folder.glob(f"plots/{plot}-*.svg"))), 1)
        self.assertIn("the Dirichlet values jump", page)

    def test_hemker_from_a_plain_mesh(self):
        """The benchmark has the example's own tolerance."""
        run = self.example("2d/hemker-to-a-tolerance", "Mesh/Tolerance=0.02", "Output/Report=false")
        np.testing.assert_allclose([probe.u for probe in run.probes],
                                   [0.5953078, 0.5479530, 0.8817950, 0.0973813], atol=0.02)

    def test_plume(self):
        """Downstream, the flow carries all that the source gives: u = 10 sqrt(pi) / 10 on the axis,
        less what diffusion has spread sideways."""
        run = self.example("3d/plume", "Output/Probes=0.75, 0.5, 0.5", "Mesh/Cells=48")
        self.assert_close(run.probes[0].u, np.sqrt(np.pi) / (1 + 400 * 1e-3 * 0.55), 0.02)
        self.assertIn("middle slice", (run.folder / "report.html").read_text())
