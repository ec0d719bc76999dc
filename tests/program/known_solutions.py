"""Problems in 2D and 3D with known solutions, and the true error of a run on one."""
import dataclasses
import math
import re

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader, vtkXMLUnstructuredGridReader


@dataclasses.dataclass
class Known:
    """`u` is a formula that the run is not told of. `jumps` are left out, with their radius."""
    u: str
    entries: dict
    jumps: tuple = ()
    radius: float = 1e-3

    def at(self, points, eps):
        names = dict(vars(np), eps=eps, abs=np.abs, atan2=np.arctan2, max=np.maximum,
                     min=np.minimum, erf=np.vectorize(math.erf), **dict(zip("xyz", points.T)))

        def value(formula):
            return eval(re.sub(r"\bif\(", "where(", formula).replace("^", "**"), names)

        with np.errstate(all="ignore"):
            for definition in filter(None, self.entries.get("constants", "").split(",")):
                name, formula = definition.split("=")
                names[name.strip()] = value(formula.strip())
            return value(self.u)

    def error(self, folder, row):
        """The largest at the points of the solution's file, relative to max |u|."""
        points, u = read_solution(folder, row)
        exact = self.at(points, row.epsilon)
        counts = np.full(len(u), True)
        for jump in self.jumps:
            counts &= np.linalg.norm(points[:, :len(jump)] - jump, axis=1) >= self.radius
        return np.abs(u - exact)[counts].max() / np.abs(exact[counts]).max()


def read_grid(path):
    reader = (vtkXMLPUnstructuredGridReader if path.suffix == ".pvtu"
              else vtkXMLUnstructuredGridReader)()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def read_solution(folder, row):
    """The points and the row's unknown, of all ranks' pieces."""
    name = row.get("unknown", "u")
    grids = [read_grid(path) for path in sorted(folder.glob(row.solution + ".*vtu"))
             if path.suffix == ".vtu"]
    return (np.concatenate([vtk_to_numpy(grid.GetPoints().GetData()) for grid in grids]),
            np.concatenate([vtk_to_numpy(grid.GetPointData().GetArray(name)) for grid in grids]))


def with_own_values(u, **entries):
    return Known(u, {"dimension": 2, "source": 0, "dirichlet": f"all: {u}", **entries})


def shear_layer(angle, x0, y0, diffusion="eps"):
    """Solves the equation for a unit flow at that angle. It starts at (x0, y0)."""
    x, y = f"(x - ({x0}))", f"(y - ({y0}))"
    along = f"({x}*cos({angle}) + {y}*sin({angle}))"
    across = f"({y}*cos({angle}) - {x}*sin({angle}))"
    # erf(n / sqrt(2 a (r + s))), in a form that has a value at the start too
    return f"erf({across}/sqrt(2*{diffusion}*(hypot({x}, {y}) + {along}) + 1e-300))"


X, Y = "(x - exp(2*(x - 1)/eps))", "(y^2 - exp(3*(y - 1)/eps))"
G = "(exp(-{0}/sqrt(eps)) + exp(({0} - 1)/sqrt(eps)))"
T = "tanh((x^2 + y^2 - 0.49)/(2*sqrt(eps)))"

ERIKSSON_JOHNSON = Known(
    "sin(pi*y)*(exp(r*x) - exp(r + R*(x - 1)))/(1 - exp(r - R))",
    dict(dimension=2, source=0, dirichlet="all: 0; left: sin(pi*y)",
         constants="k = 1 + sqrt(1 + 4*eps^2*pi^2), R = k/(2*eps), r = -2*eps*pi^2/k"))
BOUNDARY_LAYERS = {
    "Eriksson-Johnson": ERIKSSON_JOHNSON,
    "two outflow layers": with_own_values(
        f"{X}*{Y}", velocity="2; 3", reaction=1, source=f"2*{Y} + (6*y - 2*eps)*{X} + {X}*{Y}"),
    "wall layer": with_own_values(shear_layer(0, -0.2, 0)),
    "four reaction layers": with_own_values(
        f"(1 - {G.format('x')})*(1 - {G.format('y')})", velocity="0; 0", reaction=1,
        source=f"1 - {G.format('x')}*{G.format('y')}")}
INNER_LAYERS = {
    "oblique layer": with_own_values(shear_layer(0.6, -0.2, 0.1), velocity="cos(0.6); sin(0.6)"),
    "circular layer": with_own_values(
        T, velocity="-y; x", source=f"2*(1 - {T}^2)*((x^2 + y^2)*{T} - sqrt(eps))")}
THREE_OUTFLOW_LAYERS = with_own_values(
    "*".join(f"(1 - exp(({x} - 1)/eps))" for x in "xyz"), dimension=3, velocity="1; 1; 1")
RING = with_own_values("(x^2 + y^2)^(0.5/eps)", velocity="x/(x^2 + y^2); y/(x^2 + y^2)")
RING_GEOMETRY = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.5};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };"""

# These have published values at probes. Hemker's are from the Bessel series, for eps = 1e-4.
HEMKER = dict(source=0, dirichlet="inlet: 0; cylinder: 1")
HEMKER_VALUES = {(1, 1): 0.5953078, (4, 1): 0.5479530, (8, 1): 0.5339446, (4, 0.97): 0.8817950,
                 (4, 1.04): 0.0973813}
HEMKER_GEOMETRY = """SetFactory("OpenCASCADE");
Rectangle(1) = {-3, -3, 0, 12, 6}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
Physical Curve("inlet") = Curve In BoundingBox{-3.1, -3.1, -1, -2.9, 3.1, 1};
Physical Curve("cylinder") = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1};
Physical Surface("fluid") = {3}; Mesh.MeshSizeFromCurvature = 24;"""
SMITH_HUTTON = dict(
    dimension=2, velocity="2*y*(1 - x^2); -2*x*(1 - y^2)", source=0, lower_corner="-1; 0",
    parts="inlet: y < 1e-9 && x < 0; outlet: y < 1e-9 && x > 0", neumann="outlet: 0",
    dirichlet="all: 1 - tanh(10); inlet: 1 + tanh(10*(2*x + 1))")
SMITH_HUTTON_VALUES = {(0.3, 0): 1.9920, (0.4, 0): 1.8266, (0.5, 0): 0.9669, (0.6, 0): 0.1468}


def probes_at(points):
    return "; ".join(", ".join(map(str, point)) for point in points)


def checkerboard(g, x0=0, y0=0):
    """Kellogg's solution r^g mu(theta), where four squares of two materials meet."""
    x, y = f"(x - ({x0}))", f"(y - ({y0}))"
    s, t = math.pi/4 - math.pi/(2*g), f"atan2({y}, {x})"
    mu = (f"if({y} >= 0, if({x} >= 0, {math.cos((math.pi/2 - s)*g)}*cos(({t} - pi/4)*{g}), "
          f"{math.cos(math.pi/4*g)}*cos(({t} - pi + ({s}))*{g})), "
          f"if({x} <= 0, {math.cos(s*g)}*cos(({t} + 0.75*pi)*{g}), "
          f"{math.cos(math.pi/4*g)}*cos(({t} + pi/2 - ({s}))*{g})))")
    return with_own_values(f"hypot({x}, {y})^{g}*{mu}", velocity="0; 0", lower_corner=-1,
                           diffusion=f"{x}*{y} > 0 ? {math.tan(math.pi*g/4)**-2} : 1")
