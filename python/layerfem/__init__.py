"""Finite elements for convection-dominated problems, in 1D, 2D and 3D.

    >>> import layerfem
    >>> results = layerfem.run({"Problem": {"Epsilon": 1e-8}, "Mesh": {"Tolerance": 1e-6}})
    >>> results.rows[0].ok
    True

The entries are those of a parameter file. A run writes no files, and Ctrl-C stops it.
"""
import json
import math
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Optional, Union

import numpy as np

from . import _core
from ._host import HOST
from ._results import Results, Row, Snapshot, Unknown

__all__ = ["AccuracyWarning", "InputError", "Results", "Row", "Snapshot", "SolveWarning",
           "Unknown", "run", "run_file"]
__version__: str = _core.version


class InputError(ValueError):
    """Bad input. The message has a line for each fault, with its place, entry and cause."""


class AccuracyWarning(UserWarning):
    """A doubt about the numbers of a run, which the program would print as a warning."""


class SolveWarning(AccuracyWarning):
    """A solve has failed or has missed its tolerance, so its row is not `ok`."""


def run(parameters: Union[str, Mapping[str, Mapping[str, Any]]],
        overrides: Iterable[str] = (), *,
        constants: Optional[Mapping[str, Union[float, str]]] = None) -> Results:
    """Solves all that the parameters ask for.

    `parameters` is the text of a parameter file, or a dictionary of its sections, such as
    ``{"Problem": {"Epsilon": [1e-2, 1e-4], "Source": "2*x"}}``. A value is a string, a number, a
    boolean, or a list or an array of these. `Constants` and `Sweep` may be dictionaries too. Each
    override reads like ``"Mesh/Cells=128"``, and `constants` sets or replaces single `Constants`.
    Mesh and data files are looked for in the working directory.

    Raises InputError for bad input. Warns with AccuracyWarning of each doubt about the numbers,
    and with SolveWarning of each row that is not `ok`.
    """
    if isinstance(parameters, Mapping):
        sections = {name: _with_lists(entries) for name, entries in parameters.items()}
        parameters = json.dumps(sections, indent=1, ensure_ascii=False, default=_plain)
    elif not isinstance(parameters, str):
        raise TypeError("run takes a dictionary or a file's text; for a path, call run_file")
    return _solve(parameters.encode(), False, overrides, constants)


def run_file(path: Union[str, "os.PathLike[str]"], overrides: Iterable[str] = (), *,
             constants: Optional[Mapping[str, Union[float, str]]] = None) -> Results:
    """Like `run`, for a parameter file. Its mesh and data files are looked for beside it."""
    return _solve(os.fsencode(path), True, overrides, constants)


def _text(name: str, value: Any) -> str:
    """A formula, or a number with all its digits."""
    if isinstance(value, str):
        return value
    try:
        if np.ndim(value) == 0 and np.isrealobj(value) and math.isfinite(value):
            return repr(float(value))
    except TypeError:
        pass
    raise InputError(f"the constant {name} needs a finite number or a formula, not {value!r}")


def _with_lists(entries: Any) -> Any:
    """A section, in which dictionaries of constants have become lists of items."""
    def listed(key: Any, given: Any) -> Any:
        # In deal.II's own JSON, each entry is a dictionary with a "value".
        if not isinstance(given, Mapping) or isinstance(given.get("value"), (str, list)):
            return given
        if str(key).lower() == "constants":
            return [f"{name} = {_text(name, value)}" for name, value in given.items()]
        if str(key).lower() == "sweep":
            return [f"{name}: " + ", ".join(_text(name, value) for value in np.ravel(values))
                    for name, values in given.items()]
        return given

    if not isinstance(entries, Mapping):
        return entries
    return {key: listed(key, given) for key, given in entries.items()}


def _plain(value: object) -> object:
    """What JSON takes in the place of an array, a path or a range."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    raise InputError(f"{value!r} cannot be the value of an entry. Write a formula as a string.")


def _solve(source: bytes, is_path: bool, overrides: Iterable[str],
           constants: Optional[Mapping[str, Any]]) -> Results:
    listed = [overrides] if isinstance(overrides, str) else list(overrides)
    listed += [f"Problem/Constants/{name}={_text(name, value)}"
               for name, value in (constants or {}).items()]
    results = HOST.solve((source, is_path, listed))
    for doubt in results.warnings:
        warnings.warn(doubt, AccuracyWarning, stacklevel=3)
    for number, row in enumerate(results.rows):
        if not row.ok:
            warnings.warn(f"row {number} ({row.method}): {row.status}", SolveWarning, stacklevel=3)
    return results
