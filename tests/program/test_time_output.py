"""What a run in time writes, and how it goes on from there."""
import re
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import numpy as np

import meshes
import time_problems
from harness import PROGRAM, ROOT, ProgramTest, mpirun, read_rows
from time_problems import BURGERS, COLUMN, HILL, STIRRED, frames, largest_error


class Files(ProgramTest):
    def test_each_output_time_has_its_rows_and_its_frame(self):
        run = self.solve(**COLUMN, epsilon=0.01, outputs="0.7, 0, 1/3", probes="0.1; 0.2",
                         fluxes="left", integrals="held: u", methods="supg, spls", report="true")
        times = [0, 1 / 3, 0.7, 1]
        self.assertEqual(list(run.probes[0]), ["method", "epsilon", "cells", "x", "u", "time"])
        self.assertEqual([probe.time for probe in run.probes], 2 * list(np.repeat(times, 2)))
        quantities = read_rows(run.folder / "quantities.csv")
        self.assertEqual(list(quantities[0])[-1], "time")
        self.assertEqual([row.time for row in quantities], 2 * list(np.repeat(times, 3)))
        for row in run.rows:
            played = list(frames(run.folder, row))
            self.assertEqual([t for t, _, _ in played], times)
            np.testing.assert_array_equal(played[-1][2], run.solution(row)["u"])
        entries = list(ElementTree.parse(run.folder / "solution.pvd").iter("DataSet"))
        self.assertEqual([(entry.get("part"), float(entry.get("timestep"))) for entry in entries],
                         [(part, t) for part in "01" for t in times])
        for kind in "profiles", "probes", "fluxes", "integrals":
            self.assertTrue((run.folder / f"plots/{kind}-supg-eps0.01-n64.svg").exists(), kind)
        self.assertIn("∂u/∂t", (run.folder / "report.html").read_text())


