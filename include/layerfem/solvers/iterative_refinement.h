// Corrections of a solution from its true residual.
#pragma once

#include <layerfem/solvers/inverse.h>

namespace layerfem {

/// By how much a Krylov method reduces the residual of a correction.
constexpr double correction_reduction = 1e-3;

/// The largest |u| among a system's unknowns; not a number unless all of u is finite.
double u_size(const BlockVector &x);

struct Corrections {
  double last_change = 0; ///< of u
  unsigned iterations = 0;
  /// Whether the preconditioner did all the work, with no Krylov method.
  bool preconditioner_sufficed = false;
  unsigned solves = 0; ///< the first, and one for each correction
};

// Iterative refinement. A small residual is no small error here, so a solution is corrected from
// its true residual until the corrections are small or stop falling. Both functions throw
// SolveFailure on overflow, and dealii::SolverControl::NoConvergence when the iterations run out.

Corrections solve_with_corrections(const LinearSystem &system, const Inverse &inverse,
                                   const SolverSettings &settings, BlockVector &x);

/// From the given x, which may be wrong by its own size.
Corrections correct(const LinearSystem &system, const Inverse &inverse,
                    const SolverSettings &settings, BlockVector &x);

} // namespace layerfem
