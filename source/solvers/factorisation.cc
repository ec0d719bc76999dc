#include <layerfem/solvers/factorisation.h>

#include <layerfem/input/limits.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/solvers/solve_failure.h>

#include <Amesos.h>
#include <Amesos_BaseSolver.h>
#include <Epetra_Comm.h>
#include <Epetra_MultiVector.h>
#include <Teuchos_ParameterList.hpp>

#ifdef HAVE_AMESOS_MUMPS
#include <Amesos_Mumps.h>

#include <cerrno>
#include <set>
#endif

namespace layerfem {
namespace {

enum Fault { none, singular, memory };

Fault fault_of([[maybe_unused]] Amesos_BaseSolver &solver, int status) {
  if (status == 0)
    return none;
#ifdef HAVE_AMESOS_MUMPS
  // Amesos returns one code for all of MUMPS's errors. Its own, below, tell of failed
  // allocations.
  if (auto *mumps = dynamic_cast<Amesos_Mumps *>(&solver)) {
    const std::set<int> no_room{-5, -7, -11, -13, -19};
    return no_room.count(mumps->GetINFO()[0]) + no_room.count(mumps->GetINFOG()[0]) > 0 ? memory
                                                                                        : singular;
  }
#endif
  return errno == ENOMEM ? memory : singular;
}

/// Collective.
void check(Amesos_BaseSolver &solver, int status) {
  int own = fault_of(solver, status);
  int worst = none;
  solver.Comm().MaxAll(&own, &worst, 1);
  if (worst != none)
    throw SolveFailure(worst == memory ? out_of_memory : "singular system");
}

} // namespace

// Amesos takes the matrix and the right-hand side as writable, and leaves them as they are.
Factorisation::Factorisation(const Epetra_CrsMatrix &matrix, int dim, const Vector *row_sums,
                             const Footprints &footprints) {
  if (dim == 1 && row_sums != nullptr && matrix.Importer() == nullptr &&
      BandLu::reach_of(CompressedRows(matrix)) <= static_cast<int>(limits::degree) + 1) {
    band.emplace(CompressedRows(matrix), row_sums->begin());
    return;
  }
  const auto is_large = [](const Epetra_CrsMatrix &m) { return m.NumGlobalRows() > 1000; };
  if (footprints && is_large(matrix) && matrix.Importer() == nullptr)
    frontal = FrontalLu::of(CompressedRows(matrix), footprints(), dim);
  if (frontal)
    return;
  Amesos factory;
  if (dim > 1 && is_large(matrix) && factory.Query("Amesos_Mumps") &&
      !is_large(coupled.emplace(matrix).matrix()))
    coupled.reset();
  const bool by_mumps = coupled.has_value();
  problem.SetOperator(const_cast<Epetra_CrsMatrix *>(by_mumps ? &coupled->matrix() : &matrix));
  errno = 0;
  solver.reset(factory.Create(by_mumps ? "Amesos_Mumps" : "Amesos_Klu", problem));
  Teuchos::ParameterList options;
  options.set("DebugLevel", 0);
  options.sublist("mumps").set("ICNTL(14)", 200); // room for pivoting, in percent
  solver->SetParameters(options);
  check(*solver, solver->SymbolicFactorization());
  check(*solver, solver->NumericFactorization());
}

Factorisation::~Factorisation() = default;

void Factorisation::solve(Epetra_MultiVector &x, const Epetra_MultiVector &rhs,
                          bool transposed) const {
  check_interrupt();
  if (frontal)
    return frontal->solve(x[0], rhs[0]);
  if (band)
    return transposed ? band->solve_transposed(x[0], rhs[0]) : band->solve(x[0], rhs[0]);
  const auto by_amesos = [&](Epetra_MultiVector &unknown, const Epetra_MultiVector &given) {
    problem.SetLHS(&unknown);
    problem.SetRHS(const_cast<Epetra_MultiVector *>(&given));
    solver->SetUseTranspose(transposed);
    check(*solver, solver->Solve());
  };
  if (coupled)
    coupled->solve(x, rhs, by_amesos);
  else
    by_amesos(x, rhs);
}

} // namespace layerfem
