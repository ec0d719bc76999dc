// A square system that leaves modes free, and the totals that fix them.
#pragma once

#include <layerfem/solvers/linear_solver.h>

namespace layerfem {

struct TotalConstraint {
  Vector weights; ///< whose product with the unknowns is the total
  double total;
  bool is_mode_constant; ///< else the equations sum to zero
};

/// Changes the system. If the load has no solution, an even source is taken out of it, whose
/// share is the report's `imbalance`. Throws SolveFailure.
LinearReport solve_for_total(LinearSystem &system, const SolverSettings &settings,
                             const std::vector<TotalConstraint> &constraints, BlockVector &x);

} // namespace layerfem
