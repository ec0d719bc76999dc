"""report.html, results.md, results.tex and the plots."""
import base64
import html
import itertools
import json
import os
import re
import subprocess
import xml.etree.ElementTree as ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOImage import vtkPNGReader

from harness import ALL_NORMS, PAPER_METHODS, ROOT, ProgramTest

AWKWARD = "=a'b\"c `touch hit` $(touch hit) <img src=x> 5% x_1 & #{\\} é漢"
SVG = "{http://www.w3.org/2000/svg}"
NUMBER = r"-?[\d.]+(?:e[-+]\d+)?"
# Replaces a page by the boxes of each plot's texts, after that of the plot itself.
MEASURE = """<script>document.body.textContent = JSON.stringify(
  [...document.querySelectorAll('svg')].map(svg => [svg, ...svg.querySelectorAll('text')]
    .filter(item => item.textContent.trim())
    .map(item => [item == svg ? '' : item.textContent, item.getBoundingClientRect()])))</script>"""


def in_browser(page, profile):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
             "--disable-background-networking", "--disable-component-update", "--disable-sync",
             f"--user-data-dir={profile}", "--dump-dom"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)
    return subprocess.run(["chromium", *flags, page.as_uri()],
                          capture_output=True, text=True, check=True, timeout=120).stdout


def first_curve(script):
    return np.loadtxt(re.search(r"<< END\n(.*?)END", script, re.DOTALL)[1].splitlines())


