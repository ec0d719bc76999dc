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

/// Refines the mesh with `nodes` until the method's solution meets `tolerance`. Throws
/// SolveFailure if there is no solution to keep.
Adapted<1> solve_to_tolerance(const Problem<1> &problem, const WeakForm<1> &form,
                              const std::vector<double> &nodes, unsigned degree, double tolerance,
                              const SolverSettings &solver);

} // namespace layerfem
