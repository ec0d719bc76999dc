// The solve of a linear system, with the checks of its result.
#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/settings/settings.h>

#include <optional>

namespace layerfem {

struct SolverReport {
  std::optional<unsigned> iterations; ///< empty for a direct solve
  double uncertainty = 0;             ///< an estimate of the largest error in the unknowns of u
  bool turned_direct = false;         ///< the iterations stalled, and a factorisation took over
  std::string preconditioner;         ///< the packages that ran, joined by "+"
};

/// Solves until the solution itself stops changing, and estimates what rounding does to it.
/// Throws SolveFailure if the system is singular or nearly so, or the iterations run out.
SolverReport solve_system(const LinearSystem &system, const SolverSettings &settings,
                          BlockVector &x);

} // namespace layerfem
