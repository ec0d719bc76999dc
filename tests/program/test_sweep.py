"""Sweep: constants that a run varies."""
import math
import os
import re
import select
import signal
import subprocess
import time

import numpy as np

from harness import PROGRAM, ROOT, ProgramTest, mpirun, read_rows

ONE_CORE = dict(env=dict(os.environ, OMP_NUM_THREADS="1"))
# Danckwerts' reactor
REACTOR = dict(constants="Da = 7, D = 1/Pe", diffusion="D", reaction="Da", source=0,
               total_flux="left: 1", neumann="right: 0", tolerance=1e-8, norms="", probes=1,
               fluxes="right", integrals="reacted: Da*u", lines="all: 0 -> 1")
DECAY = dict(diffusion=1, velocity=0, reaction="k", source=0, initial_value="sin(pi*x)",
             tolerance=1e-7, norms="", probes=0.5)


def outflow(da, pe):
    a = math.sqrt(1 + 4 * da / pe)
    return 4 * a * math.exp(pe * (1 - a) / 2) / ((1 + a) ** 2 - (1 - a) ** 2 * math.exp(-a * pe))


def children_of(process):
    with open(f"/proc/{process.pid}/task/{process.pid}/children") as file:
        return [int(word) for word in file.read().split()]


class Sweep(ProgramTest):
    def test_every_table_has_every_combination(self):
        run = self.solve(**REACTOR, sweep="Da: 0.1, 1, 10; Pe: 10 ... 1e4 by 3 factors")
        wanted = [(da, pe) for da in (0.1, 1, 10) for pe in (10, 100, 1000, 10000)]
        self.assertEqual([(row.Da, row.Pe) for row in run.rows], wanted)
        self.assertEqual([(row.Da, row.Pe) for row in run.probes], wanted)
        for row in run.probes:
            self.assertAlmostEqual(row.u, outflow(row.Da, row.Pe), delta=1e-8)
        for row in read_rows(run.folder / "quantities.csv"):
            if row.quantity == "integral":
                self.assert_close(row.value, 1 - outflow(row.Da, row.Pe), 1e-7)
        self.assertEqual([(row.Da, row.Pe) for row in read_rows(run.folder / "lines.csv")
                          if row.x == 1], wanted)
        for row in run.rows:
            self.assertAlmostEqual(run.solution(row)["u"][-1], outflow(row.Da, row.Pe), delta=1e-8)
        self.assertRegex(run.text, r"Da +Pe +method")
        self.assertIn("| Da | Pe | method", (run.folder / "results.md").read_text())

    def test_the_example(self):
        run, = self.run_files([ROOT / "parameters/transport/reactor-sweep.prm"])
        self.assertEqual((len(run.probes), run.warnings), (39, []))
        for row in run.probes:
            self.assertAlmostEqual(row.u, outflow(row.Da, row.Pe), delta=1e-6)

    def test_ranges_give_round_numbers(self):
        run = self.solve(sweep="k: -0.3 … 0.4 by 7 steps, 5, 1/3 ... 1/3 + 1e-9 by 1 step",
                         source="k", epsilon=1, norms="")
        self.assertEqual([row.k for row in run.rows],
                         [-0.3, -0.2, -0.1, 0, 0.1, 0.2, 0.3, 0.4, 5, 1 / 3, 1 / 3 + 1e-9])
        for row in run.rows[4:]:  # all digits reach the formulas
            self.assert_close(row.max / row.k, run.rows[-1].max / run.rows[-1].k, 1e-12)
        self.assertEqual(len({row.solution for row in run.rows}), 11)

    def test_eps_and_rates(self):
        run = self.solve(sweep="eps: 0.1 ... 1 by 1 factor; k: 1, 3", source="k", cells="64, 128",
                         methods="galerkin", norms="L2")
        self.assertEqual([(row.epsilon, row.k) for row in run.rows[::2]],
                         [(0.1, 1), (0.1, 3), (1, 1), (1, 3)])
        for coarse, fine in zip(run.rows[::2], run.rows[1::2]):
            self.assertIsNone(coarse.L2_rate)
            self.assert_close(fine.L2_rate, 2, 1e-2)
        self.assert_close(run.rows[2].L2, 3 * run.rows[0].L2, 1e-6)

    def test_cores_and_ranks_change_no_file(self):
        path = self.write(**DECAY, sweep="k: 1 ... 5 by 4 steps", end=0.1, lines="all: 0 -> 1")
        files = []
        for options in {}, ONE_CORE, dict(launcher=mpirun(2)):
            run, = self.run_files([path], **options)
            files.append({file: file.read_bytes() for file in run.folder.rglob("*")
                          if file.is_file() and file.name != "results.csv"})
        self.assertEqual(files[0], files[1])
        self.assertEqual(files[0], files[2])

    def test_the_end_may_be_swept_and_the_run_resumed(self):
        path = self.write(**DECAY, sweep="k: 10, 20, 40", end="1/k", outputs="0.5/k")
        self.run_files([path])
        run, = self.run_files([path], "--resume", "--set", "Time/End=2/k")
        np.testing.assert_allclose([row.time * row.k for row in run.probes], [0.5, 1, 2] * 3)
        for row in run.probes:
            self.assertAlmostEqual(row.u, math.exp(-(math.pi ** 2 + row.k) * row.time), delta=1e-7)

    def test_a_failure_does_not_stop_the_rest(self):
        """Bratu's problem has no solution above 3.5138."""
        run = self.solve(1, sweep="k: 1, 4, 2", diffusion=1, velocity=0, source="k*exp(u)",
                         tolerance=1e-6, norms="", probes=0.5, report="true")
        self.assertEqual([row.status == "ok" for row in run.rows], [True, False, True])
        for row in run.probes:
            theta = 1
            for _ in range(200):
                theta = math.sqrt(2 * row.k) * math.cosh(theta / 4)
            self.assert_close(row.u, 2 * math.log(math.cosh(theta / 4)), 1e-6)
        self.assertIn("failed are left out", (run.folder / "report.html").read_text())

    def start_slow_sweep(self):
        """Returns the process and its worker, whose first case would take an hour."""
        path = self.write(sweep="k: 1e5, 0.1, 0.2", source="sin(t)", end="k", step=0.1, cells=10000,
                          methods="supg, galerkin", norms="", solutions="false")
        process = subprocess.Popen([PROGRAM, path, "--quiet", "--output", self.folder / "run"],
                                   stderr=subprocess.DEVNULL, **ONE_CORE)
        self.addCleanup(process.kill)
        deadline = time.monotonic() + 30
        while not (workers := children_of(process)):
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.05)
        return process, workers[0]

    def test_a_killed_worker_loses_only_its_case(self):
        process, worker = self.start_slow_sweep()
        os.kill(worker, signal.SIGKILL)
        self.assertEqual(process.wait(60), 1)
        self.assertEqual([row.status[:22] for row in read_rows(self.folder / "run/results.csv")],
                         ["its process was killed"] * 2 + ["ok"] * 4)

    def test_no_worker_outlives_the_program(self):
        process, worker = self.start_slow_sweep()
        end = os.pidfd_open(worker)
        self.addCleanup(os.close, end)
        process.terminate()
        process.wait()
        self.assertTrue(select.select([end], [], [], 30)[0])

    def test_the_report_has_a_curve_for_each_value_of_the_other_constant(self):
        run = self.solve(**REACTOR, sweep="Da: 0.1, 1; Pe: 1 ... 100 by 4 factors", report="true")
        page = (run.folder / "report.html").read_text()
        for subject in "u at (1)", "The flux through &quot;right&quot;", "&quot;reacted&quot;":
            self.assertIn(subject + " against Pe.", page)
        script = (run.folder / "plots/sweep-probe1-Pe.gp").read_text()
        self.assertEqual(re.findall("title '(.*?)'", script), ["Da = 0.1", "Da = 1"])
        self.assertIn("set logscale x", script)
        for da, block in zip((0.1, 1), re.findall(r"<< END\n(.*?)END", script, re.S), strict=True):
            pe, u = np.loadtxt(block.splitlines()).T
            np.testing.assert_allclose(pe, np.geomspace(1, 100, 5))
            np.testing.assert_allclose(u, [outflow(da, one) for one in pe], rtol=1e-7)

    def test_one_constant_from_the_command_line(self):
        path = self.write(**REACTOR)
        run, = self.run_files([path], "--set", "Problem/Constants/Pe=20",
                              "--set", "Problem/Constants/Da=Pe/10", "--set",
                              "Problem/Constants/da=1")
        self.assert_close(run.probes[0].u, outflow(2, 20), 1e-7)
        self.assertRegex(*run.warnings, "no formula uses da")

    def test_a_misspelt_name_is_noticed(self):
        run = self.solve(constants="Da = 1", reaction="Da", sweep="DA: 1, 2", norms="")
        self.assertRegex(*run.warnings, "Problem/Sweep: has no effect, since no formula uses DA")

    def test_bad_input(self):
        for sweep, cause in (("k", "name: values"), ("k:", "no values"), ("k: 1, 1.0", "twice"),
                             ("k: 1; k: 2", "taken"), ("x: 1", "taken"), ("2k: 1", "not a name"),
                             ("k: 1 ... 2", "by n steps"), ("k: 1 ... by 2 steps", "missing|empty"),
                             ("k: 1 ... 2 by 0 steps", "whole number"),
                             ("k: 1 ... 2 by 3 stairs", "steps"), ("k: 0,5", "decimal comma"),
                             ("k: 0 ... 1 by 2 factors", "Use steps"),
                             ("k: 1; eps: -1", "negative"),
                             ("k: 1 ... 2 by 999 steps; j: 1 ... 2 by 99 steps", "limit of 10000"),
                             ("k: 1; cells: 2", "is a column"), ("k: 1; value: 2", "is a column"),
                             ("k: 1; " + "; ".join(f"{c * 40}: 1" for c in "abc"), "too long")):
            with self.subTest(sweep):
                self.assertRegex(self.refusal(sweep=sweep, diffusion="k"),
                                 rf"prm:\d+: Problem/Sweep: .*({cause})")
        self.assertRegex(self.refusal(sweep="k: 1, -2", diffusion="k"), "Diffusion.*k = -2")
        self.assertIn("only some values", self.refusal(sweep="k: 1, 0", end="k"))
