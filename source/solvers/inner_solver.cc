#include <layerfem/solvers/inner_solver.h>

#include <layerfem/runtime/interrupt.h>
#include <layerfem/solvers/factorisation.h>
#include <layerfem/solvers/incomplete_lu.h>
#include <layerfem/solvers/row_scaling.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace layerfem {
namespace {

namespace trilinos = dealii::TrilinosWrappers;

enum class Stage { incomplete, ifpack, multigrid, factorisation };

/// Of the residual, in a solve that stands in for one multigrid cycle.
constexpr double rough_reduction = 1e-3;

std::unique_ptr<trilinos::PreconditionBase> ifpack(const Matrix &matrix, bool is_definite) {
  constexpr unsigned fill_levels = 1;
  const unsigned overlap = is_definite ? 0 : 1; // which would spoil the symmetry that CG needs
  auto preconditioner = std::make_unique<trilinos::PreconditionILU>();
  preconditioner->initialize(matrix,
                             trilinos::PreconditionILU::AdditionalData(fill_levels, 0, 1, overlap));
  return preconditioner;
}

std::unique_ptr<trilinos::PreconditionBase> multigrid(const Matrix &matrix, bool is_definite,
                                                      int dim) {
  // On a band, ILU leaves out no fill, and so smooths perfectly.
  const bool by_gauss_seidel = is_definite && dim > 1;
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults(is_definite ? "SA" : "NSSA", options);
  options.set("ML output", 0);
  options.set("aggregation: type", "Uncoupled");
  options.set("coarse: max size", 1500);
  options.set("coarse: type", "Amesos-KLU");
  options.set("smoother: sweeps", 1);
  options.set("smoother: pre or post", "both");
  options.set("smoother: damping factor", 1.0);
  options.set("smoother: type", by_gauss_seidel ? "symmetric Gauss-Seidel" : "IFPACK");
  if (by_gauss_seidel)
    options.set("aggregation: threshold", 0.02);
  else {
    options.set("smoother: ifpack type", "ILU");
    options.set("smoother: ifpack overlap", 1);
    options.set("prec type", "MGV");
  }
  auto preconditioner = std::make_unique<trilinos::PreconditionAMG>();
  preconditioner->initialize(matrix, options);
  return preconditioner;
}

} // namespace

bool is_small(std::size_t rows, int dim) {
  return dim == 1 || rows <= (dim == 2 ? 20'000U : 3'000U);
}

