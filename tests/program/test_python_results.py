"""What a script does with constants and results: evaluating, plotting, saving and fitting."""
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import warnings

import matplotlib
import numpy as np

from harness import ROOT, ProgramTest, read_rows
from test_python import BUILD, LAYER, ScriptTest, layerfem

matplotlib.use("agg")

# A = x and B = t x
PAIR = {"Problem": {"Unknowns": "A, B", "Diffusion": 1}, "Time": {"End": 2, "Outputs": "0.1*3, 1"},
        "Unknown A": {"Capacity": 0, "Dirichlet": "x"},
        "Unknown B": {"Source": "A", "Dirichlet": "t*x"}, "Mesh": {"Tolerance": 1e-8},
        "Output": {"Probes": 0.3, "Fluxes": "right", "Integrals": "both: A*B",
                   "Lines": "z: 0 -> 0.5; a: 0.5 -> 1"}}
# A cubic that is harmonic in any dimension above 1, and that cells of degree 3 hold exactly.
CUBIC = {"Problem": {"Diffusion": 1, "Velocity": "0; 0", "Source": 0, "Dimension": 2},
         "Boundary": {"Dirichlet": "x^3 - 3*x*y^2"}, "Discretization": {"Degree": 3},
         "Mesh": {"Cells": 2}, "Errors": {"Norms": ""}}
IN_3D = ["Problem/Dimension=3", "Problem/Velocity=0; 0; 0", "Boundary/Dirichlet=x^3 - 3*x*y^2 + z"]


class Constants(ScriptTest):
    @staticmethod
    def value_of(formula, entry, **options):
        return layerfem.run({"Problem": {"Constants": entry}, "Boundary": {"Dirichlet": formula},
                             "Errors": {"Norms": ""}}, **options).rows[0].solution["u"][0]

    def test_all_digits_arrive(self):
        for value in np.random.default_rng(3).lognormal(0, 20, 10):
            self.assertEqual(self.value_of("k", {"k": value}), value)
            self.assertEqual(self.value_of("k", "k = 1", constants={"k": -value}), -value)

    def test_later_constants_follow(self):
        self.assertEqual(self.value_of("c + d", "a = 1, c = max(a, b)^2, ",
                                       constants={"a": 2, "b": 3, "d": "c/2"}), 13.5)

    def test_eps_counts_as_one(self):
        self.assertEqual(self.value_of("k", "k = 2*eps", constants={"eps": 0.25}), 0.5)

    def test_the_form_of_deal_ii_still_holds(self):
        self.assertEqual(self.value_of("k", {"value": "k = 2"}), 2)

    def test_mistakes(self):
        for constants in {"k": math.nan}, {"k": [1, 2]}, {"k": "1, j = 2"}, {"a b": 1}, {"k": None}:
            with self.assertRaises(layerfem.InputError):
                self.value_of("k", "k = 1", constants=constants)
        with self.assertRaisesRegex(layerfem.AccuracyWarning, "no formula uses K"):
            self.value_of("k", "k = 1", constants={"K": 2})

    def test_a_sweep(self):
        values = np.geomspace(1, 7, 5)
        results = layerfem.run({**LAYER, "Problem": {"Sweep": {"k": values}, "Source": "k"}})
        np.testing.assert_array_equal(results["k"], values)
        np.testing.assert_allclose([row.at(0.5) for row in results.rows], values / 2, rtol=1e-6)

    def test_ctrl_c_stops_a_sweep(self):
        endless = {"Problem": {"Source": "sin(k*t)", "Sweep": "k: 1, 2, 3"},
                   "Time": {"End": 1e5, "Step": 0.1}, "Mesh": {"Cells": 10000},
                   "Errors": {"Norms": ""}}
        with self.assertRaises(KeyboardInterrupt):
            threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
            layerfem.run(endless)
        with self.assertRaises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)


class Points(ScriptTest):
    def test_inside_a_layer(self):
        row, = layerfem.run({"Problem": {"Epsilon": 1e-12}, "Mesh": {"Tolerance": 1e-3}}).rows
        x = 1 - np.geomspace(1e-15, 1, 200).reshape(20, 10)
        np.testing.assert_allclose(row.at(x), x - np.exp((x - 1) / 1e-12), atol=1e-3)
        self.assertIsInstance(row.at(0.5), float)
        self.assertEqual(row.at([[0.5], [0.6]]).shape, (2,))
        self.assertTrue(np.isnan(row.at([-1e-9, 1 + 1e-9, math.nan, math.inf])).all())

    def test_the_whole_polynomial_counts(self):
        for dimension, overrides in (2, []), (3, IN_3D):
            row, = layerfem.run(CUBIC, overrides).rows
            points = np.random.default_rng(1).random((50, dimension))
            x, y, z = *points.T[:2], points[:, 2:].sum(axis=1)
            np.testing.assert_allclose(row.at(points), x ** 3 - 3 * x * y ** 2 + z, atol=1e-11)
            copy = pickle.loads(pickle.dumps(row))
            np.testing.assert_array_equal(copy.at(points), row.at(points))
            with self.assertRaisesRegex(ValueError, f"{dimension} coordinates"):
                row.at(points.T)

    def test_curved_cells_and_a_hole(self):
        """The mapping has the degree 2, so that cells of that degree hold x + 2 y."""
        row, = layerfem.run({**CUBIC, "Boundary": {"Dirichlet": "x + 2*y"},
                             "Mesh": {"File": ROOT / "parameters/2d/hemker-curved.msh"}}).rows
        angles = np.linspace(0, 2 * math.pi, 100)
        circle = np.stack([np.cos(angles), np.sin(angles)], axis=-1)
        np.testing.assert_allclose(row.at(1.001 * circle), 1.001 * circle @ [1, 2], atol=1e-8)
        self.assertTrue(np.isnan(row.at(0.999 * circle)).all())

    def test_unknowns_and_times(self):
        row, = layerfem.run(PAIR).rows
        np.testing.assert_allclose([row.at(0.37, "A"), row.at(0.37, "B"),
                                    row.at(0.37, "B", time=0.3), row.history[1].at(0.37, "B")],
                                   0.37 * np.array([1, 2, 0.3, 1]), rtol=1e-7)
        for state in row, row.history[0]:
            self.assertEqual(list(state.lines), ["z", "a"])
        self.assert_close(row.history[0].lines["z"]["B"][-1], 0.15, 1e-7)
        for arguments, cause in (((0.5,), "A, B"), ((0.5, "C"), "A, B"),
                                 ((0.5, "A", 0.5), "Time/Outputs")):
            with self.assertRaisesRegex(ValueError, cause):
                row.at(*arguments)

    def test_no_solution(self):
        row, = layerfem.run(LAYER, ["Output/Solutions=false"]).rows
        for action in lambda: row.at(0.5), row.plot:
            with self.assertRaisesRegex(ValueError, "Solutions"):
                action()


