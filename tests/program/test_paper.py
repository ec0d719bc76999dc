"""The files under parameters/paper against the paper.

paper-tables.csv holds the errors printed in Tables 1 to 5 of Bacuta, Hayes and O'Grady, "Results
on a Mixed Finite Element Approach for a Model Convection-Diffusion Problem", arXiv 2402.03314.
"""
import decimal
import re

from harness import ROOT, ProgramTest, read_rows


class Paper(ProgramTest):
    def run_paper(self, pattern, *arguments):
        files = sorted((ROOT / "parameters/paper").glob(pattern))
        return dict(zip((file.stem for file in files), self.run_files(files, *arguments)))

    def test_every_printed_error(self):
        runs = self.run_paper("table-?.prm", "--set", "Output/Report=false")
        entries = read_rows(ROOT / "tests/program/paper-tables.csv")
        self.assertEqual(len(entries), 144)
        for entry in entries:
            row, = runs["table-" + entry["table"]].select(
                method=entry.method, epsilon=entry.epsilon, cells=entry.cells)
            last_digit = 10.0 ** decimal.Decimal(entry["printed"]).as_tuple().exponent
            self.assertLessEqual(abs(float(row[entry.norm]) - entry.printed), last_digit, entry)

    def test_as_defined_the_upwind_methods_coincide(self):
        runs = self.run_paper("table-[345]-as-defined.prm", "--set", "Output/Report=false")
        for run, norm in zip(runs.values(), ("sd", "optimal_pg", "balanced"), strict=True):
            for one, other in zip(run.select(method="upwind-pg"),
                                  run.select(method="streamline-diffusion"), strict=True):
                self.assert_close(float(one[norm]), float(other[norm]), 1e-12)

    def test_the_manual_quotes_what_the_files_give(self):
        runs = self.run_paper("table-*.prm", "--set", "Output/Report=false")
        line = r"^\| (\d) \| (\S+) \| (\d+) \| `(\S+)` \| \S+ \| (\S+) `(\w+)` \| (\S+) `(\w+)` \|"
        quoted = re.findall(line, (ROOT / "doc/paper.md").read_text(), re.MULTILINE)
        self.assertGreater(len(quoted), 15)
        for table, eps, cells, method, *values in quoted:
            for suffix, value, norm in ("", *values[:2]), ("-as-defined", *values[2:]):
                row, = runs[f"table-{table}{suffix}"].select(
                    method=method, epsilon=float(eps), cells=int(cells))
                self.assertEqual(f"{float(row[norm]):.2e}", value)

    def test_figures_show_the_reduced_solutions(self):
        runs = self.run_paper("figure-*.prm")
        self.assertEqual(len(runs), 10)
        for name, run in runs.items():
            plot, = (run.folder / "plots").glob("solution-*.svg")
            label = "(w + θ)/2" if run.rows[0].method == "spls" else ">θ<"
            self.assertIn(label, plot.read_text(), name)
            self.assertIn("exact", plot.read_text(), name)

    def test_without_diffusion_errors_are_measured_against_w(self):
        """For f = 1, galerkin's odd nodes lie on x - 1, and w = x."""
        run = self.run_paper("simplified-systems.prm")["simplified-systems"]
        self.assertEqual(run.rows[0].reference, "reduced")
        self.assert_close(run.rows[0].nodal, 1, 1e-12)
        self.assertLess(abs(run.solution()["exact"] - run.solution()["x"]).max(), 1e-15)
