"""A run does the Python process around it no harm."""
import os
import pathlib
import subprocess
import sys
import textwrap

from harness import PROGRAM, ProgramTest, mpirun

PRELUDE = """
import os, subprocess, sys, threading, time
import layerfem

def solve():
    row, = layerfem.run({"Problem": {"Epsilon": 1e-8}, "Mesh": {"Tolerance": 1e-6}}).rows
    assert abs(row["max"] - 1) < 1e-6
    print("solved", flush=True)

def solve_for_an_hour_in_a_thread():
    solve()
    threading.Thread(target=layerfem.run, daemon=True, args=[{
        "Problem": {"Source": "sin(t)"}, "Time": {"End": 1e5, "Step": 0.1},
        "Mesh": {"Cells": 10000}, "Errors": {"Norms": ""}}]).start()
    time.sleep(0.5)
"""
# As mpi4py starts Open MPI 5, that complains of some machines' networks, which no rank needs.
WITHOUT_NETWORK = "OMPI_MCA_btl=self,vader"


class Host(ProgramTest):
    def assert_solves(self, times, script, launcher=()):
        process = subprocess.run(
            [*launcher, sys.executable, "-W", "ignore::DeprecationWarning", "-c",
             PRELUDE + textwrap.dedent(script)],
            text=True, capture_output=True, cwd=self.folder, timeout=200,
            env=dict(os.environ, PYTHONPATH=str(pathlib.Path(PROGRAM).with_name("python"))))
        self.assertEqual((process.returncode, process.stderr, process.stdout.count("solved")),
                         (0, "", times))

    def test_a_child_mpirun(self):
        self.assert_solves(3, f"""
            solve()
            subprocess.run({mpirun(2)} + ["echo", "solved"], check=True)""")

    def test_leaving_while_a_thread_solves(self):
        self.assert_solves(1, "solve_for_an_hour_in_a_thread()")

    def test_a_fork_between_runs_and_during_one(self):
        self.assert_solves(4, """
            for prepare in solve, solve_for_an_hour_in_a_thread:
                prepare()
                if os.fork() == 0:
                    solve()
                    sys.exit()
                assert os.wait()[1] == 0""")

    def test_a_rank_that_never_solves(self):
        self.assert_solves(1, """
            if os.environ["OMPI_COMM_WORLD_RANK"] == "0":
                solve()
                try:
                    layerfem.run({"Problem": {"Epsilom": 1}})
                except layerfem.InputError:
                    sys.exit()
                sys.exit("no InputError")""", mpirun(2))

    def test_before_and_after_the_host_ends_mpi(self):
        self.assert_solves(4, """
            from mpi4py import MPI
            solve()
            assert MPI.COMM_WORLD.allreduce(1) == 2
            MPI.Finalize()
            solve()""", ["env", WITHOUT_NETWORK, *mpirun(2)])