bool can_be_factorised(std::size_t rows, int dim) {
  return dim == 1 || rows <= (dim == 2 ? 1'500'000U : 150'000U);
}

struct InnerSolver::State {
  const Matrix &matrix;
  const Vector *row_sums;
  Kind kind;
  int dim;
  Preconditioner choice;
  Footprints footprints;
  bool is_definite = kind == Kind::positive_definite;
  std::optional<RowScaling> scaling = std::nullopt;
  Stage stage = Stage::incomplete;
  std::optional<IncompleteLu> incomplete{};
  std::unique_ptr<trilinos::PreconditionBase> package{};
  std::unique_ptr<Factorisation> factors{};

  void enter(Stage next) {
    stage = next;
    incomplete.reset();
    package.reset();
    if (stage != Stage::factorisation && !is_definite && !scaling)
      scaling = RowScaling::of(matrix);
    if (stage == Stage::factorisation && choice == Preconditioner::amesos)
      factors = std::make_unique<Factorisation>(matrix.trilinos_matrix(), dim);
    else if (stage == Stage::factorisation)
      factors =
          std::make_unique<Factorisation>(matrix.trilinos_matrix(), dim, row_sums, footprints);
    else if (stage == Stage::multigrid)
      package = multigrid(matrix, is_definite, dim);
    else if (stage == Stage::ifpack)
      package = ifpack(matrix, is_definite);
    else
      incomplete.emplace(matrix);
  }

  Stage first_stage() const {
    if (choice == Preconditioner::automatic)
      return is_small(matrix.m(), dim) ? Stage::factorisation
             : is_definite             ? Stage::multigrid
                                       : Stage::incomplete;
    return choice == Preconditioner::ml       ? Stage::multigrid
           : choice == Preconditioner::ifpack ? Stage::ifpack
                                              : Stage::factorisation;
  }

  void move_on() {
    const bool may_factorise = can_be_factorised(matrix.m(), dim);
    const bool has_cheap_factors = may_factorise && dim == 2 && footprints;
    if (stage == Stage::incomplete && !has_cheap_factors)
      enter(Stage::multigrid);
    else if (may_factorise)
      enter(Stage::factorisation);
  }

  void vmult(Vector &x, const Vector &rhs) const {
    check_interrupt();
    if (factors)
      factors->vmult(x, rhs);
    else if (package)
      package->vmult(x, rhs);
    else
      incomplete->vmult(x, rhs);
  }

  double norm(const Vector &residual) const {
    return scaling ? scaling->scaled(residual).l2_norm() : residual.l2_norm();
  }

  /// A stage has stalled if so many iterations do not reduce the residual by so much.
  unsigned patience() const { return stage == Stage::incomplete ? 30 : 60; }
  double least_gain() const { return stage == Stage::incomplete ? 30 : 10; }

  unsigned iterate(Vector &x, const Vector &rhs, double target, unsigned iterations) const {
    dealii::IterationNumberControl control(iterations, target, false, false);
    dealii::PrimitiveVectorMemory<Vector> memory;
    try {
      if (is_definite)
        dealii::SolverCG<Vector>(control, memory).solve(matrix, x, rhs, *this);
      else if (dealii::SolverGMRES<Vector> gmres(
                   control, memory,
                   dealii::SolverGMRES<Vector>::AdditionalData(patience() + 2, true));
               scaling)
        scaling->solve(gmres, matrix, x, rhs, *this);
      else
        gmres.solve(matrix, x, rhs, *this);
    } catch (const dealii::SolverControl::NoConvergence &) { // the caller judges by the residual
    }
    return control.last_step();
  }
};

InnerSolver::InnerSolver(const Matrix &matrix, Kind kind, int dim, Preconditioner choice,
                         Footprints footprints, const Vector *row_sums)
    : state(new State{matrix, row_sums, kind, dim, choice, std::move(footprints)}) {
  state->enter(state->first_stage());
}

InnerSolver::~InnerSolver() = default;

unsigned InnerSolver::solve(Vector &x, const Vector &rhs, double reduction,
                            unsigned most_iterations) const {
  unsigned iterations = 0;
  if (!is_exact()) {
    x = 0;
    Vector residual(rhs);
    const double start = state->norm(rhs);
    for (double last = start; !is_exact();) {
      const unsigned allowed = std::min(state->patience(), most_iterations - iterations);
      const unsigned steps = state->iterate(x, rhs, reduction * start, allowed);
      iterations += steps;
      state->matrix.residual(residual, x, rhs);
      const double now = state->norm(residual);
      // Rounding may keep the true residual above the one that GMRES has reached.
      if (now <= reduction * start || (steps < allowed && now <= std::sqrt(reduction) * start))
        return iterations;
      if (iterations >= most_iterations || steps == 0)
        throw dealii::SolverControl::NoConvergence(iterations, now);
      if (state->choice == Preconditioner::automatic && !(now < last / state->least_gain()))
        state->move_on();
      if (!(now < start))
        x = 0;
      last = now < start ? now : start;
    }
  }
  state->vmult(x, rhs);
  return iterations;
}

void InnerSolver::vmult(Vector &x, const Vector &rhs) const {
  if (state->stage == Stage::ifpack && !is_exact()) // one sweep is far too weak for a Laplacian
    solve(x, rhs, rough_reduction);
  else
    state->vmult(x, rhs);
}

// The blocks of a 1D system are bands that need no pivoting, so ILU factorises them completely.
bool InnerSolver::is_exact() const {
  return state->stage == Stage::factorisation ||
         (state->dim == 1 && state->kind != Kind::square_system);
}

const Factorisation *InnerSolver::transposable_factors() const {
  return state->dim == 1 ? state->factors.get() : nullptr;
}

std::string InnerSolver::name() const {
  if (state->factors)
    return state->factors->name();
  return state->stage == Stage::multigrid ? "ml" : state->stage == Stage::ifpack ? "ifpack" : "ilu";
}

} // namespace layerfem
