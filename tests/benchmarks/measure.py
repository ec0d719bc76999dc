"""The time and the peak memory of whole processes."""
import ctypes
import dataclasses
import os
import pathlib
import subprocess
import sys
import sysconfig
import tempfile
import time

import numpy as np

from harness import PROGRAM, ROOT, parameter_text, read_rows

BARE = dict(norms="", solutions="false", report="false")
# SciPy's sparse LU makes many tiny calls, which take far longer in BLIS than in the reference BLAS.
SCIPY = ["env", f"LD_LIBRARY_PATH=/usr/lib/{sysconfig.get_config_var('MULTIARCH')}/blas",
         sys.executable]


def with_blis():
    """layerfem has BLIS built in, and picks its kernels for AVX2. This gives the peers the same."""
    folder, = ROOT.glob("build/blis/usr/lib/*/blis-serial")
    environment = dict(LD_LIBRARY_PATH=str(folder))
    if "avx2" in pathlib.Path("/proc/cpuinfo").read_text():
        name_of = ctypes.CDLL(str(folder / "libblis.so.4")).bli_arch_string
        name_of.restype = ctypes.c_char_p
        environment["BLIS_ARCH_TYPE"] = str(next(i for i in range(8) if name_of(i) == b"haswell"))
    return environment


@dataclasses.dataclass
class Cost:
    seconds: float
    megabytes: float
    text: str
    solving: float = 0  # the first row's `seconds` in results.csv

    @property
    def numbers(self):
        return np.array(self.text.split(), float)

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.megabytes:.0f} MB"


class Bench:
    """Runs commands in a scratch folder, and keeps the fastest of some repeats."""

    def __init__(self, folder, repeats):
        self.folder = pathlib.Path(folder)
        self.repeats = repeats

    def once(self, command, cores=1, statuses=(0,)):
        chosen = sorted(os.sched_getaffinity(0))[:cores]
        if len(chosen) < cores:
            raise SystemExit(f"This part needs {cores} cores.")
        # Debian's FreeFEM looks for its plugins where they are not.
        environment = dict(os.environ, OMP_NUM_THREADS=str(cores), FF_LOADPATH="/usr/lib/freefem++",
                           **({} if PROGRAM in command else with_blis()))
        with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
            start = time.perf_counter()
            process = subprocess.Popen(list(map(str, command)), cwd=self.folder, env=environment,
                                       stdout=out, stderr=errors,
                                       preexec_fn=lambda: os.sched_setaffinity(0, chosen))
            _, status, usage = os.wait4(process.pid, 0)
            process.returncode = os.waitstatus_to_exitcode(status)
            seconds = time.perf_counter() - start
            out.seek(0)
            errors.seek(0)
            if process.returncode not in statuses:
                raise SystemExit(f"{command} failed:\n{out.read()}{errors.read()}")
            return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, out.read())

    def best(self, command, cores=1):
        return self.fastest(lambda: self.once(command, cores))

    def fastest(self, measure):
        return min((measure() for _ in range(self.repeats)), key=lambda cost: cost.seconds)

    def write(self, name, **entries):
        path = self.folder / f"{name}.prm"
        path.write_text(parameter_text(**entries))
        return path

    def solve(self, cores=1, launcher=(), **entries):
        """The benchmark's problem, without norms and files unless `entries` ask for them."""
        path = self.write("case", **{"epsilon": 1e-6, "source": "2*x", **BARE, **entries})
        return self.fastest(lambda: dataclasses.replace(
            self.once([*launcher, PROGRAM, path], cores), solving=self.rows()[0].seconds))

    def compare(self, case, ours, values, agreement, commands):
        """Prints a line for each peer's command, which must print the same values."""
        for name, command in commands.items():
            theirs = self.best(command)
            gap = np.abs(theirs.numbers - values).max() / np.abs(values).max()
            line(case, ours, name, theirs, f"{theirs.seconds / ours.seconds:.2f}",
                 f"{theirs.megabytes / ours.megabytes:.2f}", f"{gap:.0e}")
            if not gap < agreement:
                raise SystemExit("The answers do not agree.")

    def rows(self, name="case", file="results.csv"):
        return read_rows(self.folder / "output" / name / file)


def heading(title, *columns):
    print(f"\n{title}\n")
    line(*columns)
    line(*["---"] * len(columns))


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
