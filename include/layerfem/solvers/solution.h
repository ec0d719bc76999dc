#pragma once

#include <layerfem/assembly/spaces.h>

#include <optional>

namespace layerfem {

/// A discrete solution with the spaces that it lives in.
template <int dim>
struct Solution {
  std::unique_ptr<Spaces<dim>> spaces;
  std::vector<double> u; ///< by degree of freedom of the trial space
  std::vector<double> w; ///< by that of the test space; empty for a square system

  std::optional<unsigned> iterations;
  std::optional<double> residual; ///< the test norm of w
  double uncertainty = 0;         ///< an estimate of what rounding and the solver leave in u
};

/// Assembles and solves. Throws SolveFailure.
template <int dim>
Solution<dim> solve(const Problem<dim> &problem, const WeakForm<dim> &form,
                    std::unique_ptr<dealii::Triangulation<dim>> mesh, unsigned degree,
                    const SolverSettings &settings);

} // namespace layerfem
