#include <layerfem/nonlinear/flux_correction.h>

#include <layerfem/assembly/system_assembler.h>
#include <layerfem/nonlinear/kinsol.h>
#include <layerfem/nonlinear/limited_system.h>
#include <layerfem/solvers/inner_solver.h>

#include <deal.II/lac/solver_control.h>

#include <cfloat>

namespace layerfem {
namespace {

/// Once the correction is this share of max |u|, the bounds hold to well within 1e-9.
constexpr double least_correction = 1e-12;
/// The rounding of a solve may raise that goal, but at most to this, at which they still hold.
constexpr double most_rounding = 1e-10;
/// Where u is level to many digits, the limiters may go on flickering. Below this correction that
/// does no harm, as long as u is no further outside its bounds than the second share.
constexpr double harmless_correction = 1e-7, harmless_excess = 1e-10;
/// The steps contract slowly, so the error is up to so many times the last correction.
constexpr double error_per_correction = 100;
/// Acceleration combines few steps, since a limiter that switches makes older ones useless.
constexpr unsigned anderson_depth = 5;
/// A round fills that history about twice.
constexpr unsigned steps_a_round = 12;
/// By dimension, what a round must gain to need no step of Newton's, whose cost grows with it.
constexpr std::array<double, 3> ample_gain{100, 10, 2};
/// The bounds of the share that the matrix of low order has in the Jacobian. It falls by the third
/// number after a round that gains, and rises by it after one that loses over the fourth.
constexpr double least_blend = 1e-8, most_blend = 0.1, blend_factor = 3, harmless_loss = 1.2;
/// If Newton's step raises the correction so much, it has gone astray, and is undone.
constexpr double astray = 100;
/// Below this correction a stall is a local minimum of acceleration, and not a bad guess.
constexpr double near_the_end = 1e-3;
/// The iteration gives up if so many rounds do not halve the correction.
constexpr unsigned rounds_to_halve = 30;
/// The next step mends what a Krylov method leaves, so that of Newton's step and that of a
/// fixed-point step need only gain so much.
constexpr double newton_reduction = 1e-3, fixed_point_reduction = 1e-4;
/// A Jacobian that needs more iterations is not worth its step.
constexpr unsigned most_newton_iterations = 300;

class LimiterIteration {
public:
  LimiterIteration(LinearSystem &system, const Matrix &couplings, const Numbering &space,
                   const SolverSettings &settings, const Progress &progress)
      : u(space.owned.n_elements()), system(system), space(space), settings(settings),
        progress(progress), equations(system, couplings, fixed_rows()),
        residual(system.load.block(0)), change(residual) {
    for (const Index index : space.own_constrained)
      u[index - space.first_owned] = space.constraints.get_inhomogeneity(index);
  }

  /// The solution for alpha = 0, with the checks of any linear solve.
  LinearReport start() {
    equations.residual(u, system.load.block(0), false);
    BlockVector x;
    LinearReport report = solve_system(system, settings, x);
    std::transform(u.begin(), u.end(), x.block(0).begin(), u.begin(), std::plus());
    return report;
  }

  void start_from(const std::vector<double> &values) {
    for (Index i = 0; i < u.size(); ++i)
      if (!space.constraints.is_constrained(space.first_owned + i))
        u[i] = values[space.relevant.index_within_set(space.first_owned + i)];
  }

