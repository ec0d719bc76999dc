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

    If the parameters name their `Unknowns`, each name stands in the place of "u". Probes and fluxes
    then take it as their first key, as in ``probes["A"]`` and ``fluxes["A"]["right"]``.
    """

    solution: dict[str, Reals]
    corners: NDArray[np.uint32]
    probes: Any
    quantities: dict[str, dict[str, Any]]

    @property
    def fluxes(self) -> dict[str, Any]:
        """The total outward flux through each part that `Fluxes` names."""
        return self.quantities.get("flux", {})

    @property
    def integrals(self) -> dict[str, Any]:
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


def _number(columns: dict[str, str], column: str) -> float:
    if column not in columns:
        raise KeyError(f"no column is named {column!r}; there are {', '.join(columns)}")
    try:
        return float(columns[column])
    except ValueError:
        return math.nan


@dataclasses.dataclass(eq=False)
class Unknown:
    """The line of results.csv for one of the `Unknowns`. ``unknown["max"]`` is a column's number.

    Attributes:
        columns: The text of each column.
    """

    columns: dict[str, str]

    def __getitem__(self, column: str) -> float:
        return _number(self.columns, column)


@dataclasses.dataclass(eq=False, repr=False)
class Row(State):
    """One solve: one eps, method and mesh. In time, all but `history` is for the end.

    ``row["L2"]`` is the number in a column of results.csv. Beside all that a State has:

    Attributes:
        columns: The text of each column.
        lines: For each of the `Lines`, its arrays "distance", "x", "y", "z" and "u".
        history: The output times that were reached, in order. Empty for a steady problem.
        unknowns: The columns of each of the `Unknowns`. Of those in which they differ, the row
            itself has only the sum of "unknowns", and the largest "estimate" and count of steps.
    """

    columns: dict[str, str]
    lines: dict[str, dict[str, Reals]]
    history: list[Snapshot]
    unknowns: dict[str, Unknown] = dataclasses.field(default_factory=dict)

    def __getitem__(self, column: str) -> float:
        """A column's number, or NaN where it has none. Raises KeyError for an unknown column."""
        return _number(self.columns, column)

    def unknown(self, name: str) -> Unknown:
        """One of the `Unknowns`, as in ``row.unknown("A")["max"]``."""
        if name not in self.unknowns:
            raise KeyError(f"{name!r} is not among the Unknowns: {', '.join(self.unknowns)}")
        return self.unknowns[name]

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
    probes = _arrays({name: own["probes"] for name, own in given["unknowns"].items()})
    quantities = dict(given["quantities"])
    for name, own in given["unknowns"].items():
        for kind, values in own["quantities"].items():
            quantities.setdefault(kind, {})[name] = values
    return dict(solution=_arrays(given["solution"]), probes=probes or np.asarray(given["probes"]),
                corners=np.asarray(given["corners"]).reshape(-1, 2 ** dimension),
                quantities=quantities)


def read_row(given: dict[str, Any]) -> Row:
    """From the plain dictionary that the compiled module returns."""
    return Row(**_state(given), columns=given["columns"],
               lines={name: _arrays(line) for name, line in given["lines"].items()},
               history=[Snapshot(**_state(state), time=time) for time, state in given["history"]],
               unknowns={name: Unknown(own["columns"]) for name, own in given["unknowns"].items()})
