"""The Python module, as a script uses it."""
import math
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import threading
import warnings

import numpy as np

from harness import PROGRAM, ROOT, ProgramTest

BUILD = pathlib.Path(PROGRAM).parent
sys.path.insert(0, str(BUILD / "python"))
import layerfem  # noqa: E402

LAYER = {"Problem": {"Epsilon": 1e-8}, "Mesh": {"Tolerance": 1e-6}}
SCRIPT = f"import layerfem; print(layerfem.run({LAYER}).rows[0]['max'], layerfem.__file__)"


class ScriptTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error", layerfem.AccuracyWarning)


class Runs(ScriptTest):
    def test_a_dictionary_with_numpy_values(self):
        results = layerfem.run({"Problem": {"Epsilon": np.array([1e-2, 1e-8]),
                                            "Source": np.int64(1)},
                                "Mesh": {"Tolerance": 1e-7}, "Output": {"Probes": "0.5; 0.25"}})
        self.assertTrue(results.ok)
        np.testing.assert_array_equal(results["epsilon"], [1e-2, 1e-8])
        for row in results.rows:
            x, u = row.solution["x"], row.solution["u"]
            np.testing.assert_allclose(u, x - np.exp((x - 1) / row["epsilon"]), atol=1e-7)
            np.testing.assert_allclose(row.probes, [0.5, 0.25], rtol=1e-7)
            self.assertTrue(math.isnan(row["inf_sup"]))
        with self.assertRaisesRegex(KeyError, "there are .*max"):
            row["maximum"]

    def test_several_unknowns_by_name(self):
        """A = x and B = t x."""
        row, = layerfem.run({
            "Problem": {"Unknowns": "A, B", "Diffusion": 1}, "Time": {"End": 2, "Outputs": 1},
            "Unknown A": {"Capacity": 0, "Dirichlet": "x"},
            "Unknown B": {"Source": "A", "Dirichlet": "t*x"}, "Mesh": {"Tolerance": 1e-8},
            "Output": {"Probes": 0.3, "Fluxes": "right", "Integrals": "both: A*B",
                       "Lines": "half: 0 -> 0.5"}}).rows
        np.testing.assert_allclose(row.solution["B"], 2 * row.solution["x"], atol=2e-8)
        np.testing.assert_allclose(
            [row.probes["A"][0], row.history[0].probes["B"][0], row.fluxes["B"]["right"],
             row.integrals["both"], row.unknown("B")["max"], row.lines["half"]["B"][-1]],
            [0.3, 0.3, -2, 2 / 3, 2, 1], rtol=1e-7)
        with self.assertRaisesRegex(KeyError, "A, B"):
            row.unknown("u")

    def test_a_file_gives_what_the_program_writes(self):
        path = self.write(epsilon=0.01, source="sin(9*x)", methods="spls-weighted, supg")
        run, = self.run_files([path], "--set", "Mesh/Cells=128")
        for results in (layerfem.run_file(path, ["Mesh/Cells=128"]),
                        layerfem.run(path.read_text(), ["Mesh/Cells=128"])):
            for row, written in zip(results.rows, run.rows, strict=True):
                self.assertEqual((row.method, row["cells"]), (written.method, 128))
                self.assert_close(row["L2"], written.L2, 1e-12)

    def test_fluxes_lines_and_cells_in_2d(self):
        row, = layerfem.run({
            "Problem": {"Dimension": 2, "Epsilon": 0.25}, "Boundary": {"Dirichlet": "x"},
            "Mesh": {"Cells": "3x2"}, "Errors": {"Norms": ""},
            "Output": {"Fluxes": ["right"], "Integrals": "mass: u",
                       "Lines": "cut: 0, 0.5 -> 1, 0.5"}}).rows
        self.assert_close(row.fluxes["right"], 1 - 0.25, 1e-12)
        self.assert_close(row.integrals["mass"], 0.5, 1e-12)
        np.testing.assert_allclose(row.lines["cut"]["u"], row.lines["cut"]["x"], atol=1e-12)
        x, y = (row.solution[axis][row.triangles] for axis in "xy")
        np.testing.assert_allclose((x[:, 1] - x[:, 0]) * (y[:, 2] - y[:, 0])
                                   - (x[:, 2] - x[:, 0]) * (y[:, 1] - y[:, 0]), [1 / 6] * 12)

    def test_times(self):
        row, = layerfem.run({
            "Problem": {"Epsilon": 1, "Velocity": 0, "Source": 0, "Initial value": "sin(pi*x)"},
            "Mesh": {"Tolerance": 1e-6},
            "Time": {"End": 0.2, "Outputs": [0, 0.05, 0.1]},
            "Errors": {"Norms": ""}, "Output": {"Probes": 0.5}}).rows
        np.testing.assert_allclose(row.times, [0, 0.05, 0.1, 0.2])
        for state in row.history:
            decay = math.exp(-math.pi ** 2 * state.time)
            np.testing.assert_allclose(state.solution["u"],
                                       decay * np.sin(np.pi * state.solution["x"]), atol=1e-6)
            np.testing.assert_allclose(state.probes, [decay], atol=1e-6)

    def test_no_solutions_give_empty_arrays(self):
        row, = layerfem.run({**LAYER, "Output": {"Solutions": False}}).rows
        self.assertEqual((row.solution, row.corners.size, row.probes.size), ({}, 0, 0))

    def test_bad_input(self):
        for parameters, cause in (({"Problem": {"Epsilom": 1}}, "Epsilon"),
                                  ({"Problem": {"Source": "1 +"}}, "Problem/Source"),
                                  ({"Problem": {"Source": math.sin}}, "as a string"),
                                  ({"Problem": {"Epsilon": math.nan}}, "parameters:"),
                                  ("set Cells = 4", "Mesh")):
            with self.assertRaisesRegex(layerfem.InputError, cause):
                layerfem.run(parameters)
        with self.assertRaisesRegex(layerfem.InputError, "nowhere.prm"):
            layerfem.run_file(self.folder / "nowhere.prm")

    def test_doubts_and_failures_are_warnings(self):
        with self.assertWarnsRegex(layerfem.AccuracyWarning, "does not solve") as caught:
            layerfem.run({"Problem": {"Epsilon": 1, "Exact solution": "x*(1 - x)"}})
        self.assertEqual(caught.filename, __file__)
        with self.assertWarnsRegex(layerfem.SolveWarning, "tolerance not met"):
            results = layerfem.run({**LAYER, "Errors": {"Norms": ""}}, ["Mesh/Max unknowns=20"])
        self.assertFalse(results.ok or results.rows[0].ok)

    def test_ctrl_c_stops_a_run_and_the_next_one_works(self):
        """Left alone, this run would take an hour."""
        endless = {"Problem": {"Source": "sin(t)"}, "Time": {"End": 1e5, "Step": 0.1},
                   "Mesh": {"Cells": 10000}, "Errors": {"Norms": ""}}
        with self.assertRaises(KeyboardInterrupt):
            threading.Timer(1, os.kill, (os.getpid(), signal.SIGINT)).start()
            layerfem.run(endless)
        self.assert_close(layerfem.run(LAYER).rows[0]["max"], 1, 1e-6)


