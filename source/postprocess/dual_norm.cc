#include <layerfem/postprocess/dual_norm.h>

#include <layerfem/postprocess/stiffness.h>
#include <layerfem/solvers/inner_solver.h>

#include <deal.II/lac/solver_control.h>

namespace layerfem {
namespace {

/// Of a cell's longest edge to its shortest. Two levels take about so many times more iterations.
constexpr double most_stretch = 4;

template <int dim>
bool suits_two_levels(const Space<dim> &space) {
  bool suits = space.element.degree == 2 && !is_small(space.n_dofs(), dim) &&
               space.hanging_nodes.n_constraints() == 0;
  for (unsigned cell = 0; cell < space.mesh.n_cells() && suits; ++cell) {
    const auto geometry = space.mesh.geometry(cell);
    const double longest = geometry.size();
    for (int d = 0; d < dim; ++d)
      suits = suits && longest <= most_stretch * geometry.edge(0, d).norm();
  }
  return dealii::Utilities::MPI::min(suits ? 1 : 0, space.ranks) == 1;
}

} // namespace

template <int dim>
DualNorm<dim>::DualNorm(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem)
    : domain(problem), space(mesh, degree, problem, BoundaryValues::zero_everywhere),
      load(space.owned, space.ranks), sum(load, space) {
  if (suits_two_levels(space))
    linear_space.emplace(mesh, 1, problem, BoundaryValues::zero_everywhere);
}

template <int dim>
double DualNorm<dim>::square() {
  sum.close();
  try {
    if (linear_space)
      return energy_by_two_levels<dim>({space, domain}, {*linear_space, domain}, load);
    Matrix stiffness;
    Vector row_sums;
    Stiffness<dim>(space, domain).assemble(stiffness, row_sums);
    Vector representer(load);
    InnerSolver({stiffness, row_sums}, InnerSolver::Kind::positive_definite, dim,
                Preconditioner::automatic)
        .solve(representer, load, 1e-7);
    return representer * load;
  } catch (const dealii::SolverControl::NoConvergence &) {
    return NAN;
  }
}

#define INSTANTIATE(dim) template class DualNorm<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
