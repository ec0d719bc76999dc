#include <layerfem/solvers/inner_solver.h>

#include <layerfem/runtime/compat.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/solvers/factorisation.h>
#include <layerfem/solvers/row_scaling.h>

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/solver_gmres.h>

namespace layerfem {
namespace {

/// Each of the first two is a try that suits some systems, and gives way to `incomplete`.
enum class Stage { early_multigrid, without_fill, incomplete, multigrid, factorisation };

/// With fewer such cells, multigrid may diverge, or cost more than it saves.
constexpr double least_diffusive_share = 0.9;

/// Of the residual, in a solve that stands in for one multigrid cycle.
constexpr double rough_reduction = 1e-3;

} // namespace

bool is_small(std::size_t rows, int dim) {
  // Up to here a factorisation is quick, and it cannot stall. Its fill grows faster in 3D.
  return dim == 1 || rows <= (dim == 2 ? 20'000U : 3'000U);
}

bool can_be_factorised(std::size_t rows, int dim) {
  // Beyond these sizes, the factors take gigabytes.
  return dim == 1 || rows <= (dim == 2 ? 1'500'000U : 150'000U);
}

struct InnerSolver::State {
  const Matrix &matrix;
  const Vector *row_sums;
  Kind kind;
  int dim;
  Preconditioner choice;
  Footprints footprints;
  std::vector<Place> places{};
  bool is_definite = kind == Kind::positive_definite;
  std::optional<RowScaling> scaling = std::nullopt;
  Stage stage = Stage::incomplete;
  std::unique_ptr<Backend> backend{};

  void enter(Stage next) {
    stage = next;
    backend.reset();
    if (stage != Stage::factorisation && !is_definite && !scaling)
      scaling = RowScaling::of(matrix);
    if (stage == Stage::incomplete || stage == Stage::without_fill)
      backend = ifpack(matrix, is_definite, stage == Stage::incomplete, places);
    else if (stage == Stage::multigrid || stage == Stage::early_multigrid)
      backend = ml(matrix, is_definite, dim);
    else if (choice == Preconditioner::automatic && kind != Kind::square_system)
      backend = amesos(matrix, dim);
    else
      backend = factorise(matrix, dim, choice, row_sums, footprints);
  }

  Stage first_stage() const {
    if (choice == Preconditioner::automatic)
      return is_small(matrix.m(), dim) ? Stage::factorisation
             : is_definite             ? Stage::multigrid
                                       : Stage::incomplete;
    return choice == Preconditioner::ml       ? Stage::multigrid
           : choice == Preconditioner::ifpack ? Stage::incomplete
                                              : Stage::factorisation;
  }

  void move_on() {
    const bool may_factorise = can_be_factorised(matrix.m(), dim);
    const bool has_cheap_factors =
        may_factorise && dim == 2 && footprints && kind == Kind::square_system;
    if (stage < Stage::incomplete)
      enter(Stage::incomplete);
    else if (stage == Stage::incomplete && !has_cheap_factors)
      enter(Stage::multigrid);
    else if (may_factorise)
      enter(Stage::factorisation);
  }

  void vmult(Vector &x, const Vector &rhs) const {
    check_interrupt();
    backend->vmult(x, rhs);
  }

  double norm(const Vector &residual) const {
    return scaling ? scaling->scaled(residual).l2_norm() : residual.l2_norm();
  }

  /// A stage has stalled if so many iterations do not reduce the residual by so much. The first of
  /// several is left sooner. GMRES keeps a vector for each of these iterations.
  unsigned iteration_limit() const { return is_first_try() ? 30 : 60; }
  double least_gain() const { return is_first_try() ? 30 : 10; }
  bool is_first_try() const {
    return choice == Preconditioner::automatic && stage <= Stage::incomplete;
  }

  unsigned iterate(Vector &x, const Vector &rhs, double target, unsigned iterations) const {
    using Gmres = dealii::SolverGMRES<Vector>;
    dealii::IterationNumberControl control(iterations, target, false, false);
    dealii::PrimitiveVectorMemory<Vector> memory;
    try {
      if (is_definite)
        dealii::SolverCG<Vector>(control, memory).solve(matrix, x, rhs, *this);
      else if (Gmres gmres(control, memory, compat::gmres_options<Gmres>(iteration_limit(), true));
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

InnerSolver::InnerSolver(const LinearSystem &system, Preconditioner choice)
    : state(new State{system.B().entries, &system.row_sums.B, Kind::square_system, system.dim,
                      choice, system.footprints, system.places}) {
  Stage stage = state->first_stage();
  if (choice == Preconditioner::automatic && stage == Stage::incomplete) {
    // ML's aggregates would mix interleaved unknowns.
    if (system.diffusive_share >= least_diffusive_share && system.components == 1)
      stage = Stage::early_multigrid;
    else if (system.dim == 3) // where fill mostly costs more than the iterations that it saves
      stage = Stage::without_fill;
  }
  state->enter(stage);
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
      const unsigned allowed = std::min(state->iteration_limit(), most_iterations - iterations);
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
  if (state->stage == Stage::incomplete && !is_exact()) // one sweep is far too weak for a Laplacian
    solve(x, rhs, rough_reduction);
  else
    state->vmult(x, rhs);
}

// The blocks of a 1D system are bands that need no pivoting, so ILU factorises them completely.
bool InnerSolver::is_exact() const {
  return state->stage == Stage::factorisation ||
         (state->dim == 1 && state->kind != Kind::square_system);
}

const Backend *InnerSolver::transposable_factors() const {
  return state->backend->can_transpose() ? state->backend.get() : nullptr;
}

std::string InnerSolver::name() const {
  return state->backend->name();
}

} // namespace layerfem
