// Solves with one sparse matrix: a square system, or a block of a saddle-point system.
#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/settings/settings.h>
#include <layerfem/solvers/backends/backend.h>

#include <memory>

namespace layerfem {

/// Whether a matrix of this size, from a mesh of this dimension, is factorised from the start.
bool is_small(std::size_t rows, int dim);
/// Whether such a matrix is still small enough to be factorised when iterations stall.
bool can_be_factorised(std::size_t rows, int dim);

/// Solves with one sparse matrix, by the back end that is asked for. With `automatic`, a small one
/// is factorised. For a large one, Krylov iterations begin with the cheapest preconditioner, and
/// move on to the next whenever they stall: Ifpack's ILU, which suits strong convection, then ML's
/// multigrid, and last a factorisation. Only for a square system may that be one of our own.
class InnerSolver {
public:
  enum class Kind { square_system, general_block, positive_definite };

  /// The matrix must outlive the solver. Throws SolveFailure if it is singular.
  InnerSolver(const Matrix &matrix, Kind kind, int dim, Preconditioner choice,
              Footprints footprints = {}, const Vector *row_sums = nullptr);
  InnerSolver(const SummedMatrix &matrix, Kind kind, int dim, Preconditioner choice,
              Footprints footprints = {})
      : InnerSolver(matrix.entries, kind, dim, choice, std::move(footprints), &matrix.row_sums) {}
  /// For a square system, whose cells say which preconditioner is worth a first try.
  InnerSolver(const LinearSystem &system, Preconditioner choice);
  ~InnerSolver();

  /// Solves from x = 0 until the residual has fallen by `reduction`, and returns the iterations.
  /// Throws dealii::SolverControl::NoConvergence beyond `most_iterations`.
  unsigned solve(Vector &x, const Vector &rhs, double reduction,
                 unsigned most_iterations = 1000) const;
  /// A cheap solve, for use inside a preconditioner.
  void vmult(Vector &x, const Vector &rhs) const;

  /// Whether `vmult` solves to rounding.
  bool is_exact() const;

  /// Null unless there are factors that solve with the transpose too.
  const Backend *transposable_factors() const;

  /// Of the current preconditioner, as the column of results.csv has it.
  std::string name() const;

private:
  struct State;
  std::unique_ptr<State> state;
};

} // namespace layerfem
