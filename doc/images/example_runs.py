"""Runs the examples, and reads their tables and solutions."""
import csv
import dataclasses
import os
import pathlib
import subprocess
from typing import Any
from xml.etree import ElementTree

import meshio
import numpy as np
from numpy.typing import NDArray

ROOT = pathlib.Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LAYERFEM", str(ROOT / "build/layerfem"))
Array = NDArray[Any]
Row = dict[str, str]


@dataclasses.dataclass
class Solution:
    points: Array
    cells: Array
    fields: dict[str, Array]

    @property
    def x(self) -> Array:
        return self.points[:, 0]

    @property
    def y(self) -> Array:
        return self.points[:, 1]

    @property
    def u(self) -> Array:
        return self.fields["u"]

    @property
    def triangles(self) -> Array:
        return np.vstack([self.cells[:, [0, 1, 2]], self.cells[:, [0, 2, 3]]])

    def of(self, unknown: str) -> "Solution":
        return Solution(self.points, self.cells, {"u": self.fields[unknown]})

    def at(self, chosen: Array) -> "Solution":
        """The chosen points, in the order of x."""
        order = np.flatnonzero(chosen)[np.argsort(self.x[chosen], kind="stable")]
        return Solution(self.points[order], np.empty((0, 4), int),
                        {name: values[order] for name, values in self.fields.items()})


def read_solution(path: pathlib.Path) -> Solution:
    mesh = meshio.read(path)
    return Solution(mesh.points, mesh.cells[0].data,
                    {name: values.squeeze() for name, values in mesh.point_data.items()})


@dataclasses.dataclass
class Run:
    folder: pathlib.Path

    def rows(self, table: str = "results", **wanted: str | float) -> list[Row]:
        with open(self.folder / f"{table}.csv", newline="") as file:
            return [row for row in csv.DictReader(file)
                    if all(type(value)(row[key]) == value for key, value in wanted.items())]

    def distinct(self, name: str) -> list[str]:
        return list(dict.fromkeys(row[name] for row in self.rows()))

    def solution(self, **wanted: str | float) -> Solution:
        """Of the last solve that has the wanted columns, which is that on the finest mesh."""
        name = self.rows("results", **wanted)[-1]["solution"]
        return read_solution(self.folder / f"{name}.vtu")

    def solution_at(self, time: float) -> Solution:
        collection = self.folder / (self.rows()[0]["solution"] + ".pvd")
        nearest = min(ElementTree.parse(collection).iter("DataSet"),
                      key=lambda step: abs(float(step.attrib["timestep"]) - time))
        return read_solution(collection.parent / nearest.attrib["file"])


@dataclasses.dataclass
class Examples:
    """Runs each example once, into a folder of its name."""
    folder: pathlib.Path

    def run(self, name: str) -> Run:
        result = self.folder / name
        if not result.exists():
            file, = (path for path in ROOT.glob(f"parameters/**/{name}.prm")
                     if not path.is_symlink())
            unfinished = result.with_suffix(".part")
            subprocess.run([PROGRAM, file, "--quiet", "--output", unfinished], check=True)
            unfinished.rename(result)
        return Run(result)


def column(rows: list[Row], name: str) -> Array:
    return np.array([float(row[name]) for row in rows])