class Picture:
    """Reads values off one half of a plot as a person would, by its labels and titles."""

    def __init__(self, path, half):
        self.root = ElementTree.parse(path).getroot()
        self.is_inside = lambda x: x // 480 == half
        self.texts = []
        for group in self.root.iter(SVG + "g"):
            if group.find(SVG + "text") is not None:
                x, y = map(float, re.findall(NUMBER, group.get("transform"))[:2])
                if self.is_inside(x):
                    middle = y - 4.2  # y is the baseline
                    self.texts.append(("".join(group.itertext()).strip(), group.get("text-anchor"),
                                       x if group.get("text-anchor") == "middle" else middle))

    def read(self, quantity, anchor, pixels, less=0):
        """`anchor` tells the labels apart: middle is below, end left, and start the colour bar."""
        labels = [(place, float(text)) for text, side, place in self.texts
                  if side == anchor and re.fullmatch(NUMBER, text)]
        assert len({value for _, value in labels}) == len(labels) > 1, labels
        title = rf"\(?{quantity}(?: ([−+]) ({NUMBER}))?\)?(?: / 10(-?\d+))?"
        (sign, origin, power), = (match.groups() for text, _, _ in self.texts
                                  if (match := re.fullmatch(title, text)))
        origin = float(origin or 0) * (-1 if sign == "+" else 1)
        shown = np.polyval(np.polyfit(*zip(*labels), 1), pixels)
        return origin - less + shown * 10.0**int(power or 0)

    def curve(self):
        """The pixels of supg's curve, without its sample in the key."""
        paths = " ".join(path.get("d") for path in self.root.iter(SVG + "path")
                         if path.get("stroke") == "rgb( 86, 180, 233)")
        points = np.array(re.findall(r"([\d.]+),([\d.]+)", paths), float)
        return points[self.is_inside(points[:, 0]) & (points[:, 1] > 30)].T

    def colour_map(self, scratch):
        """The pixels of the map's middle row, and where the colour bar has their colours."""
        image, = self.root.iter(SVG + "image")
        link = image.get("{http://www.w3.org/1999/xlink}href")
        scratch.write_bytes(base64.b64decode(link.split(",")[1]))
        reader = vtkPNGReader()
        reader.SetFileName(str(scratch))
        reader.Update()
        columns, rows, _ = reader.GetOutput().GetDimensions()
        colours = vtk_to_numpy(reader.GetOutput().GetPointData().GetScalars())
        row = colours.reshape(rows, columns, -1)[rows // 2, :, None, :3]
        bar = np.array([re.findall(NUMBER, strip.get("fill") + strip.get("points"))
                        for strip in self.root.iter(SVG + "polygon")
                        if strip.get("fill", "").startswith("rgb")], float)
        nearest = np.abs(row - bar[:, :3]).sum(axis=2).argmin(axis=1)
        x = float(image.get("x")) + float(image.get("width")) * (np.arange(columns) + 0.5) / columns
        return x, bar[nearest, 4::2].mean(axis=1)


def ramp(dimension, offset, rise, start=0, length=1, breadth=1):
    """u rises evenly along x, from `offset` to `offset + rise`."""
    return dict(report="true", solutions="false", norms="", dimension=dimension, cells=4,
                diffusion=1, velocity="; ".join("0" * dimension), source=0,
                lower_corner=start, dirichlet=f"({offset}) + ({rise})*(x - ({start}))/{length}",
                upper_corner="; ".join(str(start + side)
                                       for side in (length, breadth, breadth)[:dimension]))


RAMPS = [(0, 1, 0, 1, 1), (293.15, 0.05, 0, 1, 1), (-101325, 1e-4, 0, 1, 1), (0, 1e-60, 0, 1, 1),
         (3e60, -1e57, 0, 1, 1), (0, -0.0004, 5e6, 2, 2), (1e6, 5e5, -1000.25, 0.01, 0.1),
         (1, 1e-8, 0, 3e-7, 3e-8), (0, 1, -0.0004, 0.003, 0.0004), (0, 1, 2e6, 4e6, 4e6)]


class Scales(ProgramTest):
    def test_a_ramp_can_be_read_off_its_plot_at_any_scale(self):
        cases = list(itertools.product((1, 2, 3), RAMPS))
        runs = self.solve_all([ramp(dimension, *shape) for dimension, shape in cases])
        for run, (dimension, (offset, rise, start, length, _)) in zip(runs, cases):
            with self.subTest(dimension=dimension, offset=offset, rise=rise, start=start):
                plot, = run.folder.glob("plots/*.svg")
                picture = Picture(plot, half=dimension > 1)
                readings = [(picture, "end", *picture.curve(), 0.002)]
                if dimension > 1:
                    picture = Picture(plot, half=0)
                    readings += [(picture, "start", *picture.colour_map(self.folder / "png"), 0.02)]
                for picture, anchor, across, up, slack in readings:
                    x = picture.read("x", "middle", across, less=start) / length
                    u = picture.read("u", anchor, up, less=offset) / rise
                    np.testing.assert_allclose([x.min(), x.max()], [0, 1], atol=slack)
                    np.testing.assert_allclose(u, x, atol=slack)
                    self.assertGreater(np.ptp(up), 200)  # pixels

    def test_a_constant_is_flat_and_of_one_colour(self):
        cases = list(itertools.product((1, 2, 3), (293.15, 0, -1e-40, 7e40)))
        runs = self.solve_all([dict(report="true", dimension=dimension, cells=8, source=0,
                                    dirichlet=value) for dimension, value in cases])
        for run, (dimension, value) in zip(runs, cases):
            with self.subTest(dimension=dimension, value=value):
                self.assertIn(f"constant: {value}.", (run.folder / "report.html").read_text())
                plot, = run.folder.glob("plots/*.svg")
                picture = Picture(plot, half=dimension > 1)
                readings = [(picture, "end", picture.curve()[1])]
                if dimension > 1:
                    picture = Picture(plot, half=0)
                    readings += [(picture, "start", picture.colour_map(self.folder / "png")[1])]
                for picture, anchor, up in readings:
                    self.assertLess(np.ptp(up), 0.1)
                    self.assertAlmostEqual(picture.read("u", anchor, up[0]), value,
                                           delta=abs(value) / 1000 or 0.02)

    def test_a_cut_along_a_zero_shows_no_rounding_errors(self):
        run = self.solve(report="true", dimension=2, cells=7, source=0, dirichlet="y - 0.5")
        plot, = run.folder.glob("plots/*.svg")
        self.assertLess(np.ptp(Picture(plot, half=1).curve()[1]), 0.1)
        self.assertNotIn("constant:", (run.folder / "report.html").read_text())

    def test_a_layer_on_an_offset_gets_its_zoom(self):
        run = self.solve(report="true", source=1e-3, dirichlet=293.15, epsilon=1e-3)
        self.assertIn("1 − x", (run.folder / "report.html").read_text())

    def test_a_caption_locates_a_cut_far_from_the_origin(self):
        run = self.solve(**ramp(3, 0, 1, start=5e6))
        self.assertIn("y = 5000000.5, z = 5000000.5", (run.folder / "report.html").read_text())

    def test_tiny_nodal_errors_far_from_the_origin(self):
        # supg is exact at the nodes. Galerkin's error there is a good part of max u = 1e-30.
        run = self.solve(report="true", methods="galerkin, supg", source=1e-30, epsilon=0.01,
                         cells=16, lower_corner=5e6, upper_corner=5e6 + 1)
        plot, = run.folder.glob("plots/nodal*.svg")
        texts = Picture(plot, half=0).texts
        self.assertIn("x − 5e+06", [text for text, _, _ in texts])
        powers = [int(text[2:]) for text, side, _ in texts if side == "end"]
        self.assertTrue(min(powers) < -40 and -34 < max(powers) < -28, powers)

    def test_labels_lie_on_the_page_and_apart(self):
        runs = self.solve_all([ramp(dimension, *shape) for dimension in (1, 2) for shape in RAMPS]
                              + [dict(report="true", methods="galerkin, supg", source=1e-6,
                                      dirichlet=-293.15, lower_corner=1e5, upper_corner=1e5 + 0.5,
                                      epsilon=1e-3)])
        plots = [plot for run in runs for plot in run.folder.glob("plots/*.svg")]
        page = self.folder / "page.html"
        page.write_text("<meta charset=utf-8><style>svg { height: 350px }</style><body>"
                        + "".join(plot.read_text() for plot in plots) + MEASURE)
        measured = re.search("<body>(.*)</body>", in_browser(page, self.folder / "browser"))[1]
        for plot, ((_, frame), *texts) in zip(plots, json.loads(measured), strict=True):
            for text, box in texts:
                self.assertTrue(frame["left"] <= box["left"] and box["right"] <= frame["right"]
                                and frame["top"] <= box["top"] and box["bottom"] <= frame["bottom"],
                                (plot, text))
            for (text, a), (other, b) in itertools.combinations(texts, 2):
                self.assertTrue(a["right"] <= b["left"] or b["right"] <= a["left"]
                                or a["bottom"] <= b["top"] or b["bottom"] <= a["top"],
                                (plot, text, other))


class Report(ProgramTest):
    def page_in_browser(self, run):
        return in_browser(run.folder / "report.html", self.folder / "browser")

    def compile_latex(self, run):
        process = subprocess.run(["pdflatex", "-halt-on-error", "-no-shell-escape", "results.tex"],
                                 cwd=run.folder, stdin=subprocess.DEVNULL, capture_output=True,
                                 text=True, errors="replace")
        self.assertEqual(process.returncode, 0, process.stdout)
        return process.stdout

    def test_page_tables_and_plots(self):
        run = self.solve(report="true", methods=PAPER_METHODS, cells="16, 32", norms=ALL_NORMS)
        page = self.page_in_browser(run)
        plots = list((run.folder / "plots").glob("*.svg"))
        self.assertEqual((page.count("<svg"), len(plots)), (8 + 1 + 8,) * 2)
        self.assertNotRegex(page, r"""(src|href)=["'](?!#)|<script""")
        for text in "−ε u″ + u′ = f", "Peclet", "order 2", "1 − x", f"{run.rows[0].L2:.3e}":
            self.assertIn(text, page)
        self.assertIn(f"| {run.rows[1].H1:.3e} | {run.rows[1].H1_rate:.2f} |",
                      (run.folder / "results.md").read_text())
        self.assertNotIn("Overfull", self.compile_latex(run))
        for plot in plots[:3]:
            drawn = plot.read_text()
            plot.unlink()
            subprocess.run(["gnuplot", "-d", plot.stem + ".gp"], cwd=plot.parent, check=True)
            self.assertEqual(plot.read_text(), drawn)

    def test_users_text_stays_text(self):
        path = self.write(report="true", source="x<0.5 && x>0.1 ? k_1^2 : 0", constants="k_1 = 2",
                          cells="8, 16", custom_norms="my_norm: L2", exact_solution="x")
        run, = self.run_files([path.rename(self.folder / f"{AWKWARD}.prm")])
        page = self.page_in_browser(run)
        self.assertEqual(html.unescape(re.search("<h1>(.*)</h1>", page)[1]), AWKWARD)
        self.assertIn("x&lt;0.5 &amp;&amp; x&gt;0.1", page)
        self.assertNotIn("<img", page + (run.folder / "results.md").read_text())
        self.assertIn("my_norm error", page)
        self.compile_latex(run)
        for file in [*run.folder.glob("plots/*.svg"), *run.folder.glob("*.pvd"),
                     *run.folder.rglob("*.vtm")]:
            ElementTree.parse(file)
        self.assertEqual(list(self.folder.rglob("hit")), [])

    def test_a_large_solution_keeps_its_envelope_in_a_small_plot(self):
        run = self.solve(report="true", solutions="false", norms="", methods="galerkin",
                         epsilon=1e-14, cells=200001)
        script, = run.folder.glob("plots/*.gp")
        self.assertLess(script.with_suffix(".svg").stat().st_size, 200000)
        points = re.search(r"<< END\n(.*?)END", script.read_text(), re.DOTALL)[1].split()
        middle = [float(u) for x, u in zip(points[::2], points[1::2]) if 0.49 < float(x) < 0.5]
        self.assert_close(max(middle), 0.5, 0.02)  # on w = x
        self.assert_close(min(middle), -0.51, 0.02)  # on theta = x - 1

    def test_a_large_study_gives_a_short_page(self):
        run = self.solve(report="true", methods=PAPER_METHODS, cells="8, 16, 32, 64, 128",
                         epsilon="1e-1, 1e-2, 1e-3, 1e-4, 1e-5")
        page = (run.folder / "report.html").read_text()
        self.assertEqual((len(run.rows), page.count("<details"), page.count("<details open")),
                         (100, 5, 1))
        self.assertNotIn("Warning", run.text)
        self.compile_latex(run)

    def test_plots_of_odd_runs(self):
        for run in self.solve_all([{"report": "true", **case} for case in (
                dict(source=0, cells="1, 2"), dict(epsilon="0, 1e-3, 1"), dict(cells=1),
                dict(source=0, dirichlet="all: 1e6", cells="4, 8", methods="spls, supg"),
                dict(lower_corner=-3, upper_corner=-2, velocity=-1, degree=3))]):
            self.assertNotRegex(run.text, "(?i)warning")
            self.assertIn("<svg", (run.folder / "report.html").read_text())

    def test_an_adapted_mesh_shows_its_thin_cells_and_no_curve_turns_back(self):
        run, = self.run_files([ROOT / "parameters/2d/eriksson-johnson-to-a-tolerance.prm"])
        zoom = next(run.folder.glob("plots/zoom-*.gp")).read_text()
        power = int(re.search(r"set xlabel '\(x − 1\) / 10\^\{(-\d+)\}'", zoom)[1])
        x, y = first_curve(zoom).T
        depths = -np.unique(x[np.isfinite(y)]) * 10.0 ** power
        self.assertGreater(np.sum((depths > 1e-9) & (depths < 1e-7)), 2)  # eps is 1e-8
        unknowns, estimates = first_curve(next(run.folder.glob("plots/rounds-*.gp")).read_text()).T
        self.assertTrue((np.diff(unknowns)[np.isfinite(np.diff(estimates))] > 0).all())

    def test_a_point_source_leaves_colours_for_its_plume(self):
        """A quarter of the way to the outlet, u is about 1 / (4 pi eps x)."""
        run = self.solve(report="true", dimension=3, epsilon=0.02, source=0, cells=32,
                         point_sources="0.25, 0.5, 0.5: 1", norms="", neumann="right: 0")
        script = next(run.folder.glob("plots/solution-*.gp")).read_text()
        colours = first_curve(script)
        self.assertGreater(colours[len(colours) // 2, colours.shape[1] // 2], 0.25)
        self.assertIn("beyond the colours", (run.folder / "report.html").read_text())

    def test_without_gnuplot(self):
        run, = self.run_files([self.write(report="true")], env={**os.environ, "PATH": "/nowhere"})
        self.assertEqual(run.text.count("gnuplot is missing"), 1)
        self.assertIn("<table", (run.folder / "report.html").read_text())
