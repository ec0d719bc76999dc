#include <layerfem/solvers/linear_solver.h>

#include <layerfem/solvers/inner_solver.h>
#include <layerfem/solvers/inverse.h>
#include <layerfem/solvers/solve_failure.h>

#include <deal.II/lac/solver_control.h>

#include <cfloat>
#include <random>

namespace layerfem {
namespace {

/// A system is nearly singular if rounding its entries moves the solution by this much.
constexpr double worst_sensitivity = 1e-3;
constexpr double correction_reduction = 1e-3;
constexpr unsigned most_corrections = 8;
/// The iterations after which `auto` gives up the block solver.
constexpr unsigned patience = 300;

SolveFailure nearly_singular() {
  return SolveFailure("singular or nearly singular system: rounding decides the solution");
}

std::unique_ptr<Inverse> inverse_for(const LinearSystem &system, SolverType type) {
  if (type == SolverType::direct)
    return direct_inverse(system);
  if (!system.is_saddle_point())
    return square_inverse(system);
  return type == SolverType::uzawa ? uzawa_inverse(system) : block_inverse(system);
}

class Solver {
public:
  Solver(const LinearSystem &system, const SolverSettings &settings)
      : system(system), settings(settings), inverse(inverse_for(system, settings.type)),
        rhs(system.load), change(system.load) {}

  SolverReport solve(BlockVector &x) {
    x.reinit(system.load);
    const double last_change = refine(x);
    const double size = u_size(x);
    if (!inverse->has_factors() && system.is_model_problem) // a singular method would have stalled
      return {iterations, last_change};
    Vector shape(x.block(system.u_block()));
    shape = 1;
    const double sensitivity = response(system.B().entry_sizes(shape, system.row_sum_sizes));
    if (!(sensitivity < worst_sensitivity || repeated_sensitivity() < worst_sensitivity) ||
        !(last_change <= std::max(worst_sensitivity, settings.tolerance) * x.linfty_norm()))
      throw nearly_singular();
    // Corrections from differences do better than the sensitivity says; ask again if it matters.
    const double rounding =
        sensitivity < (system.dim == 1 ? 1e-13 : 1e-9)
            ? sensitivity * size
            : response(system.B().term_sizes(x.block(system.u_block()), system.row_sum_sizes));
    return {is_direct() && iterations == 0 ? std::nullopt : std::optional(iterations),
            last_change + rounding, is_direct() && iterations > 0};
  }

private:
  bool is_direct() const {
    return settings.type == SolverType::direct ||
           (!system.is_saddle_point() && inverse->has_factors());
  }

  double u_size(const BlockVector &x) const {
    const Vector &u = x.block(system.u_block());
    return std::isfinite(u.l1_norm()) ? u.linfty_norm() : NAN;
  }

  /// A small residual is no small error here, so correct x until the corrections are small or
  /// stop falling. Returns the size of the last one.
  double refine(BlockVector &x) {
    const double tolerance = is_direct() ? 4 * DBL_EPSILON : settings.tolerance;
    double reduction = std::max(tolerance / correction_reduction, 1e-13);
    if (inverse->may_be_preconditioned_exactly()) {
      const double last_change = correct_by_preconditioner(x);
      if (is_preconditioner_exact)
        return last_change;
      if (last_change < u_size(x) / 4)
        reduction = std::min(reduction * u_size(x) / last_change, correction_reduction);
      else
        x = 0;
    }
    // Where iterations are dear, count on each correction to gain what it is asked for.
    const bool is_dear = system.dim > 1 && !is_direct();
    const double gain = is_dear ? correction_reduction : 1;
    correct(x, reduction);
    double last_change = HUGE_VAL;
    for (unsigned step = 0; step < most_corrections; ++step) {
      if (!std::isfinite(u_size(x)))
        throw SolveFailure("singular system or overflow: the solution is not finite");
      const double previous = std::exchange(last_change, correct(x, correction_reduction));
      if (gain * last_change <= tolerance * u_size(x) || last_change > previous / 4)
        break;
    }
    return last_change;
  }

