"""The results of a run, with their numbers as NumPy arrays."""
import dataclasses
import math
import os
import warnings
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core, _display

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
    _function = b""  # the finite element function, in a form that can be pickled

    def at(self, points: ArrayLike, unknown: str = "") -> Reals:
        """The finite element function at any points, or NaN for those outside the domain.

        In 1D a point is a number. Otherwise the last axis of `points` has the coordinates, and the
        result has the shape of the other axes. With several `Unknowns`, name one.
        """
        if "_evaluator" not in vars(self):
            self._evaluator = _core.Function(self._function)
        dimension = self._evaluator.dimension
        given = np.asarray(points, float)
        if dimension == 1 and (given.ndim < 2 or given.shape[-1] != 1):
            given = given[..., np.newaxis]
        if given.shape[-1:] != (dimension,):
            raise ValueError(f"each point needs {dimension} coordinates along the last axis, but "
                             f"the shape is {given.shape}")
        values = np.asarray(self._evaluator.at(given.ravel(), unknown))
        result: Reals = values.reshape(given.shape[:-1])[()]
        return result

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_evaluator"}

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
    """A transient solve at one of its output times. Beside a State's, it has these attributes:

    Attributes:
        time: The output time.
        lines: As a Row has them.
    """

    time: float
    lines: dict[str, dict[str, Reals]] = dataclasses.field(default_factory=dict)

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
    """One solve of a run. In time, all but `history` is for the end.

    ``row["L2"]`` is the number in a column of results.csv, and ``row["Da"]`` the value of a swept
    constant. Beside all that a State has:

    Attributes:
        columns: The text of each column.
        lines: For each of the `Lines`, in their order, the arrays "distance", "x", "y", "z", "u".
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

    def at(self, points: ArrayLike, unknown: str = "", time: Optional[float] = None) -> Reals:
        """Like `State.at`, at the end or at `time`, which must be one of `times`."""
        return State.at(self._state_at(time), points, unknown)

    def plot(self, unknown: str = "", time: Optional[float] = None) -> Any:
        """A Matplotlib figure of each unknown, or of one.

        It has curves in 1D, for a few times unless `time` is given. Otherwise it has a colour map,
        in 3D of the middle slice in z.
        """
        state = self._state_at(time)
        if not state.solution:
            raise ValueError("there is no solution: the solve has failed, or Output/Solutions is "
                             "false")
        if unknown and (self.unknowns or unknown != "u"):
            self.unknown(unknown)  # which refuses a wrong name
        return _display.figure(self, state, [unknown] if unknown else [*self.unknowns] or ["u"])

    def _state_at(self, time: Optional[float]) -> State:
        if time is None:
            return self
        for state in self.history:
            if math.isclose(state.time, time, rel_tol=1e-14):  # as 0.1*3 and 0.3 are
                return state
        raise ValueError(f"{time} is not among Time/Outputs, of which the run has reached "
                         f"{self.times}")

    def __repr__(self) -> str:
        return f"<Row of {self.method} on {self.columns['cells']} cells: {self.status}>"

    def _repr_html_(self) -> str:
        return _display.row_table(self)


@dataclasses.dataclass(eq=False)
class Results:
    """All that a run has found.

    Attributes:
        rows: The solves, by eps, then by the swept constants, then by method, then by mesh.
        warnings: Doubts about the numbers.
        notes: Help in reading them.
    """

    rows: list[Row]
    warnings: list[str]
    notes: list[str]
    _journal: tuple[bytes, ...] = dataclasses.field(default=(), repr=False)

    def __getitem__(self, column: str) -> Reals:
        """A column's numbers in all rows."""
        return np.array([row[column] for row in self.rows], float)

    @property
    def ok(self) -> bool:
        """Whether every row is."""
        return all(row.ok for row in self.rows)

    def save(self, folder: Union[str, "os.PathLike[str]"]) -> None:
        """Writes all that the program would, the report too, without solving again.

        Like the program, it replaces only the files of earlier runs, and raises InputError for a
        folder where it would have to replace others. Mesh and data files must still be in place.
        """
        for trouble in _core.save(list(self._journal), os.fsencode(folder)):
            warnings.warn(trouble, stacklevel=2)

    def _repr_html_(self) -> str:
        return _display.results_table(self)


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


def _row(given: dict[str, Any]) -> Row:
    def lines(state: dict[str, Any]) -> dict[str, dict[str, Reals]]:
        names = given["line_names"] or state["lines"]  # a run that stops early has none at its end
        return {name: _arrays(state["lines"][name]) for name in names}

    row = Row(**_state(given), columns=given["columns"], lines=lines(given), history=[],
              unknowns={name: Unknown(own["columns"]) for name, own in given["unknowns"].items()})
    row._function = given["function"]
    for time, state in given["history"]:
        row.history.append(Snapshot(**_state(state), time=time, lines=lines(state)))
        row.history[-1]._function = state["function"]
    return row


def read_results(rows: list[dict[str, Any]], doubts: list[str], notes: list[str],
                 journal: list[bytes]) -> Results:
    """From the plain values that the compiled module returns."""
    return Results([_row(row) for row in rows], doubts, notes, tuple(journal))
