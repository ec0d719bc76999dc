"""DOLFINx on -eps Lap u + du/dx = 2x with u = 0 on the boundary of the unit interval or square.

Arguments: METHOD DIMENSION CELLS SOLVER. Prints u at x = 1/4, 1/2 and 3/4, in 2D at y = 1/2.
"""
import sys

import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import LinearProblem
from mpi4py import MPI
from ufl import dx, grad, inner

EPS = 1e-6
SOLVERS = {
    "klu": dict(ksp_type="preonly", pc_type="lu", pc_factor_mat_solver_type="klu"),
    "petsc-lu": dict(ksp_type="preonly", pc_type="lu", pc_factor_mat_ordering_type="natural"),
    "gmres-ilu": dict(ksp_type="gmres", pc_type="ilu", ksp_rtol=1e-12),
    "bicgstab-ilu": dict(ksp_type="bcgs", pc_type="ilu", ksp_rtol=1e-12),
    "gmres-hypre": dict(ksp_type="gmres", pc_type="hypre", ksp_rtol=1e-10),
    "mumps": dict(ksp_type="preonly", pc_type="lu", pc_factor_mat_solver_type="mumps",
                  mat_mumps_icntl_14=100),
}


def b(v, u):
    return EPS * inner(grad(u), grad(v)) + u.dx(0) * v


def spls(domain, f, _h):
    cell = domain.ufl_cell()
    space = fem.FunctionSpace(domain, ufl.FiniteElement("P", cell, 2)
                              * ufl.FiniteElement("P", cell, 1))
    (w, u), (v, q) = ufl.TrialFunctions(space), ufl.TestFunctions(space)
    return space, (inner(grad(w), grad(v)) + b(v, u) + b(w, q)) * dx, f * v * dx


def streamline_diffusion(domain, f, h):
    space = fem.FunctionSpace(domain, ("Lagrange", 1))
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    delta = fem.Constant(domain, 2 * h / 3)
    return space, (b(v, u) + delta * u.dx(0) * v.dx(0)) * dx, f * (v + delta * v.dx(0)) * dx


def main(method, dim, cells, solver):
    no_ghosts = mesh.GhostMode.none
    domain = (mesh.create_unit_interval(MPI.COMM_WORLD, cells, no_ghosts) if dim == 1 else
              mesh.create_unit_square(MPI.COMM_WORLD, cells, cells, mesh.CellType.quadrilateral,
                                      no_ghosts))
    forms = spls if method == "spls" else streamline_diffusion
    space, bilinear, load = forms(domain, 2 * ufl.SpatialCoordinate(domain)[0], 1 / cells)
    domain.topology.create_connectivity(dim - 1, dim)
    boundary = fem.locate_dofs_topological(space, dim - 1,
                                           mesh.exterior_facet_indices(domain.topology))
    u = LinearProblem(bilinear, load, [fem.dirichletbc(fem.Function(space), boundary)],
                      petsc_options=SOLVERS[solver]).solve()

    # The last unknowns of a cell are those of u at its vertices.
    corners = domain.geometry.dofmap.array.reshape(-1, 2 ** dim)
    unknowns = space.dofmap.list.array.reshape(len(corners), -1)[:, -2 ** dim:]
    points = domain.geometry.x
    for x in (0.25, 0.5, 0.75):
        near = np.flatnonzero(np.abs(points[:, 0] - x) < 0.1 / cells)
        vertex = near[np.argmin(np.abs(points[near, 1] - 0.5))]
        print(repr(u.x.array[unknowns[corners == vertex][0]]))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4])
