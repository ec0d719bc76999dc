// A sparse LU factorisation, by whichever code suits the matrix.
#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/solvers/band_lu.h>
#include <layerfem/solvers/coupled_rows.h>
#include <layerfem/solvers/frontal_lu.h>

#include <Epetra_LinearProblem.h>

#include <memory>
#include <optional>

class Amesos_BaseSolver;

namespace layerfem {

/// An LU factorisation: of the band in 1D if the row sums are given, by fronts if the footprints
/// are, and else by Amesos, with MUMPS if Trilinos has it. deal.II's wrapper of Amesos cannot solve
/// with the transpose.
class Factorisation {
public:
  /// Throws SolveFailure if the matrix is singular. The matrix must outlive this object.
  Factorisation(const Epetra_CrsMatrix &matrix, int dim, const Vector *row_sums = nullptr,
                const Footprints &footprints = {});
  ~Factorisation();

  void solve(Epetra_MultiVector &x, const Epetra_MultiVector &rhs, bool transposed = false) const;
  void vmult(Vector &x, const Vector &rhs) const {
    solve(x.trilinos_vector(), rhs.trilinos_vector());
  }
  /// For 1D only: MUMPS ignores a transposition that is asked for after it has factorised.
  void Tvmult(Vector &x, const Vector &rhs) const {
    solve(x.trilinos_vector(), rhs.trilinos_vector(), true);
  }

  std::string name() const { return band ? "band-lu" : frontal ? "frontal-lu" : "amesos"; }

private:
  std::optional<BandLu> band;
  std::optional<FrontalLu> frontal;
  std::optional<CoupledRows> coupled;
  mutable Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

} // namespace layerfem