class Resuming(ProgramTest):
    def test_an_interrupt_keeps_the_outputs_and_the_run_goes_on(self):
        path = self.write(**BURGERS, epsilon=5e-4, tolerance=1e-6, probes=0.5)
        folder = self.folder / "output" / path.stem
        with subprocess.Popen([PROGRAM, path], cwd=self.folder, stdout=subprocess.DEVNULL,
                              stderr=subprocess.DEVNULL) as process:
            while process.poll() is None and not list(folder.glob("solutions/*/00003.vtu")):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)
        before = read_rows(folder / "probes.csv")
        self.assertTrue(2 <= len(before) < 20)
        first = next(folder.glob("solutions/*/00001.vtu")).stat().st_mtime_ns
        run, = self.run_files([path], "--resume")
        self.assertEqual(run.probes[:2], before[:2])
        self.assertEqual([probe.time for probe in run.probes], [k / 20 for k in range(1, 21)])
        self.assertEqual(next(folder.glob("solutions/*/00001.vtu")).stat().st_mtime_ns, first)
        self.assertLess(largest_error(folder, run.rows[0], time_problems.wave), 1e-6)

    def test_lines_and_plots_of_earlier_times_are_kept(self):
        """u = t x, which the elements hold exactly."""
        for dimension, line in (1, "0 -> 1"), (2, "0, 0 -> 1, 1"):
            path = self.write(dimension=dimension, epsilon=1, source="x + t", dirichlet="t*x",
                              cells=4, end=2, outputs=1, lines=f"cut: {line}", norms="",
                              report="true")
            run, = self.run_files([path])
            before = {file.name: file.read_text() for file in run.folder.glob("plots/time1*.gp")}
            self.run_files([path], "--resume", "--set", "Time/End=3")
            self.assertEqual(len(before), dimension - 1)
            for name, script in before.items():
                self.assertEqual((run.folder / "plots" / name).read_text(), script)
            for kind in "profiles", "line1-times":
                script = next(run.folder.glob(f"plots/{kind}-*.gp")).read_text()
                self.assertEqual(re.findall("title 't = (.*?)'", script), ["1", "2", "3"])
            rows = read_rows(run.folder / "lines-in-time.csv")
            self.assertEqual([row.time for row in rows if row.distance == 0], [1, 2, 3])
            np.testing.assert_allclose([row.u for row in rows],
                                       [row.time * row.x for row in rows], atol=1e-6)
            at_the_end = read_rows(run.folder / "lines.csv")
            np.testing.assert_allclose([row.u for row in at_the_end],
                                       [3 * row.x for row in at_the_end], atol=1e-6)
            for file in run.folder.glob("solutions/*/*.plot"):
                file.write_text(file.read_text()[:200])
            self.run_files([path], "--resume", "--set", "Time/End=4")

    def test_a_later_end_in_2d_on_two_ranks(self):
        for entries, bound in (dict(tolerance=1e-2), 1e-2), (dict(cells=64, methods="afc"), 0.1):
            path = self.write(**dict(HILL, end=0.3), outputs=0.1, **entries)
            self.run_files([path], launcher=mpirun(2))
            self.assertIn("2 ranks", self.call(path, "--resume").stderr)
            run, = self.run_files([path], "--resume", "--set", "Time/End=0.6", launcher=mpirun(2))
            self.assertEqual([t for t, _, _ in frames(run.folder, run.rows[0])], [0.1, 0.3, 0.6])
            self.assertLess(largest_error(run.folder, run.rows[0], time_problems.hill), bound)

    def test_a_state_that_does_not_fit_is_refused_and_kept(self):
        path = self.write(**COLUMN, epsilon=0.01)
        self.assertIn("no saved state", self.call(path, "--resume").stderr)
        run, = self.run_files([path])
        state, = run.folder.glob("solutions/*/state")
        text = state.read_text()
        for change, cause in ("Problem/Reaction=1", "other entries"), ("Time/End=0.5", "after the"):
            process = self.call(path, "--resume", "--set", change)
            self.assertEqual(process.returncode, 2)
            self.assertIn(cause, process.stderr)
        self.assertEqual(state.read_text(), text)
        again, = self.run_files([path], "--resume")
        self.assertEqual(len(list(frames(again.folder, again.rows[0]))), 20)
        state.write_text(text[:-9])
        self.assertIn("damaged", self.call(path, "--resume").stderr)

    def test_a_changed_mesh_is_refused(self):
        """Its nodes are as many as before, so the saved values would fit in number."""
        def mesh(length):
            return meshes.from_geometry(self.folder, "rod", 1, f"""
                Point(1) = {{0, 0, 0}}; Point(2) = {{{length}, 0, 0}}; Line(1) = {{1, 2}};
                Transfinite Curve{{1}} = 9;""")
        path = self.write(**mesh(1), epsilon=1, end=0.5, outputs=0.5, methods="supg")
        self.run_files([path])
        self.run_files([path], "--resume", "--set", "Time/End=1")
        mesh(2)
        process = self.call(path, "--resume", "--set", "Time/End=2")
        self.assertEqual(process.returncode, 2)
        self.assertIn("is for another mesh", process.stderr)

    def test_a_table_may_be_made_longer_with_a_warning(self):
        """u' = q = 2 t."""
        table = self.folder / "feed.csv"
        table.write_text("t,q\n0,0\n1,2\n")
        path = self.write(**STIRRED, data=table, source="q", end=0.5, outputs=0.5)
        self.run_files([path])
        same, = self.run_files([path], "--resume", "--set", "Time/End=1")
        self.assertEqual(same.warnings, [])
        table.write_text("t,q\n0,0\n1,2\n3,6\n")
        longer, = self.run_files([path], "--resume", "--set", "Time/End=3")
        self.assertIn("a file has changed", longer.warnings[0])
        self.assert_close(longer.probes[-1].u, 9, 1e-9)

    def test_an_overshoot_before_the_saved_state_is_still_reported(self):
        """The front has left the interval long before t = 5."""
        path = self.write(epsilon=1e-6, source=0, initial_value="x < 0.3", dirichlet="left: 1",
                          neumann="right: 0", methods="supg", cells=32, end=5, outputs="0.2, 5")
        for arguments in (), ("--resume", "--set", "Time/End=6"):
            run, = self.run_files([path], *arguments)
            self.assertIn("maximum principle", " ".join(run.warnings))


class Examples(ProgramTest):
    def example(self, name, *arguments):
        run, = self.run_files([ROOT / f"parameters/time/{name}.prm"], *arguments)
        self.assertEqual(run.warnings, [])
        return run

    def test_column_and_wave(self):
        for name in "column", "burgers-wave":
            self.assertLess(self.example(name).rows[0].nodal, 1e-6)

    def test_all_that_is_spilt_is_in_the_river(self):
        run = self.example("spill", "--set", "Time/End=100", "--set", "Time/Outputs=50")
        self.assert_close(run.quantity("integral", "mass", 0), 100, 1e-3)
        self.assert_close(run.quantity("integral", "mass", 1), 120, 1e-3)

    def test_three_bodies(self):
        run = self.example("three-bodies", "--set", "Mesh/Cells=32", "--set", "Time/Step=pi/80")
        for _, _, u in frames(run.folder, run.rows[0]):
            self.assertTrue(-1e-12 <= u.min() and u.max() <= 1 + 1e-12)
        self.assertGreater(run.rows[0].max, 0.8)
        self.assertEqual(run.rows[0].time_steps, 160)
