#pragma once

#include <layerfem/solvers/inverse.h>

namespace layerfem {

/// By how much a Krylov method reduces the residual of a correction.
constexpr double correction_reduction = 1e-3;

/// The largest |u| among a system's unknowns; not a number unless all of u is finite.
double u_size(const BlockVector &x);

/// A small residual is no small error here. So this corrects a solution from its true residual,
/// until the corrections are small or stop falling.
class Refinement {
public:
  Refinement(const LinearSystem &system, const Inverse &inverse, const SolverSettings &settings);

  /// Both return the size of the last correction. They throw SolveFailure on overflow, and
  /// dealii::SolverControl::NoConvergence when the iterations run out.
  double solve(BlockVector &x);
  /// `error` is what x has now, roughly, and relative to its size.
  double improve(BlockVector &x, double error);

  unsigned iterations = 0;
  /// Whether the preconditioner did all the work, with no Krylov method.
  bool preconditioner_sufficed = false;

private:
  double solve_by_preconditioner(BlockVector &x);
  double correct(BlockVector &x, double reduction);
  const BlockVector &residual(const BlockVector &x);

  const LinearSystem &system;
  const Inverse &inverse;
  SolverSettings settings;
  BlockVector rhs;
  BlockVector change;
};

} // namespace layerfem
