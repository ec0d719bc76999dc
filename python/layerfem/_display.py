"""Figures of a row, and the tables that a notebook shows."""
from __future__ import annotations

import html
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core

if TYPE_CHECKING:
    from ._results import Results, Row, State

MOST_TIMES = 5
MOST_ROWS = 60
PIXELS = 400  # of a map, in each direction


def figure(row: Row, state: State, unknowns: list[str]) -> Any:
    import matplotlib.pyplot as plt  # which the package needs nowhere else

    columns = min(len(unknowns), 3)
    rows = -(-len(unknowns) // columns)
    result = plt.figure(figsize=(5 * columns, 3.8 * rows), layout="constrained")
    for number, name in enumerate(unknowns):
        axes = result.add_subplot(rows, columns, number + 1, xlabel="x")
        if "y" in state.solution:
            _colour_map(axes, state, name)
        else:
            _curves(axes, row, state, name)
    title = f"{row.method}, t = {state.time:g}" if hasattr(state, "time") else row.method
    result.suptitle(title if row.ok else f"{title}\nFailed: {row.status}", wrap=True)
    return result


def _curves(axes: Any, row: Row, state: State, name: str) -> None:
    has_times = state is row and bool(row.history)
    if has_times:
        step = -(-len(row.history) // MOST_TIMES)
        for earlier in row.history[::-step][::-1]:
            axes.plot(earlier.solution["x"], earlier.solution[name], label=f"t = {earlier.time:g}")
    if not has_times or not row.ok:
        axes.plot(state.solution["x"], state.solution[name],
                  label="last state" if has_times else row.method)
    for kind in "exact", "reference":
        if (key := f"{name}_{kind}" if row.unknowns else kind) in state.solution:
            axes.plot(state.solution["x"], state.solution[key], "k--", linewidth=1, label=kind)
    axes.set_ylabel(name)
    axes.legend()


def _colour_map(axes: Any, state: State, name: str) -> None:
    x, y = (np.linspace(state.solution[axis].min(), state.solution[axis].max(), PIXELS)
            for axis in "xy")
    coordinates = list(np.meshgrid(x, y))
    if "z" in state.solution:
        middle = (state.solution["z"].min() + state.solution["z"].max()) / 2
        coordinates.append(np.full_like(coordinates[0], middle))
        axes.set_title(f"z = {middle:g}")
    values = state.at(np.stack(coordinates, axis=-1), name)
    low, high = _core.colour_range(values.ravel().tolist())
    image = axes.imshow(values, origin="lower", extent=(x[0], x[-1], y[0], y[-1]), aspect="auto",
                        **(dict(vmin=low, vmax=high) if low < high else {}))
    axes.set(ylabel="y", box_aspect=np.clip(np.ptp(y) / np.ptp(x), 0.2, 3))
    has_peak = ((values < low) | (values > high)).any()
    axes.figure.colorbar(image, label=name, extend="both" if has_peak else "neither")


def _table(headings: list[str], lines: Iterable[Iterable[object]]) -> str:
    def cell(value: object) -> str:
        try:
            number = float(str(value))
            return f"{number:.0f}" if number.is_integer() and abs(number) < 1e9 else f"{number:.6g}"
        except ValueError:
            return html.escape(str(value))

    head = "".join(f"<th>{html.escape(heading)}</th>" for heading in headings)
    body = "".join("<tr>" + "".join(f"<td>{cell(value)}</td>" for value in line) + "</tr>\n"
                   for line in lines)
    return f"<table>\n<tr>{head}</tr>\n{body}</table>\n"


def _filled(tables: list[dict[str, str]]) -> list[str]:
    """The columns that have something in them."""
    names = dict.fromkeys(["method", "status", *tables[0]])
    return [name for name in names if any(table.get(name) for table in tables)]


def row_table(row: Row) -> str:
    """A column for each unknown."""
    tables = [unknown.columns for unknown in row.unknowns.values()] or [row.columns]
    lines: list[list[object]] = [[name, *(table[name] for table in tables)]
                                 for name in _filled(tables) if name != "unknown"]
    probes = list(row.probes.values()) if row.unknowns else [row.probes]
    lines += [[f"probe {number + 1}", *values] for number, values in enumerate(zip(*probes))]
    fluxes = [row.fluxes.get(name, {}) for name in row.unknowns] or [row.fluxes]
    lines += [[f"flux {part}", *(own[part] for own in fluxes)] for part in fluxes[0]]
    lines += [[f"integral {name}", value] for name, value in row.integrals.items()]
    return _table(["", *(row.unknowns or ["u"])], lines)


def results_table(results: Results) -> str:
    tables = [row.columns for row in results.rows] or [{}]
    names = _filled(tables)
    more = f"<p>{len(tables)} rows in all</p>" if len(tables) > MOST_ROWS else ""
    return _table(names, ([table[name] for name in names] for table in tables[:MOST_ROWS])) + more
