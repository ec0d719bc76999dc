#pragma once

#include <layerfem/solvers/solution.h>

#include <string>

namespace layerfem {

template <int dim>
struct Adapted {
  Solution<dim> solution; ///< the best one found
  double estimate;        ///< of its largest error, relative to max |u|
  std::string obstacle;   ///< why that is above the tolerance; empty if it is not
};

/// Refines `mesh` until the method's solution meets `tolerance`. Throws SolveFailure if there is no
/// solution to keep.
template <int dim>
Adapted<dim> solve_to_tolerance(const Problem<dim> &problem, const WeakForm<dim> &form,
                                const std::shared_ptr<Mesh<dim>> &mesh, unsigned degree,
                                double tolerance, const SolverSettings &solver);

Adapted<1> solve_to_tolerance(const Problem<1> &problem, const WeakForm<1> &form,
                              const std::shared_ptr<Mesh<1>> &first_mesh, unsigned degree,
                              double tolerance, const SolverSettings &solver);

} // namespace layerfem