  /// Returns whether the correction has fallen to `goal`, relative to max |u|.
  bool iterate(double goal) {
    const InnerSolver solver(system.B(), InnerSolver::Kind::square_system, system.dim, package(),
                             system.footprints);
    std::vector<double> at = u;
    double blend = most_blend;
    double last = HUGE_VAL;
    double mark = HUGE_VAL;
    for (unsigned idle = 0; least > goal && idle < rounds_to_halve;) {
      const double now = round(solver, at, goal);
      progress("limiter step " + std::to_string(steps) + ", residual " + rounded_text(now, 2));
      if (now > last / 3 && least < harmless_correction && keeps_bounds(corrected(solver)))
        goal = least;
      if (least > goal && now > last / ample_gain[system.dim - 1]) {
        blend = std::clamp(now < harmless_loss * last ? blend / blend_factor : blend_factor * blend,
                           least_blend, most_blend);
        if (now > astray * least)
          at = u;
        if (idle % 3 == 2 && least < near_the_end)
          plain_steps(solver, at = u, steps_a_round * idle);
        else
          newton_step(at, blend);
      }
      last = now;
      idle = least < mark / 2 ? 0 : idle + 1;
      mark = idle == 0 ? least : mark;
    }
    preconditioner = solver.name();
    u = corrected(solver);
    equations.add_terms_of(change);
    return least <= goal;
  }

  const std::vector<double> &added_terms() const { return equations.added_terms; }

  std::vector<double> u;   ///< the best so far, by this rank's unknowns
  double least = HUGE_VAL; ///< its correction, relative to max |u|
  unsigned steps = 0;
  std::string preconditioner;

private:
  std::vector<bool> fixed_rows() const {
    std::vector<bool> is_fixed(u.size());
    for (const Index index : space.own_constrained)
      is_fixed[index - space.first_owned] = true;
    return is_fixed;
  }

  Preconditioner package() const {
    if (settings.preconditioner == Preconditioner::automatic && system.dim == 2 &&
        can_be_factorised(space.n_dofs(), 2))
      return Preconditioner::frontal_lu;
    const bool is_ours = settings.preconditioner == Preconditioner::band_lu ||
                         settings.preconditioner == Preconditioner::frontal_lu;
    return settings.type == SolverType::direct && !is_ours ? Preconditioner::amesos
                                                           : settings.preconditioner;
  }

  /// Moves `at` to the best of some accelerated steps, and returns its correction.
  double round(const InnerSolver &solver, std::vector<double> &at, double goal) {
    double best = HUGE_VAL;
    const unsigned end = steps + steps_a_round;
    kinsol::accelerated_steps(
        at, space.ranks, anderson_depth,
        [&](const std::vector<double> &next, std::vector<double> &correction) {
          const double size = correct(solver, next, correction);
          if (size < best)
            std::tie(best, at) = std::tie(size, next);
          return size > goal && steps < end ? kinsol::Verdict::go_on : kinsol::Verdict::stop;
        });
    if (best < least)
      std::tie(least, u) = std::tie(best, at);
    return best;
  }

  /// Acceleration gets caught where the correction is least nearby, but not zero. Plain steps pass
  /// such a place.
  void plain_steps(const InnerSolver &solver, std::vector<double> &at, unsigned count) {
    std::vector<double> correction(at.size());
    while (count-- > 0) {
      correct(solver, at, correction);
      std::transform(at.begin(), at.end(), correction.begin(), at.begin(), std::plus());
    }
  }

  std::vector<double> corrected(const InnerSolver &solver) {
    std::vector<double> result(u.size());
    correct(solver, u, result);
    std::transform(u.begin(), u.end(), result.begin(), result.begin(), std::plus());
    return result;
  }

  bool keeps_bounds(const std::vector<double> &values) const {
    const Bounds bounds = equations.bounds(values);
    double excess = 0;
    double size = 0;
    for (Index i = 0; i < values.size(); ++i)
      if (!space.constraints.is_constrained(space.first_owned + i)) {
        excess = std::max(excess, bounds.distance_to(values[i]));
        size = std::max(size, std::abs(values[i]));
      }
    namespace mpi = dealii::Utilities::MPI;
    return mpi::max(excess, space.ranks) <= harmless_excess * mpi::max(size, space.ranks);
  }

