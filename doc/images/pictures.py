"""What each picture of the README and of the gallery shows."""
import dataclasses
import pathlib
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from drawing import (EXACT, colour_map, convergence, curve, eps_label, known_curve, named_curves,
                     panels, unit_maps, zoom_beside)
from example_runs import Examples, Run, column

IMAGES = pathlib.Path(__file__).resolve().parent
Drawing = Callable[[Figure, Examples], None]
PICTURES: dict[str, tuple[Drawing, pathlib.Path, tuple[float, float]]] = {}


def picture(height: float = 2.5, width: float = 6.4,
            folder: str = "gallery") -> Callable[[Drawing], Drawing]:
    """Registers a drawing under its function's name. Sizes are in hundreds of pixels."""
    def register(draw: Drawing) -> Drawing:
        name = draw.__name__.replace("_", "-")
        PICTURES[name] = draw, IMAGES / folder / f"{name}.png", (width, height)
        return draw
    return register


def of_one_run(name: str, draw: Callable[[Figure, Run], object], height: float = 2.5,
               width: float = 6.4) -> None:
    def drawing(figure: Figure, examples: Examples) -> None:
        draw(figure, examples.run(name))
    PICTURES[name] = drawing, IMAGES / f"gallery/{name}.png", (width, height)


def example(height: float = 2.5,
            width: float = 6.4) -> Callable[[Callable[[Figure, Run], None]], None]:
    """Registers the drawing of the example that has the function's name."""
    return lambda draw: of_one_run(draw.__name__.replace("_", "-"), draw, height, width)


def plain_curve(name: str, x: str = "x", u: str = "u") -> None:
    of_one_run(name, lambda figure, run: curve(panels(figure)[0], run.solution(), x, u), 2.1)


def plain_map(name: str, top: float = 1, width: float = 3.8) -> None:
    of_one_run(name, lambda figure, run: unit_maps(figure, {"": run.solution()}, top), 2.7, width)


