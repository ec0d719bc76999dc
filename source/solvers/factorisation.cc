#include <layerfem/solvers/factorisation.h>

#include <layerfem/solvers/solve_failure.h>

#include <Amesos_Klu.h>

namespace layerfem {

// Amesos takes the matrix and the right-hand side as writable, and leaves them as they are.
Factorisation::Factorisation(const Epetra_CrsMatrix &matrix) {
  problem.SetOperator(const_cast<Epetra_CrsMatrix *>(&matrix));
  solver = std::make_unique<Amesos_Klu>(problem);
  if (solver->SymbolicFactorization() != 0 || solver->NumericFactorization() != 0)
    throw SolveFailure("singular system");
}

Factorisation::~Factorisation() = default;

void Factorisation::solve(Epetra_MultiVector &x, const Epetra_MultiVector &rhs,
                          bool transposed) const {
  problem.SetLHS(&x);
  problem.SetRHS(const_cast<Epetra_MultiVector *>(&rhs));
  solver->SetUseTranspose(transposed);
  if (solver->Solve() != 0)
    throw SolveFailure("singular system");
}

} // namespace layerfem
