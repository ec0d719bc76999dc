#include <layerfem/solvers/inverse.h>

#include <layerfem/solvers/factorisation.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>

namespace layerfem {
namespace {

/// Lets a function serve as a matrix or a preconditioner.
template <typename Function>
struct Operator {
  Function function;

  template <typename VectorType>
  void vmult(VectorType &result, const VectorType &x) const {
    function(result, x);
  }
};
template <typename Function>
Operator(Function) -> Operator<Function>;

/// Block elimination of [A B; B^T 0], with G^-1 K G^-T for the inverse of S = B^T A^-1 B.
class Elimination : public Inverse {
public:
  explicit Elimination(const LinearSystem &system)
      : system(system), A_inverse(system.A()),
        G_inverse(system.schur_factor), test_work{system.load.block(0), system.load.block(0)},
        trial_work(system.load.block(1)), schur_rhs(system.load.block(1)) {}

protected:
  void precondition_schur(Vector &u, const Vector &rhs) const {
    G_inverse.Tvmult(u, rhs);
    system.trial_product.vmult(trial_work, u);
    G_inverse.vmult(u, trial_work);
  }

  void multiply_by_schur(Vector &result, const Vector &u) const {
    system.multiply_by_B(test_work[0], u);
    A_inverse.vmult(test_work[1], test_work[0]);
    system.Bt().vmult(result, test_work[1]);
  }

  /// Solves the block system, given a way to solve S u = B^T A^-1 f - g.
  template <typename SolveSchur>
  void eliminate(BlockVector &x, const BlockVector &rhs, const SolveSchur &solve_schur) const {
    A_inverse.vmult(x.block(0), rhs.block(0));
    system.Bt().vmult(schur_rhs, x.block(0));
    schur_rhs -= rhs.block(1);
    solve_schur(x.block(1), schur_rhs);
    system.multiply_by_B(test_work[0], x.block(1));
    test_work[0].sadd(-1, rhs.block(0));
    A_inverse.vmult(x.block(0), test_work[0]);
  }

  const LinearSystem &system;

private:
  Factorisation A_inverse;
  Factorisation G_inverse;
  mutable std::array<Vector, 2> test_work;
  mutable Vector trial_work;
  mutable Vector schur_rhs;
};

class BlockInverse : public Elimination {
public:
  using Elimination::Elimination;

  // Preconditioned from the left, GMRES measures something close to the error itself.
  unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                 unsigned most_iterations) const override {
    const Operator preconditioner{[&](BlockVector &result, const BlockVector &residual) {
      eliminate(result, residual, [&](Vector &u, const Vector &r) { precondition_schur(u, r); });
    }};
    dealii::ReductionControl control(most_iterations, 0, reduction, false, false);
    dealii::PrimitiveVectorMemory<BlockVector> memory;
    dealii::SolverGMRES<BlockVector> gmres(control, memory,
                                           dealii::SolverGMRES<BlockVector>::AdditionalData(100));
    x = 0;
    gmres.solve(system, x, rhs, preconditioner);
    return control.last_step();
  }
};

class UzawaInverse : public Elimination {
public:
  using Elimination::Elimination;

  unsigned apply(BlockVector &x, const BlockVector &rhs, double reduction,
                 unsigned most_iterations) const override {
    const Operator schur{[&](Vector &result, const Vector &u) { multiply_by_schur(result, u); }};
    const Operator preconditioner{[&](Vector &u, const Vector &r) { precondition_schur(u, r); }};
    dealii::ReductionControl control(most_iterations, 0, reduction, false, false);
    dealii::PrimitiveVectorMemory<Vector> memory;
    eliminate(x, rhs, [&](Vector &u, const Vector &r) {
      u = 0;
      dealii::SolverCG<Vector>(control, memory).solve(schur, u, r, preconditioner);
    });
    return control.last_step();
  }
};

} // namespace

std::unique_ptr<Inverse> block_inverse(const LinearSystem &system) {
  return std::make_unique<BlockInverse>(system);
}

std::unique_ptr<Inverse> uzawa_inverse(const LinearSystem &system) {
  return std::make_unique<UzawaInverse>(system);
}

} // namespace layerfem