  /// Goes on as long as each step gains what a Krylov solve would be asked for.
  double correct_by_preconditioner(BlockVector &x) {
    inverse->precondition(x, system.load);
    double last_change = u_size(x);
    while (!is_preconditioner_exact && iterations < settings.max_iterations) {
      ++iterations;
      inverse->precondition(change, residual(x));
      x += change;
      const double previous = std::exchange(last_change, u_size(change));
      if (!(last_change <= correction_reduction * previous))
        break;
      is_preconditioner_exact = last_change <= settings.tolerance * u_size(x);
    }
    return last_change;
  }

  /// Returns by how much u has changed.
  double correct(BlockVector &x, double reduction) {
    iterations +=
        inverse->apply(change, residual(x), reduction, settings.max_iterations - iterations);
    x += change;
    return u_size(change);
  }

  const BlockVector &residual(const BlockVector &x) {
    system.vmult(rhs, x);
    rhs.sadd(-1, system.load);
    return rhs;
  }

  /// The sensitivity for a solution shaped like the last response. It stays large for a nearly
  /// singular system, and falls for one whose solution merely spans many orders of magnitude.
  double repeated_sensitivity() {
    const double size = u_size(change);
    return response(system.B().entry_sizes(change.block(system.u_block()), system.row_sum_sizes)) /
           size;
  }

  /// How far u moves if each equation is off by a random rounding error in a term of this size.
  double response(const Vector &sizes) {
    std::minstd_rand generator(1 + sizes.local_range().first);
    // Iterations converge on a nearly singular system if the load hardly excites it, and may then
    // return any of its solutions. Errors of one sign excite it by at least about one row's share.
    const bool iterates = !inverse->has_factors();
    std::uniform_real_distribution<double> rounding(iterates ? 0 : -DBL_EPSILON, DBL_EPSILON);
    const double reduction = iterates ? 0.03 / std::sqrt(sizes.size()) : correction_reduction;
    double largest = 0;
    // With few equations, one draw is too likely to miss the direction that matters.
    for (unsigned draw = 0; draw < (sizes.size() < 1000 ? 3 : 1); ++draw) {
      rhs = 0;
      std::transform(sizes.begin(), sizes.end(), rhs.block(0).begin(),
                     [&](double size) { return size * rounding(generator); });
      if (is_preconditioner_exact && system.is_model_problem) // so not just for this load
        inverse->precondition(change, rhs);
      else
        inverse->apply(change, rhs, reduction, settings.max_iterations);
      largest = std::max(u_size(change), largest);
    }
    return largest;
  }

  const LinearSystem &system;
  const SolverSettings &settings;
  std::unique_ptr<Inverse> inverse;
  BlockVector rhs;
  BlockVector change;
  unsigned iterations = 0;
  bool is_preconditioner_exact = false;
};

} // namespace

SolverReport solve_system(const LinearSystem &system, const SolverSettings &settings,
                          BlockVector &x) {
  if (!std::isfinite(system.load.l1_norm() + system.row_sums.B.l1_norm()))
    throw SolveFailure("a coefficient or a boundary value is not finite on this mesh");
  const bool may_turn_direct = settings.type == SolverType::automatic && system.is_saddle_point() &&
                               settings.max_iterations > patience &&
                               can_be_factorised(system.load.size(), system.dim);
  SolverSettings first_try = settings;
  if (may_turn_direct)
    first_try.max_iterations = patience;
  try {
    return Solver(system, first_try).solve(x);
  } catch (const dealii::SolverControl::NoConvergence &failure) {
    if (may_turn_direct)
      return {patience, solve_system(system, {SolverType::direct}, x).uncertainty, true};
    if (!std::isfinite(failure.last_residual))
      throw nearly_singular();
    throw SolveFailure("no convergence in " + std::to_string(settings.max_iterations) +
                       " iterations");
  }
}

} // namespace layerfem
