#include <layerfem/time/pilot.h>

namespace layerfem {
namespace {

/// Rough enough to cost a small part of a true integration, and yet to get a size's first digit.
constexpr double pilot_threshold = 1e-2;
/// The true |u| surely reaches this share of the pilot's.
constexpr double share_of_pilot = 0.3;

} // namespace

template <int dim>
bool needs_pilot(const System<dim> &system) {
  return system.has_any([](const Equation<dim> &equation) {
    return !equation.is_given() &&
           (equation.needs() & equation.moving()).reset(equation.number()).any();
  });
}

template <int dim>
std::vector<double> sizes_by_pilot(const InitialValueProblem<dim> &problem,
                                   const Discretization<dim> &method) {
  const System<dim> &system = problem.system;
  Integrator<dim> pilot(problem, method,
                        {pilot_threshold, std::vector<double>(system.size()), 0, true});
  std::vector<double> sizes = pilot.predict_sizes();
  std::vector<std::size_t> open;
  for (std::size_t k = 0; k < system.size(); ++k)
    if (!system[k].is_given() && (!system[k].is_transient() ||
                                  (pilot.tracks[k].sizes.peak == 0 &&
                                   (sizes[k] == 0 || !system[k].is_linear_in(system[k].moving())))))
      open.push_back(k);
  if (open.empty())
    return sizes;
  try {
    for (const double output : problem.time.outputs)
      pilot.advance_to(output, [&](double time) {
        problem.on_stage("estimating the sizes, at t = " + rounded_text(time));
      });
  } catch (const SolveFailure &) { // the true steps will tell
  }
  for (const std::size_t k : open) {
    const SizeHistory &seen = pilot.tracks[k].sizes;
    const double sure =
        share_of_pilot * (pilot.time < problem.time.end ? seen.calm_peak : seen.at_outputs());
    // A linear step leaves out what other unknowns consume, and so may promise too much.
    sizes[k] = sizes[k] > 0 ? std::min(sizes[k], sure) : sure;
  }
  return sizes;
}

#define INSTANTIATE(dim)                                                                           \
  template bool needs_pilot(const System<dim> &);                                                  \
  template std::vector<double> sizes_by_pilot(const InitialValueProblem<dim> &,                    \
                                              const Discretization<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
