"""The files of a run, and what protects them."""
import os
import pty
import re
import resource
import signal
import subprocess
import time
import xml.etree.ElementTree as ElementTree

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataReader, vtkXMLUnstructuredGridReader

from harness import PROGRAM, ProgramTest, mpirun, read_rows


MANY = dict(cells=", ".join(str(20000 + i) for i in range(200)))


def without_timings(rows):
    return [{**row, "seconds": None} for row in rows]


def read_vtm(path):
    reader = vtkXMLMultiBlockDataReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def named_grids(data):
    """Each block's name, and its grid or those of its pieces."""
    for i in range(data.GetNumberOfBlocks()):
        block = data.GetBlock(i)
        grids = ([block] if block.IsA("vtkUnstructuredGrid")
                 else [block.GetPiece(k) for k in range(block.GetNumberOfPieces())])
        yield data.GetMetaData(i).Get(data.NAME()), grids


class Files(ProgramTest):
    def test_an_eps_that_no_formula_uses_shows_in_file_names_only(self):
        run = self.solve(dimension=2, diffusion=1e-3, cells=4, methods="galerkin", report="true",
                         probes="0.5, 0.5", fluxes="right", exact_solution="x")
        self.assertEqual(run.rows[0].solution, "solutions/galerkin-eps1e-06-n4")
        self.assertIn("galerkin-n4: u(0.5, 0.5)", run.text)
        self.assertIn("does not solve the problem:", run.text)
        for text in run.text, *((run.folder / name).read_text()
                                for name in ("results.md", "results.tex")):
            self.assertNotRegex(text, r"\beps|ε|epsilon")
        shown = re.sub(r"<[^>]*>", " ", (run.folder / "report.html").read_text())
        self.assertNotRegex(shown, r"ε|eps ?=|-eps1e-06-n4\b(?!\.)")

    def test_the_terminal_states_the_whole_equation_and_no_empty_column(self):
        run = self.solve(diffusion=2, reaction=0, methods="galerkin", custom_norms="none: sqrt(-1)")
        self.assertIn("with a = 2, b = 1 [default], c = 0, f = 1 [default]\n", run.text)
        self.assertRegex(run.text, r"method +cells +L2 +H1 +optimal +min +max +seconds\n")
        run = self.solve(dimension=2, cells=2, storage="u + u^3", source=0, end=1, step=1, norms="")
        self.assertIn("with s = u + u^3, a = eps [default], b = 1 along x [default], "
                      "c = 0 [default], f = 0, initial value 0 [default]\n", run.text)

    def test_each_solve_is_a_named_block_and_a_time_step(self):
        solves = [(f"supg-eps{eps}-n{cells}", eps, cells) for eps in (1, 0.5) for cells in (1, 6)]
        paths = [self.write(dimension=dimension, epsilon="1, 0.5", cells="1, 6", source="eps",
                            dirichlet="eps*x", norms="") for dimension in (1, 2, 3)]
        for launcher in (), mpirun(2):
            for dimension, run in enumerate(self.run_files(paths, launcher=launcher), 1):
                self.assertIn(f"{run.folder.name}/{'steps.pvd' if dimension > 1 else 'solves.vtm'}",
                              run.text)
                blocks = named_grids(read_vtm(run.folder / "solves.vtm"))
                steps = ElementTree.parse(run.folder / "steps.pvd").findall("*/*")
                parts = ElementTree.parse(run.folder / "solution.pvd").findall("*/*")
                suffix = ".pvtu" if launcher and dimension > 1 else ".vtu"
                for i, ((name, eps, cells), block, step, part) in enumerate(
                        zip(solves, blocks, steps, parts, strict=True)):
                    self.assertEqual(part.attrib, dict(part=str(i), name=name,
                                                       file=f"solutions/{name}{suffix}"))
                    self.assertEqual(step.get("timestep"), str(i + 1))
                    alone = read_vtm(run.folder / step.get("file"))
                    self.assertEqual(alone.GetFieldData().GetAbstractArray("solve").GetValue(0),
                                     name)
                    for found, grids in block, *named_grids(alone):
                        self.assertEqual((found, sum(grid.GetNumberOfCells() for grid in grids)),
                                         (name, cells**dimension))
                        for grid in grids:
                            np.testing.assert_allclose(
                                vtk_to_numpy(grid.GetPointData().GetArray("u")),
                                eps * vtk_to_numpy(grid.GetPoints().GetData())[:, 0], atol=1e-9)

    def test_vtk_reads_every_solution_exactly(self):
        run = self.solve(epsilon=1e-9, grading="shishkin", cells="8, 64", methods="spls, supg")
        datasets = list(ElementTree.parse(run.folder / "solution.pvd").iter("DataSet"))
        self.assertEqual(len({dataset.get("name") for dataset in datasets}), 4)
        for dataset, row in zip(datasets, run.rows, strict=True):
            reader = vtkXMLUnstructuredGridReader()
            reader.SetFileName(str(run.folder / dataset.get("file")))
            reader.Update()
            grid, solution = reader.GetOutput(), run.solution(row)
            self.assertEqual(list(solution), ["x", "u", "exact", "error"]
                             + ["w"] * (row.method == "spls"))
            self.assertEqual(grid.GetNumberOfCells(), row.cells)
            x = vtk_to_numpy(grid.GetPoints().GetData())[:, 0]
            np.testing.assert_array_equal(x, solution.pop("x"))
            self.assertTrue((np.diff(x) > 0).all())
            for name, values in solution.items():
                np.testing.assert_array_equal(vtk_to_numpy(grid.GetPointData().GetArray(name)),
                                              values)
            self.assertEqual((row.min, row.max), (solution["u"].min(), solution["u"].max()))

    def test_columns(self):
        row = self.solve(norms="L2", solutions="false").rows[0]
        self.assertEqual(",".join(row), "method,epsilon,cells,unknowns,h,iterations,seconds,status,"
                         "min,max,residual,estimate,inf_sup,L2,L2_rate,solution,degree,reference,"
                         "preconditioner,nonlinear_steps,time_steps")
        self.assertEqual((row.method, row.unknowns, row.h, row.residual, row.solution),
                         ("supg", 63, 1 / 64, None, None))

    def test_saved_parameters_repeat_the_run(self):
        first, = self.run_files([self.write(epsilon="1/3", methods="spls, supg", cells="5, 7")],
                                "--set", "Problem/Source=x < 0.5 ? 1 : pi")
        again, = self.run_files([first.folder / "parameters.prm"])
        self.assertEqual(without_timings(again.rows), without_timings(first.rows))

    def test_a_sweep_equals_its_cases_one_by_one(self):
        for problem in (dict(velocity="1 + x"), dict(tolerance=1e-3),
                        dict(dimension=2, exact_solution="x*y", dirichlet="x*y", source="y")):
            sweep = self.solve(epsilon="0.1, 1e-3", methods="spls, supg", cells="6, 12", **problem)
            singles = self.solve_all([dict(epsilon=eps, methods=method, cells=cells, **problem)
                                      for eps in (0.1, 1e-3) for method in ("spls", "supg")
                                      for cells in (6, 12)])
            for row, single in zip(sweep.rows, singles, strict=True):
                for column, value in single.rows[0].items():
                    if column != "seconds" and not column.endswith("_rate"):
                        self.assertEqual(row[column], value, (problem, column))

    def test_no_digit_depends_on_the_threads(self):
        paths = [self.write(cells=20000, methods="spls, upwind-pg", velocity="1 + x", epsilon=0.01),
                 self.write(dimension=2, cells=90, source="y*cos(x*y)", exact_solution="sin(x*y)",
                            dirichlet="sin(x*y)", epsilon=0, norms="L2, H1, optimal_p1")]
        one, several = ([(without_timings(run.rows),
                          [file.read_bytes() for file in sorted(run.folder.glob("solutions/*"))])
                         for run in self.run_files(paths, env=dict(os.environ, OMP_NUM_THREADS=n))]
                        for n in ("1", "8"))
        self.assertTrue(one == several)

    def test_cautions_come_only_where_they_apply(self):
        for entries, oscillates, shifted in ((dict(), True, True), (dict(epsilon=1), False, False),
                                             (dict(source="1 - 2*x"), True, False)):
            text = self.solve(methods="galerkin, spls", cells="8, 16", **entries).text
            self.assertEqual((text.count("Peclet"), text.count("shift")), (oscillates, shifted))

    def test_progress_is_transient_only_on_a_terminal(self):
        path = self.write(cells=100000, norms="", solutions="false")
        self.assertRegex(self.call(path).stderr, r"\A(\[1/1\] [ -~]*\n)+\Z")
        master, slave = pty.openpty()
        subprocess.run([PROGRAM, path], cwd=self.folder, stdout=slave, stderr=slave, check=True)
        self.assertIn(b"solving\r\x1b[K", os.read(master, 10000))
        os.close(master)
        os.close(slave)


