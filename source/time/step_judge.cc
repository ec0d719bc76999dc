#include <layerfem/time/step_judge.h>

#include <layerfem/time/law_checks.h>
#include <layerfem/time/lists.h>

namespace layerfem {
namespace {

/// A step does not pass over a window in u that is wider than this share of max |u|.
constexpr double finest_window = 1e-11;
/// A step that is so many times too long for a wave is taken again.
constexpr double wave_margin = 2;
/// A mode then grows by at most e in a step, which keeps the steps clear of the method's pole.
constexpr double highest_growth_threshold = 5e-4;
/// An error that is this far below the allowed one leaves the next step free to grow.
constexpr double harmless_excess = 1e-2;

} // namespace

template <int dim>
double StepJudge<dim>::excess(const Equation<dim> &equation, const Solution<dim> &before,
                              const StepResult<dim> &after, const TimeStep &step,
                              const Demands &demands) {

  const double allowed = demands.threshold * demands.scale;
  std::vector<double> error = after.error;
  if (equation.is_nonlinear() && equation.is_transient())
    add_skipped_features(equation, before, after.solution, step.length,
                         std::max(1.0, demands.threshold / finest_window), error);
  double worst = largest_of(std::move(error), step.of[equation.number()].weights,
                            before.spaces->trial().ranks) /
                 allowed;

  const std::vector<Wave> seen = waves_in(equation, after, step.length, demands.horizon);
  for (const Wave &wave : seen)
    worst = std::max(worst, wave.error / allowed);
  if (!step.follows_jump) // whose error is no wave's, and will not recur
    waves.update(seen, step.length, allowed);
  if (step.length > wave_margin * waves.longest_step)
    worst = std::max(worst, wave_margin);

  return worst;
}

// Diffusion or the flow may hold down what the reactions alone would let grow. That takes a further
// solve to find out, so the reactions are looked at first.
template <int dim>
Growth growth_in(Stepper<dim> &stepper, const Solutions<dim> &before, const StepResults<dim> &after,
                 double length, double threshold) {
  double bound = 0;
  bool has_seed = false;
  for (std::size_t k = 0; k < stepper.size(); ++k) {
    const unsigned own = stepper.equation(k).number();
    has_seed = has_seed || largest_change(before[own], after.of[own].solution) > 0;
    bound = std::max(bound, growth_bound(stepper.equation(k), after.of[own].solution));
  }
  if (!has_seed)
    return {};
  const RungeKutta *table = after.of[stepper.equation(0).number()].table;
  const auto excess_at = [&](double rate) {
    const double z = rate * length;
    return std::abs(table->response(std::min(z, 1.0)).estimate) *
           std::pow(std::max(z, 1.0), table->error_order) /
           std::min(threshold, highest_growth_threshold);
  };
  if (excess_at(bound) > harmless_excess)
    bound = stepper.growth_rate(bound);
  else
    stepper.forget_disturbance();
  return {bound, excess_at(bound)};
}

#define INSTANTIATE(dim)                                                                           \
  template class StepJudge<dim>;                                                                   \
  template Growth growth_in(Stepper<dim> &, const Solutions<dim> &, const StepResults<dim> &,      \
                            double, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
