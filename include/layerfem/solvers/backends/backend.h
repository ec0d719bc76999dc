// What the solvers see of a factorisation or a preconditioner, and those that Trilinos has.
#pragma once

#include <layerfem/solvers/backends/footprint.h>
#include <layerfem/solvers/backends/matrix.h>

#include <memory>
#include <stdexcept>
#include <string>

namespace layerfem {

/// The inverse of a square matrix, or an approximation of it. The matrix must outlive it.
class Backend {
public:
  virtual ~Backend() = default;

  virtual void vmult(Vector &x, const Vector &rhs) const = 0;

  virtual bool can_transpose() const { return false; }
  virtual void Tvmult(Vector & /*x*/, const Vector & /*rhs*/) const {
    throw std::logic_error(name() + " cannot solve with the transpose");
  }

  /// As `Solver/Preconditioner` has it.
  virtual std::string name() const = 0;
};

// All are collective. `dim` is that of the mesh.

/// An LU factorisation: by MUMPS in 2D and 3D, if Trilinos has it and the matrix is large, and else
/// by KLU. Throws SolveFailure if the matrix is singular.
std::unique_ptr<Backend> amesos(const Matrix &matrix, int dim);

/// An incomplete LU factorisation. Given the `places` of this rank's rows, it takes those that it
/// borrows from other ranks in their turn along the axes.
std::unique_ptr<Backend> ifpack(const Matrix &matrix, bool is_definite, bool has_fill = true,
                                const std::vector<Place> &places = {});

/// A cycle of algebraic multigrid.
std::unique_ptr<Backend> ml(const Matrix &matrix, bool is_definite, int dim);

/// Up to so many rows, KLU is as fast as a multifrontal method.
constexpr std::size_t most_rows_for_klu = 1000;

} // namespace layerfem
