"""The results of a run, with their numbers as NumPy arrays."""
import dataclasses
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Reals = NDArray[np.float64]


@dataclasses.dataclass(eq=False, repr=False)
class State:
    """A solution, and what is measured on it.

    Attributes:
        solution: Values at the points of a grid: "x", "y", "z" and "u", and where they apply,
            "exact" or "reference", "error" and "w". In 1D the points ascend. It is empty with
            ``Solutions = false``, or if the solve found nothing.
        corners: A row for each cell of that grid, with the numbers of its 2, 4 or 8 points. Their
            x changes fastest.
        probes: u at each of the `Probes`.
        quantities: Numbers by their kind ("flux", "diffusive_flux" or "integral") and name.
    """

    solution: dict[str, Reals]
    corners: NDArray[np.uint32]
    probes: Reals
    quantities: dict[str, dict[str, float]]

    @property
    def fluxes(self) -> dict[str, float]:
        """The total outward flux through each part that `Fluxes` names."""
        return self.quantities.get("flux", {})

    @property
    def integrals(self) -> dict[str, float]:
        """The value of each of the `Integrals`, by its name."""
        return self.quantities.get("integral", {})

    @property
    def triangles(self) -> NDArray[np.uint32]:
        """The cells of a 2D grid, each cut in two, as Matplotlib's `tripcolor` takes them."""
        if self.corners.shape[1] != 4:
            raise ValueError("only a solution in 2D has triangles")
        return self.corners[:, [0, 1, 3, 0, 3, 2]].reshape(-1, 3)


@dataclasses.dataclass(eq=False, repr=False)
class Snapshot(State):
    """A transient solve at one of its output times. It has `time`, and all that a State has."""

    time: float

    def __repr__(self) -> str:
        return f"<Snapshot at t = {self.time}>"


@dataclasses.dataclass(eq=False, repr=False)
class Row(State):
    """One solve: one eps, method and mesh. In time, all but `history` is for the end.

    ``row["L2"]`` is the number in a column of results.csv. Beside all that a State has:

    Attributes:
        columns: The text of each column.
        lines: For each of the `Lines`, its arrays "distance", "x", "y", "z" and "u".
        history: The output times that were reached, in order. Empty for a steady problem.
    """

    columns: dict[str, str]
    lines: dict[str, dict[str, Reals]]
    history: list[Snapshot]

    def __getitem__(self, column: str) -> float:
        """A column's number, or NaN where it has none. Raises KeyError for an unknown column."""
        if column not in self.columns:
            raise KeyError(f"no column is named {column!r}; there are {', '.join(self.columns)}")
        try:
            return float(self.columns[column])
        except ValueError:
            return math.nan

    @property
    def ok(self) -> bool:
        """Whether the solve succeeded and met its tolerance. If not, `status` says why."""
        return self.status == "ok"

    @property
    def status(self) -> str:
        """Either "ok", or the reason why not."""
        return self.columns["status"]

    @property
    def method(self) -> str:
        """The name of the discretization."""
        return self.columns["method"]

    @property
    def times(self) -> Reals:
        """The time of each snapshot in `history`."""
        return np.array([snapshot.time for snapshot in self.history], float)

    def __repr__(self) -> str:
        return f"<Row of {self.method} on {self.columns['cells']} cells: {self.status}>"


@dataclasses.dataclass(eq=False)
class Results:
    """All that a run has found.

    Attributes:
        rows: The solves, by eps, then by method, then by mesh.
        warnings: Doubts about the numbers.
        notes: Help in reading them.
    """

    rows: list[Row]
    warnings: list[str]
    notes: list[str]

    def __getitem__(self, column: str) -> Reals:
        """A column's numbers in all rows."""
        return np.array([row[column] for row in self.rows], float)

    @property
    def ok(self) -> bool:
        """Whether every row is."""
        return all(row.ok for row in self.rows)


def _arrays(buffers: dict[str, Any]) -> dict[str, Reals]:
    return {name: np.asarray(buffer) for name, buffer in buffers.items()}


def _state(given: dict[str, Any]) -> dict[str, Any]:
    dimension = sum(axis in given["solution"] for axis in "xyz")
    return dict(solution=_arrays(given["solution"]), probes=np.asarray(given["probes"]),
                corners=np.asarray(given["corners"]).reshape(-1, 2 ** dimension),
                quantities=given["quantities"])


def read_row(given: dict[str, Any]) -> Row:
    """From the plain dictionary that the compiled module returns."""
    return Row(**_state(given), columns=given["columns"],
               lines={name: _arrays(line) for name, line in given["lines"].items()},
               history=[Snapshot(**_state(state), time=time) for time, state in given["history"]])
