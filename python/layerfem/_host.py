"""Where a run takes place, so that it does its interpreter no harm.

Trilinos needs MPI even on one process. MPI can start only once, and under mpirun it then waits for
all ranks. Where it cannot start alone, or a fork has cut a run in two, a helper process solves.
"""
import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from multiprocessing.connection import Connection, Pipe
from typing import Optional

from . import _core
from ._results import Results, read_results

Request = tuple[bytes, bool, list[str]]  # the parameters, whether they are a path, the overrides
# By these variables a process would take itself for a rank of the job.
OF_LAUNCHERS = ("OMPI_", "PMIX_", "PMI_", "PRTE_", "SLURM_")
POLL_SECONDS = 0.05


def solve_here(request: Request, check: Callable[[], None]) -> Results:
    return read_results(*_core.solve(*request, check))


def serve(descriptor: int) -> None:
    """The helper's side. It ends with its parent, which also handles Ctrl-C."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    connection = Connection(descriptor)

    def check() -> None:
        if connection.poll():  # in the midst of a run, that can only be its end
            raise SystemExit

    while True:
        try:
            folder, request = connection.recv()
        except (EOFError, OSError):
            return
        try:
            os.chdir(folder)
            connection.send(solve_here(request, check))
        except Exception as error:
            connection.send(error)


class Helper:
    """A Python process of its own, which stays for the later runs."""

    def __init__(self) -> None:
        self.connection, other_end = Pipe()
        environment = {name: value for name, value in os.environ.items()
                       if not name.startswith(OF_LAUNCHERS)}
        environment["PYTHONPATH"] = os.pathsep.join(
            [os.path.dirname(os.path.dirname(__file__)), *map(str, sys.path)])
        with other_end:
            self.process = subprocess.Popen(
                [sys.executable, "-c", f"import {__name__} as h; h.serve({other_end.fileno()})"],
                env=environment, stdin=subprocess.DEVNULL, pass_fds=[other_end.fileno()])

    def solve(self, request: Request, check: Callable[[], None]) -> object:
        """The results, or what the run has raised."""
        try:
            self.connection.send((os.getcwd(), request))
            while not self.connection.poll(POLL_SECONDS):
                check()
            return self.connection.recv()
        except (EOFError, ConnectionError):
            raise RuntimeError("the process that solves for layerfem has ended with the status "
                               f"{self.process.wait()}") from None

    def close(self) -> None:
        self.connection.close()
        self.process.kill()
        self.process.wait()


class Host:
    def __init__(self) -> None:
        self.turn = threading.Lock()
        self.helper: Optional[Helper] = None
        self.was_forked_in_a_run = False
        self.last_thread: Optional[int] = None  # the one that ends the interpreter

    def solve(self, request: Request) -> Results:
        with self.turn:
            self.check()
            if _core.can_start_alone() and not self.was_forked_in_a_run:
                return solve_here(request, self.check)
            self.helper = self.helper or Helper()
            try:
                answer = self.helper.solve(request, self.check)
            except BaseException:
                self.dismiss_helper()
                raise
        if isinstance(answer, Exception):
            raise answer
        assert isinstance(answer, Results)
        return answer

    def check(self) -> None:
        if self.last_thread not in (None, threading.get_ident()):
            raise SystemExit  # which ends a thread in silence

    def dismiss_helper(self) -> None:
        if self.helper:
            self.helper.close()
        self.helper = None

    def leave(self) -> None:
        """Stops a daemon thread's run, before the libraries are unloaded under it."""
        self.last_thread = threading.get_ident()
        with self.turn:
            self.dismiss_helper()

    def after_fork(self) -> None:
        self.was_forked_in_a_run |= self.turn.locked()
        self.turn = threading.Lock()
        if self.helper:  # which is the parent's
            self.helper.connection.close()
        self.helper = None


HOST = Host()
atexit.register(HOST.leave)
os.register_at_fork(after_in_child=HOST.after_fork)
