#include <layerfem/problem/interval.h>

#include <layerfem/input/text.h>

namespace layerfem {
namespace {

std::array<const Profile *, 4> data_of(const Problem<1> &problem) {
  return {&problem.diffusion().profile(), &problem.velocity(0).profile(),
          &problem.reaction().profile(), &problem.source().profile()};
}

double boundary_value(const Expression &formula, double x) {
  const double value = formula({x});
  if (!std::isfinite(value))
    formula.entry().reject(in_quotes(formula.entry().text) +
                           " is not finite at x = " + rounded_text(x, 6));
  return value;
}

/// The limit from inside. Rounding, as in sin(pi), must not turn a wall into an inflow.
double end_value(const Field<1> &field, double x) {
  const auto piece = field.profile().piece_at(x);
  const double value = field.profile().value(piece, x);
  return std::abs(value) > 1e-14 * chebyshev::largest(field.profile().series(piece)) ? value : 0;
}

} // namespace

std::array<End, 2> ends_of(const Problem<1> &problem) {
  const auto end = [&](unsigned id, double x, double normal) {
    const BoundaryCondition &condition = problem.boundary.at(id);
    return End{x,
               normal,
               end_value(problem.diffusion(), x),
               end_value(problem.velocity(0), x),
               end_value(problem.reaction(), x),
               condition.is_dirichlet,
               boundary_value(condition.value, x),
               boundary_value(condition.robin, x)};
  };
  return {end(0, problem.lower[0], -1), end(1, problem.upper[0], 1)};
}

double layer_width(const Problem<1> &problem, const End &end) {
  // At a turning point on the boundary, b' takes the part of c.
  const double turning = end.b == 0 ? std::abs(problem.velocity(0).slope()(end.x)) : 0;
  const double c = std::max({end.c, turning, 0.0});
  // The root of -a m^2 + b m + c = 0 that decays inward, in the form that does not cancel.
  const double sum = std::abs(end.b) + std::sqrt(end.b * end.b + 4 * end.a * c);
  if (end.a <= 0 || sum == 0)
    return HUGE_VAL;
  return end.is_inflow() ? sum / (2 * c) : 2 * end.a / sum;
}

std::vector<double> data_breaks(const Problem<1> &problem) {
  std::vector<double> breaks;
  for (const Profile *profile : data_of(problem))
    breaks = merged(breaks, profile->breaks());
  return breaks;
}

std::vector<double> data_jumps(const Problem<1> &problem) {
  std::vector<double> jumps;
  for (const Profile *profile : data_of(problem))
    jumps = merged(jumps, profile->jumps(1e-9 * profile->range().magnitude()));
  return jumps;
}

void check_well_posed(const Problem<1> &problem, const Settings &settings) {
  const Profile &a = problem.diffusion().profile();
  const Entry &diffusion = settings.problem.diffusion;
  const double rounding = 4e-15 * a.range().magnitude();
  for (std::size_t piece = 0; piece < a.size(); ++piece)
    if (const auto range = chebyshev::range(a.series(piece)); range.min < -rounding)
      diffusion.reject(in_quotes(diffusion.text) + " is negative, down to " +
                       rounded_text(range.min) +
                       ", between x = " + rounded_text(a.breaks()[piece]) + " and " +
                       rounded_text(a.breaks()[piece + 1]));

  const auto ends = ends_of(problem);
  if (!problem.has_dirichlet_part() && problem.reaction().is_zero() && ends[0].robin == 0 &&
      ends[1].robin == 0)
    settings.boundary.dirichlet_entry.reject(
        "with no Dirichlet or Robin end and Reaction = 0, the solution is not unique: any "
        "constant can be added to it. Give u at one end.");
}

} // namespace layerfem
