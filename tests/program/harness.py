"""Runs the built program as a user would, and reads what it writes."""
import csv
import math
import os
import pathlib
import re
import signal
import subprocess
import tempfile
import unittest

import numpy as np

# A script's background job ignores Ctrl-C, and so would the programs that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

PROGRAM = os.environ["LAYERFEM"]
ROOT = pathlib.Path(__file__).resolve().parents[2]
PAPER_METHODS = "galerkin, spls, upwind-pg, streamline-diffusion"
ALL_METHODS = PAPER_METHODS + ", spls-weighted, optimal-pg, exponential-pg, supg, afc, " \
                              "spls-streamline"
ALL_NORMS = "L2, H1, nodal, optimal, optimal_p1, optimal_pg, sd, balanced"

SECTIONS = {
    "Problem": "dimension epsilon constants diffusion velocity reaction source exact_solution "
               "exact_gradient form coordinates point_sources data total initial_value capacity "
               "storage unknowns definitions scale sweep",
    "Boundary": "dirichlet neumann robin_coefficient parts total_flux periodic",
    "Mesh": "cells lower_corner upper_corner grading tolerance max_unknowns file refinements "
            "rounds marking",
    "Discretization": "methods degree bubble_weight delta load_delta test_degree test_boundary "
                      "test_norm",
    "Solver": "type preconditioner solver_tolerance max_iterations",
    "Time": "end outputs time_tolerance step",
    "Errors": "norms custom_norms region quadrature reference stability_constants",
    "Output": "directory solutions binary_solutions report probes fluxes integrals lines "
              "matrices",
}


def section_text(section, entries):
    names = [re.sub("^(solver|time)_", "", key).replace("_", " ").capitalize() for key in entries]
    lines = [f"  set {name} = {value}\n" for name, value in zip(names, entries.values())]
    return f"subsection {section}\n{''.join(lines)}end\n"


def parameter_text(equations=(), **entries):
    """`equations` has the entries of each named unknown, as in {"A": {"source": "-A"}}."""
    entries = {"report": "false", **({"unknowns": ", ".join(equations)} if equations else {}),
               **entries}
    text = ""
    for section, keys in SECTIONS.items():
        text += section_text(section, {key: entries.pop(key) for key in keys.split()
                                       if key in entries})
    assert not entries, entries
    return text + "".join(section_text(f"Unknown {name}", equations[name]) for name in equations)


def mpirun(ranks):
    """It is quiet, in the words of Open MPI 4 and of 5."""
    return ["env", "OMPI_MCA_orte_execute_quiet=1", "PRTE_MCA_prte_execute_quiet=1",
            "mpirun", "-np", str(ranks), "--oversubscribe",
            *["--allow-run-as-root"] * (os.geteuid() == 0)]


class Row(dict):
    """A line of a CSV file. Attributes are numbers, or None where empty."""

    def __getattr__(self, column):
        try:
            return float(self[column]) if self[column] else None
        except ValueError:
            return self[column]


def read_rows(path):
    with open(path, newline="") as file:
        return [Row(row) for row in csv.DictReader(file)]


class Run:
    def __init__(self, process, folder):
        self.status = process.returncode
        self.text = process.stdout + process.stderr
        self.folder = folder

    @property
    def rows(self):
        return read_rows(self.folder / "results.csv")

    @property
    def probes(self):
        return read_rows(self.folder / "probes.csv")

    def quantity(self, kind, name, row=0, unknown=""):
        """From quantities.csv, for the solve with that number."""
        return [line.value for line in read_rows(self.folder / "quantities.csv")
                if line["quantity"] == kind and line["name"] == name
                and line.get("unknown", "") == unknown][row]

    @property
    def warnings(self):
        return [line for line in self.text.splitlines() if line.startswith("Warning")]

    def select(self, **wanted):
        rows = [row for row in self.rows
                if all(getattr(row, column) == value for column, value in wanted.items())]
        assert rows, wanted
        return rows

    def solution(self, row=None):
        path = self.folder / ((row or self.rows[0]).solution + ".csv")
        with open(path) as file:
            names = file.readline().strip().split(",")
            return Row(zip(names, np.loadtxt(file, delimiter=",", ndmin=2).T))


class ProgramTest(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.folder = pathlib.Path(directory.name)
        self.files = 0

    def call(self, *arguments, launcher=(), **options):
        return subprocess.run([*launcher, PROGRAM, *map(str, arguments)], cwd=self.folder,
                              text=True, errors="replace", capture_output=True, **options)

    def write(self, **entries):
        self.files += 1
        path = self.folder / f"case{self.files}.prm"
        path.write_text(parameter_text(**entries))
        return path

    def run_files(self, paths, *arguments, status=0, **options):
        process = self.call(*paths, *arguments, **options)
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return [Run(process, self.folder / "output" / path.stem) for path in paths]

    def solve_all(self, cases, **options):
        """Solves each dictionary of entries, all in one process."""
        return self.run_files([self.write(**case) for case in cases], **options)

    def solve(self, status=0, **entries):
        return self.solve_all([entries], status=status)[0]

    def refusal(self, **entries):
        process = self.call(self.write(**entries))
        self.assertEqual(process.returncode, 2, process.stderr)
        return process.stderr

    def assert_close(self, found, expected, relative, message=None):
        self.assertLessEqual(abs(found - expected), relative * abs(expected),
                             f"{found} is not {expected}: {message}")

    def assert_order(self, rows, norm, order, cap, slack=0.1):
        """Fits the rate over all the meshes, and caps the error on the finest."""
        errors = [getattr(row, norm) for row in rows]
        slope = np.polyfit([math.log(row.h) for row in rows], np.log(errors), 1)[0]
        self.assertLess(abs(slope - order), slack, (rows[0].method, norm, slope, errors))
        self.assertLess(errors[-1], cap, (rows[0].method, norm))
