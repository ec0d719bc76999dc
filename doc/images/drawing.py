"""Curves, colour maps and zooms, as all pictures draw them."""
from typing import Any

import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from example_runs import Array, Run, Solution, column

EXACT = {"color": "black", "linestyle": "--", "linewidth": 1}


def eps_label(eps: str) -> str:
    return rf"$\varepsilon = 10^{{{round(np.log10(float(eps)))}}}$"


def panels(figure: Figure, columns: int = 1, rows: int = 1, **options: Any) -> list[Axes]:
    return list(figure.subplots(rows, columns, squeeze=False, **options).flat)


def curve(axes: Axes, solution: Solution, x: str = "x", u: str = "u", **style: Any) -> None:
    axes.plot(solution.x, solution.u, **style)
    axes.set(xlabel=x, ylabel=u)


def named_curves(axes: Axes, solution: Solution, names: str, **labels: Any) -> None:
    for name in names.split():
        axes.plot(solution.x, solution.fields[name], label=name)
    axes.set(**{"xlabel": "x", **labels})
    axes.legend()


def known_curve(axes: Axes, solution: Solution) -> None:
    axes.plot(solution.x, solution.fields["exact"], label="exact", **EXACT)


def colour_map(axes: Axes, solution: Solution, levels: Array, title: str = "", **style: Any) -> Any:
    axes.set(xlabel="x", ylabel="y", title=title)
    # Unless the scale is extended, values beyond it get the nearest colour, and leave no holes.
    margin = 1e-6 * (levels[1] - levels[0])
    values = solution.u if "extend" in style else np.clip(solution.u, levels[0] + margin,
                                                          levels[-1] - margin)
    return axes.tricontourf(solution.x, solution.y, solution.triangles, values, levels, **style)


def unit_maps(figure: Figure, solutions: dict[str, Solution], top: float = 1) -> list[Axes]:
    """Maps of solutions that should lie in [0, top]. Grey and red mark what is over 1% beyond."""
    every = panels(figure, len(solutions), sharey=True)
    levels = top * np.array([-0.01, *np.linspace(0.025, 0.975, 20), 1.01])
    scale = colormaps["viridis"].with_extremes(under="silver", over="red")
    overshoots = any(s.u.min() < levels[0] or s.u.max() > levels[-1] for s in solutions.values())
    for axes, (title, solution) in zip(every, solutions.items()):
        drawn = colour_map(axes, solution, levels, title, cmap=scale,
                           extend="both" if overshoots else "neither")
        axes.set_aspect("equal")
        axes.label_outer()
    figure.colorbar(drawn, ax=every, label="u", ticks=np.linspace(0, top, 5), shrink=0.85)
    return every


def zoom_beside(figure: Figure, solution: Solution, centre: float, reach: float,
                label: str) -> None:
    whole, zoom = panels(figure, 2, sharey=True)
    curve(whole, solution)
    near = solution.at(np.abs(solution.x - centre) < 3 * reach)
    zoom.plot(near.x - centre, near.u)
    zoom.set(xlim=(-reach, reach), xlabel=label, title="Zoom on the layer")
    zoom.ticklabel_format(axis="x", scilimits=(-2, 2), useMathText=True)


def convergence(axes: Axes, run: Run, norms: dict[str, str], eps: float) -> None:
    for (method, norm), marker in zip(norms.items(), ("o-", "x--")):
        rows = run.rows(method=method, epsilon=eps)
        axes.loglog(column(rows, "cells"), column(rows, norm), marker, label=method, markersize=4)
    low, high = np.log10(axes.get_ylim())
    axes.set(xlabel="cells", ylim=(10 ** np.floor(low), 10 ** np.ceil(high)))
    axes.yaxis.set_minor_formatter(ticker.NullFormatter())
