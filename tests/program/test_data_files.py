"""Variables from tables, from .vtu files and from a mesh file's groups."""
import itertools
import os
import random

import meshio
import numpy as np
import vtk
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy

import meshes
from harness import ProgramTest, mpirun

STILL = {1: "0", 2: "0; 0", 3: "0; 0; 0"}


def linear(points):
    return 1 + points @ [2, 3, 5][:points.shape[1]]


class DataTest(ProgramTest):
    def integrals(self, files, formula, dimension=2):
        """Of the formula over the unit box, with each file in turn."""
        return [run.quantity("integral", "it") for run in self.solve_all(
            [dict(dimension=dimension, data=name, integrals=f"it: {formula}", cells=3, norms="",
                  diffusion=1, velocity=STILL[dimension], methods="galerkin") for name in files])]

    def file(self, name, text):
        (self.folder / name).write_bytes(text.encode() if isinstance(text, str) else text)
        return name


class Tables(DataTest):
    def test_what_spreadsheets_save(self):
        """k rises from 1.5 to 2.5 at x = 0.4, and falls to 0.5: its integral is 1.7."""
        texts = ["x,k\n0,1.5\n0.4,2.5\n1,0.5\n",
                 "\ufeffx;k\r\n0;1,5\r\n0,4;2,5\r\n1;0,5\r\n;\r\n",
                 "Run 7, measured;;\n;;\nk;x;note\n0,5;1;last\n;;\n1,5;0;\n2,5;4E-01;peak\n",
                 '"x [m]","k [W/mK]"\n"0","1,5"\n"0,4","2,5"\n"1","0,5"',
                 "x\tk\nm\tW\n0\t1.5\n0.4\t2.5\n1\t0.5\n".encode("utf-16"),
                 "sep=;\rx;k\r0;1.5\r0.4;2.5\r1;0.5\r",
                 "# x k\n0   1.5\n0.4 2.5\n1   0.5\n"]
        files = [self.file(f"{number}.csv", text) for number, text in enumerate(texts)]
        np.testing.assert_allclose(self.integrals(files, "k", 1), 1.7, rtol=1e-13)

    def test_rows_in_any_order_give_the_interpolant(self):
        generator = random.Random(1)
        for dimension in 2, 3:
            axes = [[0, *sorted(generator.random() for _ in range(9)), 1] for _ in range(dimension)]
            values = np.random.default_rng(1).random([11] * dimension)
            rows = [",".join(repr(float(number)) for number in (
                *(axis[i] for axis, i in zip(axes, place)), values[place]))
                for place in np.ndindex(values.shape)]
            generator.shuffle(rows)
            self.file("k.csv", "\n".join([",".join([*"xyz"[:dimension], "k"]), *rows]))
            for axis in axes:
                values = np.trapz(values, axis, axis=0)
            self.assert_close(self.integrals(["k.csv"], "k", dimension)[0], values, 1e-12)

    def test_a_spike_between_the_cells_points_counts(self):
        self.file("q.csv", "x,q\n0,0\n0.37,0\n0.3700001,1e7\n0.3700002,0\n1,0\n")
        for run in self.solve_all([
                dict(dimension=dimension, data="q.csv", source="q", dirichlet="left: 0", norms="",
                     epsilon=1e-3, fluxes="right", **more)
                for dimension in (1, 2) for more in (dict(cells=4), dict(tolerance=1e-6))]):
            self.assert_close(run.quantity("flux", "right"), 1, 1e-6)

    def test_a_rough_coefficient_to_a_tolerance(self):
        """The flux through a wall is one over the integral of 1/k."""
        x = np.linspace(0, 1, 31)
        k = 0.1 + np.random.default_rng(2).random(x.size)
        self.file("k.csv", "x,k\n" + "".join("%r,%r\n" % (float(a), float(b)) for a, b in zip(x,
                                                                                              k)))
        resistance = np.sum(np.diff(x) * np.diff(np.log(k)) / np.diff(k))
        for dimension in 1, 2:
            run = self.solve(dimension=dimension, data="k.csv", diffusion="k", source=0, norms="",
                             velocity=STILL[dimension], dirichlet="left: 1; right: 0",
                             tolerance=1e-5, fluxes="right")
            self.assert_close(run.quantity("flux", "right"), 1 / resistance, 1e-5)

    def test_refusals_name_the_place(self):
        for dimension, text, cause in (
                (1, "x,k\n0,1\n0.5,\n1,2\n", "k.csv:3: a value is missing"),
                (1, "x,k\n0,1\n0.5,#N/A\n1,2\n", "k.csv:3"),
                (1, "x,k\n0,1,5\n1,2,5\n", "decimal commas"),
                (1, "x;k\n0;1.200,5\n1;2\n", "k.csv:2"),
                (1, 'x,k\n0,"1,200"\n1,2\n', "thousands"),
                (1, "x,k\n0,1\n0.8,2\n", r"k\.csv.*0\.8"),
                (1, "x,k\n0,1\n0,2\n1,2\n", "another value at x = 0"),
                (1, "0,1\n1,2\n", "no header"),
                (2, "x,y,k\n0,0,1\n1,0,1\n0,1,1\n", "no row for x = 1, y = 1"),
                (2, "x,y,k\n0,0,1\n1,0,1\n0,0.9,1\n1,0.9,1\n", r"k\.csv.*0\.9")):
            self.assertRegex(self.refusal(dimension=dimension, data=self.file("k.csv", text),
                                          source="k"), cause)
        self.assertIn("absent.csv", self.refusal(data="absent.csv"))

    def test_the_saved_parameters_repeat_the_run(self):
        self.file("my #1.csv", "x,k\n0,1\n1,3\n")
        first = self.solve(data=r"my \#1.csv", source="k", norms="")
        process = self.call(first.folder / "parameters.prm", "--output", "again")
        self.assertEqual(process.returncode, 0, process.stderr)
        self.assertIn(first.rows[0]["max"], next(
            (self.folder / "again").glob("**/results.csv")).read_text())

    def test_the_slope_of_a_diffusion_enters_the_stabilisation(self):
        """With it, supg's residual vanishes for u = x."""
        run = self.solve(dimension=2, data=self.file("k.csv", "x,k\n0,1\n0.4,1.8\n1,3\n"), cells=3,
                         diffusion="k", velocity="10; 0", source=8, dirichlet="x", methods="supg",
                         exact_solution="x", norms="nodal")
        self.assertLess(run.rows[0].nodal, 1e-12)

    def test_a_constant_wins_over_a_column(self):
        run = self.solve(data=self.file("k.csv", "x,k\n0,1\n1,3\n"), constants="k=7",
                         integrals="it: k")
        self.assert_close(run.quantity("integral", "it"), 7, 1e-14)


