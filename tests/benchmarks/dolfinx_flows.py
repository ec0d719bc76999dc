"""DOLFINx on the problems of flows.py. Each prints u at three points, or its largest value.

Arguments: vortex CELLS EPS SOLVER, or pipe MESH SOLVER, or hill CELLS STEPS.
"""
import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem import petsc
from mpi4py import MPI
from petsc4py import PETSc
from ufl import dot, dx, grad, inner

from dolfinx_peer import SOLVERS


def square(cells):
    """The space of degree 1 on [-1, 1]^2, its nodes, and those on the boundary."""
    domain = mesh.create_rectangle(MPI.COMM_WORLD, [[-1, -1], [1, 1]], [cells, cells],
                                   mesh.CellType.quadrilateral, mesh.GhostMode.none)
    space = fem.FunctionSpace(domain, ("Lagrange", 1))
    nodes = space.tabulate_dof_coordinates()[:, :2]
    return space, nodes, np.flatnonzero(np.abs(nodes).max(axis=1) > 1 - 1e-9).astype(np.int32)


def print_values(u, nodes, points):
    for point in points:
        print(repr(u.x.array[np.argmin(np.abs(nodes - point).sum(axis=1))]))


def vortex(cells, eps, solver):
    space, nodes, boundary = square(int(cells))
    domain, eps, h = space.mesh, float(eps), 2 / int(cells)
    delta = fem.Function(fem.FunctionSpace(domain, ("DG", 0)))
    x, y = nodes[space.dofmap.list.array.reshape(-1, 4)].mean(axis=1).T
    speed = np.hypot(2 * y * (1 - x * x), 2 * x * (1 - y * y))
    peclet = speed * h / (2 * eps)
    delta.x.array[:] = h / (2 * speed) * (1 / np.tanh(peclet) - 1 / peclet)

    x, y = ufl.SpatialCoordinate(domain)
    b = ufl.as_vector((2 * y * (1 - x * x), -2 * x * (1 - y * y)))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    form = (fem.Constant(domain, eps) * inner(grad(u), grad(v))
            + dot(b, grad(u)) * (v + delta * dot(b, grad(v)))) * dx(degree=4)
    wall = fem.Function(space)
    wall.x.array[:] = nodes[:, 0] > 1 - 1e-9
    problem = petsc.LinearProblem(form, fem.Constant(domain, 0.0) * v * dx,
                                  [fem.dirichletbc(wall, boundary)], petsc_options=SOLVERS[solver])
    print_values(problem.solve(), nodes, [(0, 0), (0.75, 0), (0, -0.875)])


def pipe(file, solver):
    import meshio
    given = meshio.read(file)
    element = ufl.VectorElement("Lagrange", "hexahedron", 1)
    domain = mesh.create_mesh(
        MPI.COMM_WORLD, given.cells_dict["hexahedron"][:, [0, 1, 3, 2, 4, 5, 7, 6]], given.points,
        ufl.Mesh(element), mesh.GhostMode.none)
    space = fem.FunctionSpace(domain, ("Lagrange", 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    domain.topology.create_connectivity(2, 3)
    boundary = fem.locate_dofs_topological(space, 2, mesh.exterior_facet_indices(domain.topology))
    f = 2 * ufl.SpatialCoordinate(domain)[0]
    u = petsc.LinearProblem((0.02 * inner(grad(u), grad(v)) + u.dx(0) * v) * dx(degree=4),
                            f * v * dx(degree=4), [fem.dirichletbc(fem.Function(space), boundary)],
                            petsc_options=SOLVERS[solver]).solve()
    print(repr(u.x.array.max()))


def hill(cells, steps):
    """A quarter of a turn by Crank and Nicolson's method, with one factorisation."""
    space, nodes, boundary = square(int(cells))
    domain = space.mesh
    x, y = ufl.SpatialCoordinate(domain)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    flow = 1e-4 * inner(grad(u), grad(v)) + dot(ufl.as_vector((-y, x)), grad(u)) * v
    half_step = fem.Constant(domain, np.pi / 4 / int(steps))
    work = fem.Function(space)
    fixed = [fem.dirichletbc(work, boundary)]
    left, right = (petsc.assemble_matrix(fem.form((u * v + sign * half_step * flow) * dx), fixed)
                   for sign in (1, -1))
    left.assemble()
    right.assemble()
    solver = PETSc.KSP().create()
    solver.setOperators(left)
    solver.setType("preonly")
    solver.pc.setType("lu")
    # layerfem too starts from the projection of the initial value.
    initial = ufl.exp(-((x - 0.4) ** 2 + y ** 2) / 0.02)
    now = petsc.LinearProblem(u * v * dx, initial * v * dx, fixed,
                              petsc_options=SOLVERS["gmres-ilu"]).solve()
    for _ in range(int(steps)):
        right.mult(now.vector, work.vector)
        solver.solve(work.vector, now.vector)
    print_values(now, nodes, [(0, 0.375), (0.125, 0.375), (-0.125, 0.4375)])


if __name__ == "__main__":
    {"vortex": vortex, "pipe": pipe, "hill": hill}[sys.argv[1]](*sys.argv[2:])
