"""report.html, results.md, results.tex and the plots."""
import html
import os
import re
import subprocess
import xml.etree.ElementTree as ElementTree

from harness import ALL_NORMS, PAPER_METHODS, ProgramTest

AWKWARD = "=a'b\"c `touch hit` $(touch hit) <img src=x> 5% x_1 & #{\\} é漢"


class Report(ProgramTest):
    def page_in_browser(self, run):
        flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
                 "--disable-background-networking", "--disable-component-update", "--disable-sync",
                 f"--user-data-dir={self.folder / 'browser'}", "--dump-dom"]
        flags += ["--no-sandbox"] * (os.geteuid() == 0)
        return subprocess.run(["chromium", *flags, (run.folder / "report.html").as_uri()],
                              capture_output=True, text=True, check=True, timeout=120).stdout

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
        for file in [*run.folder.glob("plots/*.svg"), run.folder / "solution.pvd"]:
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

    def test_without_gnuplot(self):
        run, = self.run_files([self.write(report="true")], env={**os.environ, "PATH": "/nowhere"})
        self.assertEqual(run.text.count("gnuplot is missing"), 1)
        self.assertIn("<table", (run.folder / "report.html").read_text())