class VtuFiles(DataTest):
    def grid(self, counts, lower=(0, 0, 0)):
        """With the point field p, which is linear, and the vector U in the cells."""
        image = vtk.vtkImageData()
        image.SetDimensions(*(count + 1 for count in counts))
        image.SetOrigin(*lower)
        image.SetSpacing(*(1 / max(count, 1) for count in counts))
        convert = vtk.vtkAppendFilter()
        convert.SetOutputPointsPrecision(vtk.vtkAlgorithm.DOUBLE_PRECISION)
        convert.SetInputData(image)
        convert.Update()
        grid = convert.GetOutput()
        numbers = np.arange(grid.GetNumberOfCells(), dtype=np.float32)
        for data, name, values in (
                (grid.GetPointData(), "p", linear(vtk_to_numpy(grid.GetPoints().GetData()))),
                (grid.GetCellData(), "U", np.outer(numbers, [1, 2, 3]).astype(np.float32))):
            array = numpy_to_vtk(values, deep=True)
            array.SetName(name)
            data.AddArray(array)
        return grid

    def save(self, grid, name, *settings):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid)
        writer.SetFileName(str(self.folder / name))
        for setting in settings:
            getattr(writer, setting)()
        writer.Write()
        return name

    def test_every_encoding_of_vtk(self):
        grid = self.grid((70, 50, 0))
        files = [self.save(grid, "text.vtu", "SetDataModeToAscii")]
        for mode, packing, header, order in itertools.product(
                ("SetDataModeToBinary", "EncodeAppendedDataOn", "EncodeAppendedDataOff"),
                ("None", "ZLib", "LZ4", "LZMA"), ("32", "64"), ("Little", "Big")):
            files.append(self.save(grid, f"{len(files)}.vtu", mode, "SetCompressorTypeTo" + packing,
                                   "SetHeaderTypeToUInt" + header, f"SetByteOrderTo{order}Endian"))
        np.testing.assert_allclose(self.integrals(files, "1000*p + U_y"), 3500 + 3499, rtol=1e-11)

    def test_a_slab_as_openfoam_has_it_serves_2d(self):
        name = self.save(self.grid((5, 4, 1), (0, 0, -0.5)), "slab.vtu")
        self.assert_close(self.integrals([name], "p + U_x")[0], 3.5 + 9.5, 1e-12)

    def test_polyhedra(self):
        grid, cells = self.grid((2, 2, 2)), vtk.vtkUnstructuredGrid()
        cells.SetPoints(grid.GetPoints())
        cells.GetPointData().ShallowCopy(grid.GetPointData())
        for number in range(8):
            faces = vtk.vtkIdList()
            faces.InsertNextId(6)
            for side in range(6):
                ids = grid.GetCell(number).GetFace(side).GetPointIds()
                for item in 4, *(ids.GetId(corner) for corner in (0, 1, 3, 2)):
                    faces.InsertNextId(item)
            cells.InsertNextCell(vtk.VTK_POLYHEDRON, faces)
        self.assert_close(self.integrals([self.save(cells, "any.vtu")], "p", 3)[0], 6, 1e-12)

    def test_every_shape_from_meshio(self):
        for shape in "triangles", "mixed", "tetrahedra", "prisms", "hexahedra":
            entries = meshes.make(self.folder, shape, "msh22")
            mesh = meshio.read(self.folder / entries["file"], "gmsh")
            files = [f"{number}.vtu" for number in range(3)]
            for name, options in zip(files, (dict(binary=False), {}, dict(compression="lzma"))):
                meshio.Mesh(mesh.points, mesh.cells, {"wind speed": linear(mesh.points)}).write(
                    self.folder / name, **options)
            np.testing.assert_allclose(self.integrals(files, "wind_speed", entries["dimension"]),
                                       3.5 if entries["dimension"] == 2 else 6, rtol=1e-10)

    def test_a_symmetric_tensor_has_the_order_of_vtk(self):
        grid = self.grid((1, 1, 0))
        array = numpy_to_vtk(np.array([[1.0, 2, 3, 4, 5, 6]]), deep=True)
        array.SetName("K")
        grid.GetCellData().AddArray(array)
        digits = "K_xx + 10*K_yy + 100*K_zz + 1e3*K_xy + 1e4*K_yz + 1e5*K_xz"
        self.assert_close(self.integrals([self.save(grid, "k.vtu")], digits)[0], 654321, 1e-12)

    def test_our_own_result_feeds_the_next_run(self):
        for dimension, ranks in (1, 1), (2, 1), (2, 2):
            run, = self.solve_all([dict(dimension=dimension, dirichlet="1 + 2*x", source=2,
                                        cells=24, norms="")], launcher=mpirun(ranks))
            path = run.folder / (run.rows[0].solution + (".vtu" if ranks == 1 else ".pvtu"))
            next_run, = self.solve_all([dict(
                dimension=dimension, data=os.path.relpath(path, self.folder), source="u",
                dirichlet="x + x^2", exact_solution="x + x^2", diffusion=0, degree=2, cells=5,
                methods="supg", norms="L2")], launcher=mpirun(ranks))
            self.assertLess(next_run.rows[0].L2, 1e-9)

    def test_a_wind_in_cells_loses_nothing(self):
        run = self.solve(dimension=2, data=self.save(self.grid((7, 5, 0)), "wind.vtu"), cells=8,
                         form="conservative", velocity="1 + U_x; U_y/10", epsilon=1e-3, norms="",
                         fluxes="all", methods="supg, spls, optimal-pg")
        for number in range(3):
            self.assert_close(run.quantity("flux", "all", number), 1, 1e-10)

    def test_refusals(self):
        grid = self.grid((4, 4, 0))
        whole = (self.folder / self.save(grid, "whole.vtu")).read_bytes()
        self.assertRegex(self.refusal(dimension=2, data="whole.vtu", source="p",
                                      upper_corner="1; 1.5"), r"whole\.vtu")
        self.assertRegex(self.refusal(dimension=2, data=self.file("cut.vtu", whole[:-150])),
                         r"cut\.vtu.*cut short")
        grid.GetPointData().GetArray("p").SetValue(7, float("nan"))
        self.assertRegex(self.refusal(dimension=2, data=self.save(grid, "nan.vtu"), source="p"),
                         r"point 7, at \(0.5, 0.25")
        points = vtk_to_numpy(grid.GetPoints().GetData())
        quads = [[i, i + 1, i + 6, i + 5] for i in range(19) if i % 5 < 4 and i != 6]
        meshio.Mesh(points, [("quad", quads)], {"p": linear(points)}).write(
            self.folder / "hole.vtu")
        self.assertRegex(self.refusal(dimension=2, data="hole.vtu", source="p"), r"hole\.vtu")