def paper_figures(figure: Figure, examples: Examples, numbers: Sequence[int], rows: int) -> None:
    for axes, number in zip(panels(figure, len(numbers) // rows, rows, sharex=True), numbers):
        solution = examples.run(f"figure-{number}").solution()
        axes.plot(solution.x, solution.u, linewidth=0.6, label="computed")
        known_curve(axes, solution)
        axes.set_title(f"Figure {number}")
    figure.supxlabel("x  (blue: computed u, dashed: exact u)", fontsize="medium")


def paper_tables(figure: Figure, examples: Examples, suffix: str, norms: Sequence[str]) -> None:
    every = panels(figure, 3, 2)
    for number, (axes, norm) in enumerate(zip(every, norms), 1):
        run = examples.run(f"table-{number}{suffix}")
        eps = run.distinct("epsilon")[0 if number < 3 else 1]
        convergence(axes, run, dict.fromkeys(run.distinct("method"), norm), float(eps))
        axes.set(title=f"Table {number}, {eps_label(eps)}", ylabel=norm)
        if number > 2:
            for line, colour in zip(axes.lines, ("C2", "C3")):
                line.set_color(colour)
    every[-1].legend(handles=[*every[0].lines, *every[2].lines], loc="center")
    every[-1].axis("off")


@picture(3.0, 9.6, folder=".")
def thin_layer(figure: Figure, examples: Examples) -> None:
    solution = examples.run("eriksson-johnson-to-a-tolerance").solution()
    surface = figure.add_subplot(1, 3, 1, projection="3d", computed_zorder=False)
    zoom, paper = figure.add_subplot(1, 3, 2), figure.add_subplot(1, 3, 3)

    is_in_layer = solution.x[solution.triangles].min(axis=1) > 1 - 1e-6
    for chosen, colour in (~is_in_layer, "lightsteelblue"), (is_in_layer, "limegreen"):
        surface.plot_trisurf(solution.x, solution.y, solution.triangles[chosen], solution.u,
                             color=colour, antialiased=False,
                             lightsource=colors.LightSource(100, 50))
    surface.text(1, 0.5, 0.3, "the layer\nat x = 1", ha="center", zorder=10)
    surface.view_init(22, -38)
    surface.set(xticks=[0, 1], yticks=[0, 1], zticks=[0, 1],
                title=r"2D, $\varepsilon = 10^{-8}$: solved to a tolerance")
    surface.tick_params(pad=-2)
    surface.set_xlabel("x", labelpad=-10)
    surface.set_ylabel("y", labelpad=-10)

    cut = solution.at((np.abs(solution.y - 0.5) < 1e-9) & (1 - solution.x < 2e-7))
    zoom.plot(cut.x - 1, cut.u, linewidth=4, color="limegreen", label="layerfem")
    zoom.plot(cut.x - 1, cut.fields["exact"], label="exact", **EXACT)
    zoom.set(xlim=(-8e-8, 4e-9), xlabel="x − 1, at y = 0.5", ylabel="u",
             title="Its layer, magnified ten million times")
    zoom.ticklabel_format(axis="x", useMathText=True)
    zoom.legend(loc="lower left")

    run = examples.run("quick-start")
    for method, colour in ("galerkin", "0.8"), ("spls", "C1"), ("upwind-pg", "C0"):
        curve(paper, run.solution(method=method, cells=32), label=method, color=colour)
    known_curve(paper, run.solution())
    paper.set(ylim=(-0.75, 1.25), title=r"1D, $\varepsilon = 10^{-6}$: the paper, on 32 cells")
    paper.legend(loc="upper left", framealpha=1)


@example()
def reactor_sweep(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    for da in run.distinct("Da"):
        rows = run.rows("probes", Da=da)
        axes.semilogx(column(rows, "Pe"), column(rows, "u"), ".-", label=f"Da = {da}")
    axes.set(xlabel="Pe", ylabel="u at the outlet")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


@example()
def quick_start(figure: Figure, run: Run) -> None:
    wild, others = panels(figure, 2)
    curve(wild, run.solution(method="galerkin", cells=32), label="galerkin", color="0.4")
    wild.set_title("galerkin, 32 cells")
    for method in "upwind-pg", "spls", "spls-weighted":
        curve(others, run.solution(method=method, cells=32), label=method)
    known_curve(others, run.solution())
    others.legend()


@example()
def to_a_tolerance(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    for eps in run.distinct("epsilon"):
        solution = run.solution(epsilon=float(eps))
        axes.semilogx(1 - solution.x[:-1], solution.u[:-1], label=eps_label(eps))
    axes.set(xlim=(1, 1e-11), xlabel="distance from the right end, 1 − x", ylabel="u")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


@example()
def interior_layer(figure: Figure, run: Run) -> None:
    zoom_beside(figure, run.solution(), 0, 5e-3, "x")


@example()
def reaction_layers(figure: Figure, run: Run) -> None:
    zoom_beside(figure, run.solution(), 0.3, 8e-3, "x − 0.3")


@example()
def graded_mesh(figure: Figure, run: Run) -> None:
    for axes, method in zip(panels(figure, 2, sharey=True), run.distinct("method")):
        for eps, marker in zip(run.distinct("epsilon"), ("s-", "o-", "x--")):
            rows = run.rows(method=method, epsilon=float(eps))
            axes.loglog(column(rows, "cells"), column(rows, "nodal"), marker, label=eps_label(eps))
        axes.set(title=method, xlabel="cells", ylabel="largest error at a node")
        axes.label_outer()
    axes.legend()


@example(4.0)
def all_methods(figure: Figure, run: Run) -> None:
    for axes, method in zip(panels(figure, 3, 3, sharex=True), run.distinct("method")):
        solution = run.solution(method=method, cells=25)
        axes.plot(solution.x, solution.u)
        known_curve(axes, run.solution())
        axes.set_title(method)
    figure.supxlabel("x  (blue: u on 25 cells, dashed: exact u)", fontsize="medium")


@example()
def peaked_source(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    for method in run.distinct("method"):
        curve(axes, run.solution(method=method), label=method, marker=".")
    solution = run.solution()
    axes.plot(solution.x, solution.fields["exact"], "ko", fillstyle="none", label="exact")
    axes.legend()


@example()
def preconditioners(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    rows = run.rows()
    axes.bar([f"{eps_label(row['epsilon'])}\n{row['cells']} cells" for row in rows],
             column(rows, "iterations"), 0.5)
    axes.set_ylabel("iterations")
    axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))


@example(2.3)
def eriksson_johnson(figure: Figure, run: Run) -> None:
    unit_maps(figure, {method: run.solution(method=method)
                       for method in ("spls", "spls-weighted", "supg")})


@example()
def eriksson_johnson_to_a_tolerance(figure: Figure, run: Run) -> None:
    solution = run.solution()
    whole, zoom = unit_maps(figure, {
        "The whole square": solution,
        "Zoom on the layer": dataclasses.replace(
            solution, points=(solution.points - [1, 0, 0]) * [1e7, 1, 1])})
    zoom.set(xlim=(-1, 0), xlabel=r"$(x - 1) \cdot 10^7$")


@example()
def two_outflow_layers(figure: Figure, run: Run) -> None:
    solution = run.solution()
    whole, zoom = every = panels(figure, 2)
    levels = np.linspace(0, 1, 21)
    colour_map(whole, solution, levels, "The whole square")
    corner = dataclasses.replace(solution, points=(solution.points - [1, 1, 0]) * 1e6)
    figure.colorbar(colour_map(zoom, corner, levels, "Zoom on the corner"), ax=every, label="u",
                    ticks=levels[::5])
    zoom.set(xlim=(-3, 0), ylim=(-3, 0), xlabel=r"$(x - 1) \cdot 10^6$",
             ylabel=r"$(y - 1) \cdot 10^6$")


@example(2.3)
def skew_advection(figure: Figure, run: Run) -> None:
    unit_maps(figure, {method: run.solution(method=method) for method in ("spls", "supg", "afc")})


plain_map("skew-advection-to-a-tolerance")
plain_map("recirculating-flow")
plain_map("recirculating-flow-to-a-tolerance")
plain_map("smith-hutton", top=2, width=5.8)
plain_map("hemker", width=5.8)
plain_map("hemker-to-a-tolerance", width=5.8)


@example()
def plume(figure: Figure, run: Run) -> None:
    solution = run.solution()
    every = panels(figure, 2)
    levels = np.linspace(0, solution.u.max(), 21)
    for axes, normal, place, shown in zip(every, (2, 0), (0.5, 1), ((0, 1), (1, 2))):
        plane = solution.at(np.abs(solution.points[:, normal] - place) < 1e-9)
        drawn = axes.tricontourf(*plane.points[:, shown].T, np.maximum(plane.u, 1e-9), levels)
        axes.set(xlabel="xyz"[shown[0]], ylabel="xyz"[shown[1]], aspect="equal",
                 title=f"The plane {'xyz'[normal]} = {place}")
    figure.colorbar(drawn, ax=every, label="u", ticks=ticker.MaxNLocator(5))


plain_curve("heated-pipe", "x (m)", "temperature (°C)")
plain_curve("reactor", u="concentration")
plain_curve("catalyst-pellet", "radius", "concentration")


@example()
def graetz_tube(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    levels = np.linspace(0, 1, 21)
    figure.colorbar(colour_map(axes, run.solution(), levels), label="temperature",
                    ticks=levels[::5])
    axes.set(xlabel="x, along the axis", ylabel="y, the radius")


@example(2.7, 3.8)
def emitter(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    drawn = colour_map(axes, run.solution(), np.logspace(-5, 0, 21), norm=colors.LogNorm())
    figure.colorbar(drawn, label="concentration", ticks=np.logspace(-5, 0, 6))
    axes.set_aspect("equal")


@example(2.1)
def wall(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    rows = run.rows("lines")
    axes.plot(column(rows, "x"), column(rows, "u"))
    axes.axvspan(0.24, 0.34, color="0.92")
    axes.text(0.12, 0, "brick", ha="center")
    axes.text(0.27, -5, "mineral wool", ha="center")
    axes.set(xlim=(0, 0.34), xlabel="x (m)", ylabel="temperature (°C)")


plain_curve("second-order-reactor", u="concentration")


@example()
def viscous_shock(figure: Figure, run: Run) -> None:
    zoom_beside(figure, run.solution(), 1 / 3, 1.5e-5, "x − 1/3")


def profiles(axes: Axes, run: Run, times: Sequence[float]) -> None:
    for time in times:
        curve(axes, run.solution_at(time), label=f"t = {time}")
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))


of_one_run("column", lambda figure, run: profiles(panels(figure)[0], run, (0.2, 0.4, 0.6, 0.8)))
of_one_run("burgers-wave",
           lambda figure, run: profiles(panels(figure)[0], run, (0.25, 0.5, 0.75, 1)))
of_one_run("langmuir", lambda figure, run: profiles(panels(figure)[0], run, (1, 2, 4.5, 5.5)))
of_one_run("freundlich", lambda figure, run: profiles(panels(figure)[0], run, (1, 1.8, 4.5, 5.5)))
of_one_run("freezing", lambda figure, run: profiles(panels(figure)[0], run, (5, 25, 100)))


@example(3.2)
def spill(figure: Figure, run: Run) -> None:
    every = panels(figure, 1, 3, sharex=True)
    for axes, time in zip(every, (100, 300, 600)):
        drawn = colour_map(axes, run.solution_at(time), np.logspace(-3.5, -0.5, 16),
                           f"t = {time} s", norm=colors.LogNorm())
        axes.set(xlabel="x (m)", ylabel="y (m)")
        axes.label_outer()
    figure.colorbar(drawn, ax=every, label="concentration (kg/m³)", ticks=[0.001, 0.01, 0.1],
                    format="%g")


@example(2.3)
def three_bodies(figure: Figure, run: Run) -> None:
    unit_maps(figure, {"At the start": run.solution_at(0), "Half a turn": run.solution_at(np.pi),
                       "One turn": run.solution_at(2 * np.pi)})


@example(2.1)
def cooled_reactor(figure: Figure, run: Run) -> None:
    for axes, name in zip(panels(figure, 2), "AT"):
        curve(axes, run.solution().of(name), u=name)


@example(2.1)
def decay_chain(figure: Figure, run: Run) -> None:
    named_curves(panels(figure)[0], run.solution(), "PCE TCE DCE VC", xlabel="x (m)",
                 ylabel="mol/m³")


@example(2.1)
def mobile_immobile(figure: Figure, run: Run) -> None:
    for axes, time in zip(panels(figure, 2, sharey=True), (0.4, 1)):
        named_curves(axes, run.solution_at(time), "mobile immobile", title=f"t = {time}")


@example(2.1)
def chromatography(figure: Figure, run: Run) -> None:
    for axes, time in zip(panels(figure, 2, sharey=True), (0.7, 1.4)):
        named_curves(axes, run.solution_at(time), "weak strong", title=f"t = {time}")


@example(2.1)
def double_layer(figure: Figure, run: Run) -> None:
    ions, potential = panels(figure, 2)
    near = run.solution().at(run.solution().x < 1.5e-8)
    near.points *= 1e9
    named_curves(ions, near, "Na Cl", xlabel="x (nm)", ylabel="mol/m³", yscale="log")
    curve(potential, near.of("phi"), "x (nm)", "phi (V)")


@example(2.9)
def plume_and_well(figure: Figure, run: Run) -> None:
    axes, = panels(figure)
    plume, head = run.solution().of("c"), run.solution().of("h")
    drawn = colour_map(axes, plume, np.linspace(0, plume.u.max(), 21))
    axes.tricontour(head.x, head.y, head.triangles, head.u, np.linspace(0, 2, 21), colors="white",
                    linewidths=0.4)
    axes.plot(150, 50, "o", color="red", markersize=3)
    axes.set(aspect="equal", xlabel="x (m)", ylabel="y (m)", title="c, the head and the well")
    figure.colorbar(drawn, ax=axes, label="c", ticks=ticker.MaxNLocator(5))


@picture(3.4)
def figures_1_to_6(figure: Figure, examples: Examples) -> None:
    paper_figures(figure, examples, range(1, 7), 2)


@picture(3.4)
def figures_7_to_10(figure: Figure, examples: Examples) -> None:
    paper_figures(figure, examples, range(7, 11), 2)


def each_method(figure: Figure, run: Run) -> None:
    methods = run.distinct("method")
    for axes, method in zip(panels(figure, len(methods)), methods):
        curve(axes, run.solution(method=method), linewidth=0.8, label="computed")
        known_curve(axes, run.solution(method=method))
        axes.set_title(method)


of_one_run("linear-versus-spls", each_method, 2.2)
of_one_run("simplified-systems", each_method, 2.2)


@example()
def stability_constants(figure: Figure, run: Run) -> None:
    every = panels(figure, 2, sharey=True)
    for axes, eps in zip(every, run.distinct("epsilon")):
        rows = run.rows(epsilon=float(eps))
        axes.bar_label(axes.bar([row["method"] for row in rows], column(rows, "inf_sup"), 0.5),
                       fmt="%.2g")
        axes.set(title=eps_label(eps), ylim=(0, 1.15))
    every[0].set_ylabel("inf-sup constant")


@picture(3.8)
def tables(figure: Figure, examples: Examples) -> None:
    paper_tables(figure, examples, "", ("H1", "optimal", "sd", "table4", "balanced"))


@picture(3.8)
def tables_as_defined(figure: Figure, examples: Examples) -> None:
    paper_tables(figure, examples, "-as-defined", ("H1", "optimal", "sd", "optimal_pg", "balanced"))


@picture(2.4, 8.0)
def beyond_the_paper(figure: Figure, examples: Examples) -> None:
    free, rounds, constants = panels(figure, 3)
    solution = examples.run("beyond-test-spaces").solution()
    curve(free, solution, label="computed")
    known_curve(free, solution)
    free.set_title("Test boundary = outflow")
    rows = examples.run("beyond-rounds").rows()
    for name, label, marker in ("optimal", "error", "o-"), ("residual", "w", "x--"):
        rounds.loglog(column(rows, "unknowns"), column(rows, name), marker, label=label,
                      markersize=3)
    rounds.set(title="Rounds", xlabel="unknowns")
    rounds.legend()
    run = examples.run("beyond-stability")
    for method in run.distinct("method"):
        rows = run.rows(method=method)
        constants.semilogx(column(rows, "cells"), column(rows, "inf_sup"), "o-", label=method)
    constants.set(title="Inf-sup constants in 2D", xlabel="cells")
    constants.legend(loc="center right", bbox_to_anchor=(1, 0.6))


@picture()
def beyond_streamline(figure: Figure, examples: Examples) -> None:
    for axes, title, name in zip(panels(figure, 2), ("Eriksson-Johnson", "Two outflow layers"),
                                 ("beyond-streamline", "beyond-streamline-two-layers")):
        convergence(axes, examples.run(name), {"spls-streamline": "L2", "supg": "L2"}, 1e-6)
        axes.set(title=title, ylabel="L2")
        axes.legend()