  /// Does nothing if the Jacobian cannot be solved with.
  void newton_step(std::vector<double> &at, double blend) {
    equations.residual(at, residual);
    Matrix jacobian;
    equations.jacobian(blend, jacobian);
    try {
      InnerSolver(jacobian, InnerSolver::Kind::square_system, system.dim, package(),
                  system.footprints)
          .solve(change, residual, newton_reduction, most_newton_iterations);
      std::transform(at.begin(), at.end(), change.begin(), at.begin(), std::plus());
    } catch (const SolveFailure &) {
    } catch (const dealii::SolverControl::NoConvergence &) {
    }
    ++steps;
  }

  double correct(const InnerSolver &solver, const std::vector<double> &at,
                 std::vector<double> &correction) {
    std::copy(at.begin(), at.end(), change.begin());
    if (!std::isfinite(change.l1_norm()))
      return NAN;
    const double size = std::max(change.linfty_norm(), DBL_MIN);
    equations.residual(at, residual);
    try {
      solver.solve(change, residual, fixed_point_reduction, settings.max_iterations);
    } catch (const dealii::SolverControl::NoConvergence &) {
      throw no_convergence(settings);
    }
    std::copy(change.begin(), change.end(), correction.begin());
    ++steps;
    return change.linfty_norm() / size;
  }

  LinearSystem &system;
  const Numbering &space;
  const SolverSettings &settings;
  const Progress &progress;
  LimitedSystem equations;
  Vector residual;
  Vector change;
};

template <int dim>
class FluxCorrectionScheme : public Scheme<dim> {
public:
  FluxCorrectionScheme(SchemePointer<dim> inner, Progress progress)
      : inner(std::move(inner)), progress(std::move(progress)) {}

  ResultList<dim> solve(const System<dim> &alone, const Discretization<dim> &method,
                        const Iterates<dim> &starts) override {
    if (!method.is_flux_corrected())
      return inner->solve(alone, method, starts);
    const Equation<dim> &equation = alone[0];
    const Iterate<dim> &start = starts[0];
    const Space<dim> &space = start.spaces->trial();
    const Numbering all = without_boundary_values(space); // the limiters need all rows
    AssemblyOptions on_all;
    on_all.numbering = &all;
    LinearSystem system;
    assemble_system(equation, method.form(equation), start, system, on_all);
    LinearSystem frozen;
    if (equation.has_laws()) {
      Iterate<dim> iterate = start;
      iterate.is_frozen = true;
      assemble_system(equation, method.form(equation), iterate, frozen, on_all);
    }

    LimiterIteration iteration(system, (equation.has_laws() ? frozen : system).B().entries, space,
                               method.solver, progress);
    const double rounding = iteration.start().uncertainty;
    if (equation.has_laws())
      iteration.start_from(start.u);
    const double size = std::max(largest_of(iteration.u, space.ranks), DBL_MIN);
    const bool has_settled =
        iteration.iterate(std::max({least_correction, start.accuracy / error_per_correction,
                                    std::min(rounding / size, most_rounding)}));

    Vector unknowns(system.load.block(0));
    std::copy(iteration.u.begin(), iteration.u.end(), unknowns.begin());
    Result<dim> result{{start.spaces, values_in(space, space.constraints, unknowns)}};
    result.solution.algebraic_terms = iteration.added_terms();
    SolveReport<dim> &report = result.report;
    report.linear.uncertainty = rounding;
    report.linear.preconditioner = iteration.preconditioner;
    report.nonlinear =
        NonlinearReport{iteration.steps, error_per_correction * iteration.least * size};
    if (!has_settled) {
      report.obstacle = {Obstacle::unsettled_limiters, iteration.least};
      report.is_last_good_state = true;
    }
    return {std::move(result)};
  }

private:
  SchemePointer<dim> inner;
  Progress progress;
};

} // namespace

template <int dim>
SchemePointer<dim> flux_correction_scheme(SchemePointer<dim> inner, Progress progress) {
  return std::make_unique<FluxCorrectionScheme<dim>>(std::move(inner), std::move(progress));
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> flux_correction_scheme<dim>(SchemePointer<dim>, Progress);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