class Materials(DataTest):
    def test_two_in_a_row(self):
        """The resistances 0.3/50 and 0.7/0.6 add up."""
        line = ("Point(1) = {0, 0, 0}; Point(2) = {0.3, 0, 0}; Point(3) = {1, 0, 0};"
                "Line(1) = {1, 2}; Line(2) = {2, 3}; Mesh.MeshSizeMin = 0.6;")
        plane = line + "a[] = Extrude {0, 1, 0} { Line{1}; }; b[] = Extrude {0, 1, 0} { Line{2}; };"
        space = plane + "Extrude {0, 0, 1} { Surface{a[1], b[1]}; Layers{1}; Recombine; }"
        groups = 'Physical %s("mild steel") = {%s}; Physical %s("water") = {%s};'
        for dimension, text, kind, first, second in ((1, line, "Line", 1, 2),
                                                     (2, plane, "Surface", "a[1]", "b[1]"),
                                                     (3, space, "Volume", 1, 2)):
            mesh = meshes.from_geometry(self.folder, f"wall{dimension}", dimension,
                                        text + groups % (kind, first, kind, second))
            for run in self.solve_all([dict(
                    diffusion="mild_steel ? 50 : 0.6", velocity=STILL[dimension], source=0,
                    dirichlet="left: 1; right: 0", fluxes="right", integrals="wet: water", norms="",
                    **mesh, **more) for more in (dict(refinements=1), dict(tolerance=1e-2))],
                    launcher=mpirun(2 if dimension == 2 else 1)):
                self.assert_close(run.quantity("flux", "right"), 1 / (0.3 / 50 + 0.7 / 0.6), 1e-9)
                self.assert_close(run.quantity("integral", "wet"), 0.7, 1e-12)