class Packages(ProgramTest):
    def command(self, *words, **environment):
        process = subprocess.run(list(map(str, words)), cwd=self.folder, text=True,
                                 capture_output=True, env=dict(os.environ, **environment))
        self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
        return process.stdout

    def test_the_example(self):
        text = self.command(sys.executable, ROOT / "python/examples/sweep.py", "sweep.svg",
                            PYTHONPATH=str(BUILD / "python"), MPLBACKEND="agg")
        self.assertIn("spls-weighted", (self.folder / "sweep.svg").read_text())
        self.assertIn("eps = 1e-08: max u = 1.000000", text)

    def test_the_manual(self):
        blocks = (ROOT / "doc/python.md").read_text().split("```python\n")[1:]
        self.assertGreater(len(blocks), 1)
        (self.folder / "parameters").symlink_to(ROOT / "parameters")
        self.command(sys.executable, "-W", "error::UserWarning", "-c",
                     "\n".join(block.split("```")[0] for block in blocks),
                     PYTHONPATH=str(BUILD / "python"), MPLBACKEND="agg")

    def test_pip_installs_from_git(self):
        """It takes the objects of this build, and so needs none of the C++ in its repository."""
        source = self.folder / "source"
        for name in "python", "cmake":
            shutil.copytree(ROOT / name, source / name)
        for name in "CMakeLists.txt", "README.md", "pyproject.toml", "setup.py":
            shutil.copy(ROOT / name, source)
        for words in ["init"], ["add", "."], ["commit", "-m", "All"]:
            self.command("git", "-C", source, "-c", "user.name=test", "-c", "user.email=test",
                         *words)
        self.command(sys.executable, "-m", "pip", "install", "--no-build-isolation", "--no-index",
                     "--no-deps", "--target", "site", f"git+file://{source}",
                     LAYERFEM_BUILD=str(BUILD))
        largest, path = self.command(sys.executable, "-c", SCRIPT, PYTHONPATH="site").split()
        self.assert_close(float(largest), 1, 1e-6)
        for name in "py.typed", "_core.pyi":
            self.assertTrue((self.folder / path).with_name(name).exists())

    def test_an_sdist_has_all_that_the_build_needs(self):
        """CMake finds every file that a target names, and the headers are the repository's."""
        shutil.copytree(ROOT, self.folder / "clone", ignore=lambda folder, names: [
            name for name in names
            if folder == str(ROOT) and name.startswith(("build", ".git", "output"))])
        self.command(sys.executable, "-c", "import os, setuptools.build_meta as backend; "
                     "os.chdir('clone'); backend.build_sdist('..')")
        sdist, = self.folder.glob("*.tar.gz")
        shutil.unpack_archive(sdist, self.folder / "unpacked")
        source, = (self.folder / "unpacked").iterdir()
        for name in "include", "source":
            self.command("diff", "--recursive", ROOT / name, source / name)
        self.command("cmake", "-S", source, "-B", "configured", "-DBUILD_TESTING=OFF")

    def test_the_build_keeps_to_the_limits_of_its_control_groups(self):
        cores = len(os.sched_getaffinity(0))
        for number, (groups, file, limit, jobs) in enumerate((
                ("0::/a/b", "a/cpu.max", "max 100000", cores),
                ("0::/a/b", "a/cpu.max", "150000 100000", 1),
                ("0::/a/b", "a/b/memory.max", "2000000000", 1),
                ("5:memory:/docker/a", "memory/memory.limit_in_bytes", "2000000000", 1))):
            root = self.folder / str(number)
            for path, text in ("proc/self/cgroup", groups), (f"sys/fs/cgroup/{file}", limit):
                (root / path).parent.mkdir(parents=True)
                (root / path).write_text(text + "\n")
            self.assertEqual(int(self.command(ROOT / "cmake/jobs", root,
                                              CMAKE_BUILD_PARALLEL_LEVEL="")), jobs)
        self.assertEqual(self.command("taskset", "-c", min(os.sched_getaffinity(0)),
                                      ROOT / "cmake/jobs", CMAKE_BUILD_PARALLEL_LEVEL=""), "1\n")

    def test_the_program_needs_no_python(self):
        self.command("cmake", "-S", ROOT, "-B", "plain", "-DBUILD_TESTING=OFF",
                     "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON")
        targets = self.command("cmake", "--build", "plain", "--target", "help")
        self.assertIn("layerfem_library", targets)
        self.assertNotIn("layerfem_python", targets)
