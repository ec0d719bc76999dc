#include <layerfem/solvers/inverse.h>

#include <layerfem/runtime/compat.h>
#include <layerfem/solvers/inner_solver.h>
#include <layerfem/solvers/operator.h>
#include <layerfem/solvers/schur.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>

namespace layerfem {
namespace {

using Kind = InnerSolver::Kind;

class SquareInverse : public Inverse {
public:
  explicit SquareInverse(const LinearSystem &system, Preconditioner choice)
      : solver(system, choice) {}

  unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                 unsigned most_iterations) const override {
    return solver.solve(x.block(0), rhs.block(0), reduction, most_iterations);
  }
  std::set<std::string> packages() const override { return {solver.name()}; }
  bool is_direct() const override { return solver.is_exact(); }
  bool has_factors() const override { return solver.is_exact(); }

private:
  InnerSolver solver;
};

/// Block elimination of [A B; B^T 0], with an approximation of S = B^T A^-1 B.
class Elimination : public Inverse {
public:
  explicit Elimination(const LinearSystem &system, Preconditioner choice)
      : system(system),
        A_solver(system.A(), Kind::positive_definite, system.dim, choice, system.footprints_of(0)),
        schur(schur_preconditioner(system, choice)), test_work(system.load.block(0)),
        schur_rhs(system.load.block(1)) {}

  std::set<std::string> packages() const override { return {A_solver.name(), schur->package()}; }
  bool has_factors() const override { return A_solver.is_exact() && schur->is_fixed(); }

protected:
  /// Solves the block system, given ways to solve with A and S u = B^T A^-1 f - g.
  template <typename SolveA, typename SolveSchur>
  void eliminate(BlockVector &x, const BlockVector &rhs, const SolveA &invert_A,
                 const SolveSchur &solve_schur) const {
    invert_A(x.block(0), rhs.block(0));
    system.Bt().vmult(schur_rhs, x.block(0));
    schur_rhs -= rhs.block(1);
    solve_schur(x.block(1), schur_rhs);
    system.B().vmult(test_work, x.block(1));
    test_work.sadd(-1, rhs.block(0));
    invert_A(x.block(0), test_work);
  }

  const LinearSystem &system;
  InnerSolver A_solver;
  std::unique_ptr<SchurPreconditioner> schur;

  mutable Vector test_work;

private:
  mutable Vector schur_rhs;
};

class BlockInverse : public Elimination {
public:
  using Elimination::Elimination;

  bool may_be_preconditioned_exactly() const override { return has_factors(); }
  void precondition(BlockVector &x, const BlockVector &rhs) const override {
    eliminate(
        x, rhs, [&](Vector &w, const Vector &r) { A_solver.vmult(w, r); },
        [&](Vector &u, const Vector &r) { schur->vmult(u, r); });
  }

  unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                 unsigned most_iterations) const override {
    using Gmres = dealii::SolverGMRES<BlockVector>;
    const Operator preconditioner{
        [&](BlockVector &result, const BlockVector &residual) { precondition(result, residual); }};
    dealii::ReductionControl control(most_iterations, 0, reduction, false, false);
    dealii::PrimitiveVectorMemory<BlockVector> memory;
    x = 0;
    // Steps until a restart, which slows convergence. But each step until then takes memory.
    constexpr unsigned restart = 98;
    constexpr unsigned flexible_restart = 120;
    // Preconditioned from the left, GMRES measures something close to the error itself. Inner
    // iterations make the preconditioner vary, which only the flexible method allows.
    if (has_factors())
      Gmres(control, memory, compat::gmres_options<Gmres>(restart, false))
          .solve(system, x, rhs, preconditioner);
    else
      dealii::SolverFGMRES<BlockVector>(
          control, memory, dealii::SolverFGMRES<BlockVector>::AdditionalData(flexible_restart))
          .solve(system, x, rhs, preconditioner);
    return control.last_step();
  }
};

class UzawaInverse : public Elimination {
public:
  using Elimination::Elimination;

  unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                 unsigned most_iterations) const override {
    constexpr double exact_enough = 1e-10; // CG needs the same operator in every step
    const auto solve_A = [&](Vector &w, const Vector &r) { A_solver.solve(w, r, exact_enough); };
    Vector w(test_work);
    const Operator complement{[&](Vector &result, const Vector &u) {
      system.B().vmult(test_work, u);
      solve_A(w, test_work);
      system.Bt().vmult(result, w);
    }};
    dealii::ReductionControl control(most_iterations, 0, reduction, false, false);
    dealii::PrimitiveVectorMemory<Vector> memory;
    eliminate(x, rhs, solve_A, [&](Vector &u, const Vector &r) {
      u = 0;
      dealii::SolverCG<Vector>(control, memory).solve(complement, u, r, *schur);
    });
    return control.last_step();
  }
};

} // namespace

std::unique_ptr<Inverse> square_inverse(const LinearSystem &system, Preconditioner choice) {
  return std::make_unique<SquareInverse>(system, choice);
}

std::unique_ptr<Inverse> block_inverse(const LinearSystem &system, Preconditioner choice) {
  return std::make_unique<BlockInverse>(system, choice);
}

std::unique_ptr<Inverse> uzawa_inverse(const LinearSystem &system, Preconditioner choice) {
  return std::make_unique<UzawaInverse>(system, choice);
}

} // namespace layerfem
