#include <layerfem/study/setup.h>

#include <layerfem/input/text.h>
#include <layerfem/problem/given_solution.h>
#include <layerfem/study/checks.h>
#include <layerfem/study/support.h>

namespace layerfem {
namespace {

Settings with_plain_problem(Settings settings) {
  ProblemSettings &problem = settings.problem;
  problem.diffusion.text = problem.reaction.text = problem.source.text = "1";
  problem.velocity.text.clear();
  problem.total.text.clear();
  problem.initial_value.text.clear();
  problem.point_sources.clear();
  problem.capacity.text = "1";
  settings.boundary = {};
  settings.output.fluxes.clear();
  return settings;
}

/// The problem has been checked at its end, and this samples a few earlier times. A fault at any
/// other time shows only when the run gets there.
template <int dim>
void check_earlier_times(const Problem<dim> &problem, double end) {
  problem.initial_problem();
  for (const double share : {0.013, 0.21, 0.43, 0.61, 0.83})
    try {
      if (problem.timed.any())
        problem.at_time(share * end);
    } catch (const InputError &error) {
      throw InputError(std::string(error.what()) + " (at t = " + rounded_text(share * end) + ")");
    }
}

} // namespace

template <int dim>
Setup<dim>::Setup(const Settings &settings, double epsilon)
    : problem(settings, epsilon), warnings(problem.warnings) {
  Faults faults;
  faults.check([&] {
    if (auto given = given_solution(problem, settings.problem, warnings))
      reference = {std::move(*given), "given"};
  });
  for (const auto &entry : settings.output.probes)
    faults.check([&] {
      probes.push_back({read_point<dim>(entry, problem.scope), read_inner_point(entry, problem)});
    });
  for (const auto &line : settings.output.lines)
    faults.check([&] { lines.emplace_back(line, problem); });
  if (problem.is_transient())
    faults.check([&] { check_earlier_times(problem, settings.time.end); });
  faults.check([&] { check_support(settings, problem); });
  faults.check([&] { most_bytes = check_meshes(settings, problem); });
  faults.throw_if_any();
}

template <int dim>
std::unique_ptr<Setup<dim>> set_up(const Settings &settings, double epsilon) {
  Faults faults;
  std::unique_ptr<Setup<dim>> setup;
  if (!faults.check([&] { setup = std::make_unique<Setup<dim>>(settings, epsilon); }))
    faults.check([&] { Setup<dim>(with_plain_problem(settings), epsilon); });
  faults.throw_if_any();
  return setup;
}

#define INSTANTIATE(dim) template std::unique_ptr<Setup<dim>> set_up(const Settings &, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
