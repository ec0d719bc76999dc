#include <layerfem/solvers/factorisation.h>

#include <layerfem/input/limits.h>
#include <layerfem/solvers/solve_failure.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_Comm.h>
#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

namespace layerfem {

// Amesos takes the matrix and the right-hand side as writable, and leaves them as they are.
Factorisation::Factorisation(const Epetra_CrsMatrix &matrix, int dim, const Vector *row_sums) {
  if (dim == 1 && row_sums != nullptr && matrix.Importer() == nullptr &&
      BandLu::reach_of(CompressedRows(matrix)) <= static_cast<int>(limits::degree) + 1) {
    band.emplace(CompressedRows(matrix), row_sums->begin());
    return;
  }
  problem.SetOperator(const_cast<Epetra_CrsMatrix *>(&matrix));
  Amesos factory;
  const bool by_mumps = dim > 1 && matrix.NumGlobalRows() > 1000 && factory.Query("Amesos_Mumps");
  solver.reset(factory.Create(by_mumps ? "Amesos_Mumps" : "Amesos_Klu", problem));
  Teuchos::ParameterList options;
  options.set("DebugLevel", 0);
  options.sublist("mumps").set("ICNTL(14)", 200); // room for pivoting, in percent
  solver->SetParameters(options);
  const auto on_all_ranks = [&](int status) {
    int failed = status != 0 ? 1 : 0;
    int any_failed = 0;
    matrix.Comm().MaxAll(&failed, &any_failed, 1);
    if (any_failed != 0)
      throw SolveFailure("singular system");
  };
  on_all_ranks(solver->SymbolicFactorization());
  on_all_ranks(solver->NumericFactorization());
}

Factorisation::~Factorisation() = default;

void Factorisation::solve(Epetra_MultiVector &x, const Epetra_MultiVector &rhs,
                          bool transposed) const {
  if (band)
    return transposed ? band->solve_transposed(x[0], rhs[0]) : band->solve(x[0], rhs[0]);
  problem.SetLHS(&x);
  problem.SetRHS(const_cast<Epetra_MultiVector *>(&rhs));
  solver->SetUseTranspose(transposed);
  if (solver->Solve() != 0)
    throw SolveFailure("singular system");
}

} // namespace layerfem
