"""Meshes of the unit square and cube, made by Gmsh."""
import subprocess

SQUARE = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {1, 0, 0, 0.2}; Point(3) = {1, 1, 0, 0.3};
Point(4) = {0, 1, 0, 0.4};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
"""
GROUPS = """
Physical Curve("far end", 7) = {2}; Physical Curve("walls", 8) = {1, 3};
Physical Curve("floor", 9) = {1}; Physical Surface("inside", 10) = {1};
"""
SHAPES = {
    "triangles": (2, SQUARE + GROUPS),
    "clockwise": (2, SQUARE + GROUPS + "ReverseMesh Surface{1};"),
    "quadrilaterals": (2, SQUARE + GROUPS + "Recombine Surface{1};"),
    "mixed": (2, SQUARE + GROUPS + "Mesh.RecombinationAlgorithm = 0; Recombine Surface{1};"),
    "second order": (2, SQUARE + GROUPS + "Mesh.ElementOrder = 2;"),
    "tetrahedra": (3, SQUARE + "Extrude {0, 0, 1} { Surface{1}; } Mesh.MeshSizeFactor = 2.5;"),
    "prisms": (3, SQUARE + "Extrude {0, 0, 1} { Surface{1}; Layers{1}; Recombine; }"),
    "hexahedra": (3, SQUARE + "Recombine Surface{1};"
                  "Extrude {0, 0, 1} { Surface{1}; Layers{2}; Recombine; }"),
}


def make(folder, shape, version="msh41", *options):
    """Returns the entries that use the mesh."""
    dimension, text = SHAPES[shape]
    source = folder / f"{shape} {version}.geo"
    source.write_text(text + "\n")
    subprocess.run(["gmsh", f"-{dimension}", source, "-format", version, *options],
                   capture_output=True, check=True)
    return dict(dimension=dimension, file=source.with_suffix(".msh").name)
