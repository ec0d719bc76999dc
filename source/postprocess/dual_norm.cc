#include <layerfem/postprocess/dual_norm.h>

#include <layerfem/solvers/inner_solver.h>

#include <deal.II/lac/solver_control.h>

namespace layerfem {

template <int dim>
DualNorm<dim>::DualNorm(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem)
    : space(mesh, degree, problem, BoundaryValues::zero_everywhere),
      load(space.dofs.locally_owned_dofs(), mesh.communicator()) {}

template <int dim>
void DualNorm<dim>::add(const CellIterator<dim> &cell, const std::vector<double> &local) {
  space.get_indices(cell, indices);
  layerfem::add(load, {space.constraints, indices}, local);
}

template <int dim>
double DualNorm<dim>::square() {
  load.compress(dealii::VectorOperation::add);
  Matrix stiffness;
  allocate(stiffness, space, space);
  CellQuadrature<dim> quadrature({&element()});
  const Side side{space.constraints, indices};
  Cell<dim> values;
  LocalSystem local;
  for (const auto &cell : space.mesh.own_cells()) {
    quadrature.reinit(space.mesh.geometry(cell), {{}, element().degree + 1});
    quadrature.get_shapes(0, values.test);
    values.weights = quadrature.weights();
    values.coefficients.resize(quadrature.size());
    local.reset(values.test.count, values.test.count);
    integrate(
        values, values.test, values.test, local,
        [](const auto &v, const auto &w, const auto &) { return w.gradient * v.gradient; },
        no_load);
    space.get_indices(cell, indices);
    layerfem::add(stiffness, side, side, local);
  }
  close(stiffness, space.constraints);
  Vector representer(load);
  try {
    InnerSolver(stiffness, InnerSolver::Kind::positive_definite, dim)
        .solve(representer, load, 1e-7);
  } catch (const dealii::SolverControl::NoConvergence &) {
    return NAN;
  }
  return representer * load;
}

#define INSTANTIATE(dim) template class DualNorm<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