class Showing(ScriptTest):
    def test_curves(self):
        row, = layerfem.run(PAIR).rows
        figure = row.plot()
        self.assertEqual([axes.get_ylabel() for axes in figure.axes], ["A", "B"])
        for line, time in zip(figure.axes[1].lines, [0.3, 1, 2], strict=True):
            np.testing.assert_allclose(line.get_ydata(), time * line.get_xdata(), atol=1e-7)
        line, = row.plot("B", time=1).axes[0].lines
        np.testing.assert_allclose(line.get_ydata(), line.get_xdata(), atol=1e-7)

    def test_maps(self):
        for overrides, shift in ([], 0), (IN_3D, 0.5):
            figure = layerfem.run(CUBIC, overrides).rows[0].plot()
            figure.savefig(self.folder / "map.png")
            np.testing.assert_allclose(figure.axes[0].images[0].get_clim(),
                                       [-2 + shift, 1 + shift])

    def test_a_notebook_shows_tables(self):
        results = layerfem.run(PAIR)
        row = results.rows[0]
        for line in ("<th></th><th>A</th><th>B</th>", "<td>max</td><td>1</td><td>2</td>",
                     "<td>probe 1</td><td>0.3</td><td>0.6</td>", "<td>0.666667</td>"):
            self.assertIn(line, row._repr_html_())
        row.columns["status"] = "<script>"
        self.assertIn("<td>&lt;script&gt;</td>", results._repr_html_())
        self.assertNotIn("inf_sup", row._repr_html_() + results._repr_html_())


class Saving(ScriptTest):
    def test_the_files_are_those_of_the_program(self):
        varying = "results.csv", ".layerfem-files"
        for entries in (dict(cells="8, 16", methods="spls, supg", matrices="true"),
                        dict(dimension=2, cells=8, norms="", fluxes="left"),
                        dict(sweep="k: 1, 2", source="k", end=0.1, probes=0.5, lines="a: 0 -> 1")):
            path = self.write(**entries, report="true")
            run, = self.run_files([path])
            saved = self.folder / path.stem
            with warnings.catch_warnings(action="ignore"):
                pickle.loads(pickle.dumps(layerfem.run_file(path))).save(saved)
            own, theirs = ({file.relative_to(top): file.read_bytes() for file in top.rglob("*")
                            if file.is_file() and file.name not in varying}
                           for top in (saved, run.folder))
            self.assertEqual(own.keys(), theirs.keys())
            self.assertEqual([name for name in own if own[name] != theirs[name]], [])
            self.assertEqual(*([{**row, "seconds": 0} for row in read_rows(top / "results.csv")]
                               for top in (saved, run.folder)))
        self.run_files([saved / "parameters.prm"], "--output", saved, "--resume")

    def test_it_replaces_only_its_own_files(self):
        results = layerfem.run({**LAYER, "Problem": {"Source": "k"}}, constants={"k": 1 / 3})
        for _ in range(2):
            results.save(self.folder / "river")
        self.assertIn(f"k = {1 / 3}", (self.folder / "river/parameters.prm").read_text())
        self.assertIn("<h1>river</h1>", (self.folder / "river/report.html").read_text())
        (self.folder / "results.csv").write_text("mine")
        with self.assertRaisesRegex(layerfem.InputError, "no run of layerfem wrote it"):
            results.save(self.folder)
        self.assertEqual((self.folder / "results.csv").read_text(), "mine")


class Fit(ProgramTest):
    def test_the_true_constants_lie_within_three_error_bars(self):
        text = subprocess.run([sys.executable, ROOT / "python/examples/fit.py", "fit.svg"],
                              cwd=self.folder, text=True, stdout=subprocess.PIPE, check=True,
                              env=dict(os.environ, PYTHONPATH=str(BUILD / "python"),
                                       MPLBACKEND="agg")).stdout
        found = {name: (float(value), float(error))
                 for name, value, error in re.findall(r"(\w+) = (\S+) \+- ([\d.]+)", text)}
        for name, truth in dict(v=0.8, D=0.01, Q=2, K=2).items():
            value, error = found[name]
            self.assertLess(abs(value - truth), 3 * error, name)
            self.assertLess(error, 0.03 * truth, name)
        self.assertIn("samples", (self.folder / "fit.svg").read_text())