class Safety(ProgramTest):
    def test_a_run_replaces_only_what_a_run_wrote(self):
        path = self.write(cells="4, 8", probes=0.5)
        run, = self.run_files([path])
        (run.folder / "solutions/mine.csv").write_text("mine")
        self.run_files([path], "--set", "Mesh/Cells=5", "--set", "Output/Probes=")
        self.assertEqual({file.stem for file in (run.folder / "solutions").iterdir()},
                         {"mine", "supg-eps1e-06-n5"})
        self.assertFalse((run.folder / "probes.csv").exists())
        (self.folder / "results.csv").write_text("mine")
        self.run_files([path], "--output", ".", status=2)
        self.assertEqual((self.folder / "results.csv").read_text(), "mine")

    def test_a_users_file_stops_the_run_before_it_writes(self):
        for name in "solves.vtm", "steps.pvd", "steps/supg-eps1e-06-n64.vtm":
            path = self.write()
            mine = self.folder / "output" / path.stem / name
            mine.parent.mkdir(parents=True)
            mine.write_text("mine")
            run, = self.run_files([path], status=2)
            self.assertEqual([file for file in run.folder.rglob("*") if file.is_file()], [mine])

    def test_a_run_never_replaces_its_input(self):
        run = self.solve()
        saved = run.folder / "parameters.prm"
        self.run_files([saved], "--output", run.folder)
        saved.write_text(saved.read_text() + "# edited\n")
        refused, = self.run_files([saved], "--output", run.folder, status=2)
        self.assertIn("own input", refused.text)
        self.assertTrue(saved.read_text().endswith("# edited\n"))

    def assert_whole(self, folder, least_rows):
        rows = read_rows(folder / "results.csv")
        self.assertGreaterEqual(len(rows), least_rows)
        self.assertTrue(all(row.reference == "exact" for row in rows))
        for name in "solution.pvd", "solves.vtm", "steps.pvd":
            entries = ElementTree.parse(folder / name).findall("*/*")
            self.assertGreaterEqual(len(entries), len(rows))
            self.assertTrue(all((folder / entry.get("file")).exists() for entry in entries))
        for file in folder.glob("solutions/*.vtu"):
            self.assertTrue(file.read_text().endswith("</VTKFile>\n"))

    def test_interrupt_kill_and_a_second_run(self):
        for how in signal.SIGINT, signal.SIGKILL:
            path = self.write(**MANY)
            folder = self.folder / "output" / path.stem
            with subprocess.Popen([PROGRAM, path, "--quiet"], cwd=self.folder) as process:
                while process.poll() is None and len(list(folder.glob("solutions/*.csv"))) < 3:
                    time.sleep(0.01)
                self.assertIn("another run", self.run_files([path], status=2)[0].text)
                process.send_signal(how)
            self.assertEqual(process.returncode, -how)
            self.assert_whole(folder, 2)
            self.run_files([path], "--set", "Mesh/Cells=4")

    def test_an_ignored_interrupt_stays_ignored(self):
        """A shell ignores it for a script's background job."""
        path = self.write(**MANY)
        folder = self.folder / "output" / path.stem
        with subprocess.Popen([PROGRAM, path, "--quiet"], cwd=self.folder,
                              preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_IGN)
                              ) as process:
            while process.poll() is None and not list(folder.glob("solutions/*.csv")):
                time.sleep(0.01)
            process.send_signal(signal.SIGINT)  # which arrives before the next
            process.send_signal(signal.SIGTERM)
        self.assertEqual(process.returncode, -signal.SIGTERM)

    def test_a_write_that_fails_leaves_whole_files(self):
        def cap_file_size():
            resource.setrlimit(resource.RLIMIT_FSIZE, (8 << 20, 8 << 20))

        run, = self.run_files([self.write(cells="4, 8, 600000")], status=1,
                              preexec_fn=cap_file_size)
        self.assertIn("cannot be written", run.text)
        self.assert_whole(run.folder, 2)
        self.assertEqual([file.name for file in run.folder.glob(".*")], [".layerfem-files"])
