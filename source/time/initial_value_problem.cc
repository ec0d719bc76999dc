#include <layerfem/time/initial_value_problem.h>

#include <layerfem/adaptivity/adaptive_sizes.h>

namespace layerfem {
namespace {

/// By dimension, the limit for `Max unknowns = auto`. It is low, since time takes thousands of
/// solves.
constexpr std::array<double, 3> most_moving_unknowns{50'000, 500'000, 200'000};
/// The data are examined at so many times between their cuts, since each look costs new fields. One
/// more is at a share of the end that is not round, so that a periodic factor does not vanish
/// there.
constexpr std::size_t most_surveyed_times = 8;
constexpr double odd_share = 0.382;

/// Times at which the data may have features that they lack at the end.
std::vector<double> survey_times(const std::vector<TimeCut> &cuts, double end) {
  std::vector<double> times;
  for (std::size_t i = 0; i < cuts.size(); i += cuts.size() / most_surveyed_times + 1)
    times.push_back(((i > 0 ? cuts[i - 1].time : 0) + cuts[i].time) / 2);
  times.push_back(odd_share * end);
  return times;
}

/// With a fixed step, keeps only the cuts without which a jump or a pulse would be missed.
std::vector<TimeCut> cuts_for(std::vector<TimeCut> cuts, double step) {
  std::vector<TimeCut> kept;
  for (std::size_t i = 0; i < cuts.size(); ++i)
    if (step == 0 || cuts[i].is_jump || (i > 0 && cuts[i].time - cuts[i - 1].time < step / 2) ||
        (i + 1 < cuts.size() && cuts[i + 1].time - cuts[i].time < step / 2))
      kept.push_back(cuts[i]);
  return kept;
}

} // namespace

template <int dim>
InitialValueProblem<dim> initial_value_problem(const System<dim> &system,
                                               const Iterates<dim> &start, const Settings &settings,
                                               Scheme<dim> &steady) {
  const TimeSettings &time = settings.time;
  InitialValueProblem<dim> problem{
      system, time, cuts_for(time_cuts(system, time.end, HUGE_VAL), time.step), {}, {}, 0, steady};
  for (const Iterate<dim> &iterate : start)
    problem.spaces.push_back(iterate.spaces);
  if (settings.mesh.tolerance > 0) {
    const bool is_timed =
        system.has_any([](const Equation<dim> &equation) { return equation.timed().any(); });
    problem.grid.emplace(system, start[0].spaces->mesh(), settings.mesh.tolerance,
                         is_timed ? survey_times(problem.cuts, time.end) : std::vector<double>{});
    problem.most_unknowns = most_unknowns(dim, settings.mesh, false, system.largest_group());
    if (settings.mesh.max_unknowns == 0)
      problem.most_unknowns = std::min(problem.most_unknowns, most_moving_unknowns[dim - 1]);
  }
  return problem;
}

#define INSTANTIATE(dim)                                                                           \
  template InitialValueProblem<dim> initial_value_problem(                                         \
      const System<dim> &, const Iterates<dim> &, const Settings &, Scheme<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
