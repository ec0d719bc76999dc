#pragma once

#include <layerfem/assembly/linear_system.h>

#include <Epetra_LinearProblem.h>

#include <memory>

class Amesos_BaseSolver;

namespace layerfem {

/// A sparse LU factorisation by Amesos KLU. deal.II's wrapper cannot solve with the transpose.
class Factorisation {
public:
  /// Throws SolveFailure if the matrix is singular. The matrix must outlive this object.
  explicit Factorisation(const Epetra_CrsMatrix &matrix);
  explicit Factorisation(const Matrix &matrix) : Factorisation(matrix.trilinos_matrix()) {}
  ~Factorisation();

  void solve(Epetra_MultiVector &x, const Epetra_MultiVector &rhs, bool transposed = false) const;
  void vmult(Vector &x, const Vector &rhs) const {
    solve(x.trilinos_vector(), rhs.trilinos_vector());
  }
  void Tvmult(Vector &x, const Vector &rhs) const {
    solve(x.trilinos_vector(), rhs.trilinos_vector(), true);
  }

private:
  mutable Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

} // namespace layerfem
