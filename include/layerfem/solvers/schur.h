// Preconditioners for the Schur complement of a saddle-point system.
#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/settings/settings.h>

#include <memory>

namespace layerfem {

/// An approximate inverse of the Schur complement S = B^T A^-1 B. doc/solvers.md explains both.
class SchurPreconditioner {
public:
  virtual ~SchurPreconditioner() = default;
  virtual void vmult(Vector &u, const Vector &rhs) const = 0;
  /// Whether it is the same linear operator at each call, with no inner iterations.
  virtual bool is_fixed() const = 0;

  /// What solves with its matrices.
  virtual std::string package() const = 0;
};

std::unique_ptr<SchurPreconditioner> schur_preconditioner(const LinearSystem &system,
                                                          Preconditioner choice);

} // namespace layerfem
