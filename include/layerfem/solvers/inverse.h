// The ways to solve a whole linear system.
#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/settings/settings.h>

#include <memory>
#include <set>

namespace layerfem {

/// One way to solve a linear system for any right-hand side.
class Inverse {
public:
  virtual ~Inverse() = default;

  /// Solves from x = 0. A Krylov method reduces its residual by `reduction`, and throws
  /// dealii::SolverControl::NoConvergence beyond `most_iterations`. Returns the iterations.
  virtual unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                         unsigned most_iterations) const = 0;

  /// What solves with the matrix or its blocks, as in "amesos".
  virtual std::set<std::string> packages() const = 0;

  /// Whether it is a factorisation of the whole matrix, with no Krylov method.
  virtual bool is_direct() const { return false; }
  /// Whether it rests on factorisations, which make further solves cheap.
  virtual bool has_factors() const { return true; }

  /// Whether `precondition` is worth trying without a Krylov method around it.
  virtual bool may_be_preconditioned_exactly() const { return false; }
  virtual void precondition(BlockVector &x, const BlockVector &rhs) const { x = rhs; }
};

/// The one of those below that the settings ask for.
std::unique_ptr<Inverse> inverse_for(const LinearSystem &system, const SolverSettings &settings);

/// A factorisation of the whole matrix.
std::unique_ptr<Inverse> direct_inverse(const LinearSystem &system, Preconditioner choice);

/// For a square system: an InnerSolver.
std::unique_ptr<Inverse> square_inverse(const LinearSystem &system, Preconditioner choice);

/// GMRES on a saddle-point system, with its block LU factorisation as the preconditioner.
std::unique_ptr<Inverse> block_inverse(const LinearSystem &system, Preconditioner choice);

/// Conjugate gradients on the Schur complement of a saddle-point system.
std::unique_ptr<Inverse> uzawa_inverse(const LinearSystem &system, Preconditioner choice);

} // namespace layerfem
