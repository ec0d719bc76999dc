// The members of Integrator that start an integration, at t = 0 or from a saved state.
#include <layerfem/time/integrator.h>

#include <layerfem/time/law_checks.h>
#include <layerfem/time/saved_values.h>

namespace layerfem {
namespace {

/// The prediction of max |u| samples at most so many pieces of time, since each costs a matrix.
constexpr unsigned most_sampled_pieces = 100;
/// It compares a step with one so many times shorter, down to the last share. A response that grows
/// by more than the second number in between comes from a growing mode, which long steps inflate.
constexpr double shortening = 4, most_response_ratio = 5, shortest_sample = 1e-6;
/// The true |u| surely reaches this share of such a response.
constexpr double sure_share = 0.1;

/// The fields of the first unknown have no prefix, as those of states with one unknown have none.
std::string track_name(std::size_t k, const std::string &field) {
  return k == 0 ? field : "unknown" + std::to_string(k) + "." + field;
}

} // namespace

template <int dim>
Integrator<dim>::Integrator(const InitialValueProblem<dim> &problem,
                            const Discretization<dim> &method, const Accuracy &accuracy,
                            WithoutState /*tag*/)
    : now(problem.system.size()), threshold(accuracy.threshold), problem(problem),
      system(problem.system), method(method),
      stepping(method.is_flux_corrected()
                   ? Discretization<dim>::by("supg", system, method.degree, method.solver)
                   : method),
      is_pilot(accuracy.is_pilot), control(dim, problem.time.step, accuracy.step_ratio),
      equations(system.size()) {
  for (const Equation<dim> &equation : system) {
    Track &track = tracks.emplace_back(Track{{accuracy.expected_sizes[equation.number()]}});
    track.sizes.given = equation.size_for(0);
    track.is_watched = !is_pilot || equation.is_transient() || equation.is_given();
  }
}

template <int dim>
Integrator<dim>::Integrator(const InitialValueProblem<dim> &problem,
                            const Discretization<dim> &method, const Accuracy &accuracy)
    : Integrator(problem, method, accuracy, WithoutState()) {
  for (const Equation<dim> &equation : system)
    if (equation.has_laws() && equation.is_transient())
      check_initial_range(equation.at(TimeCut::resolution * problem.time.end));
  if (problem.grid)
    fit_initial_grid();
  else {
    enter(problem.spaces);
    project_initial_values();
  }
}

template <int dim>
std::vector<double> Integrator<dim>::predict_sizes() {
  const double end = problem.time.end;
  std::vector<double> ends{0, 0.25 * end, 0.5 * end, 0.75 * end, end};
  for (const TimeCut &cut : problem.cuts)
    ends.push_back(std::min(cut.time, end));
  std::sort(ends.begin(), ends.end());
  ends.erase(std::unique(ends.begin(), ends.end()), ends.end());

  std::vector<double> found(system.size());
  for (Stepper<dim> &stepper : steppers) {
    std::vector<unsigned> members;
    std::size_t pieces = 0;
    for (std::size_t i = 0; i < stepper.size(); ++i) {
      const unsigned k = members.emplace_back(stepper.equation(i).number());
      pieces = std::max<std::size_t>(pieces, system[k].timed().any()    ? ends.size() - 1
                                             : tracks[k].sizes.peak > 0 ? 0
                                                                        : 1);
    }
    for (std::size_t i = 1; i <= pieces; i += (pieces + 1) / most_sampled_pieces + 1)
      try {
        problem.on_stage("estimating the size of u");
        const double length = ends[i] - ends[i - 1];
        const double middle = ends[i] - length / 2;
        std::vector<double> response = stepper.response(now, middle, length);
        const auto may_rise = [&] {
          for (std::size_t m = 0; m < members.size(); ++m)
            if (response[m] > found[members[m]])
              return true;
          return false;
        };
        for (double shorter = length / shortening; may_rise() && shorter > shortest_sample * length;
             shorter /= shortening) {
          const std::vector<double> less = stepper.response(now, middle, shorter);
          for (std::size_t m = 0; m < members.size(); ++m)
            if (std::exchange(response[m], less[m]) <= most_response_ratio * less[m] &&
                std::isfinite(less[m]))
              found[members[m]] = std::max(found[members[m]], less[m]);
        }
      } catch (const SolveFailure &) { // the true steps will tell
      }
  }
  for (std::size_t k = 0; k < system.size(); ++k) {
    SizeHistory &sizes = tracks[k].sizes;
    sizes.expected = found[k] *= sure_share;
    tracks[k].is_watched =
        tracks[k].is_watched && (!is_pilot || sizes.expected + sizes.peak + sizes.given > 0);
  }
  return found;
}

template <int dim>
SavedState Integrator<dim>::saved() const {
  SavedState state;
  state.put("time", time);
  state.put("steps", steps);
  state.put("threshold", threshold);
  state.put("proposed_step", control.proposed);
  state.put("last_jump", last_jump);
  state.put("growth", growth);
  state.put("settling_time", settling_time);
  if (problem.grid)
    state.put("grid", MovingGrid<dim>::saved(grid_of(now[0].spaces->mesh())));
  if (keeper)
    state.put("bounds", SavedState::Numbers{keeper->bounds.low, keeper->bounds.high});
  for (std::size_t k = 0; k < system.size(); ++k) {
    const auto put = [&](const std::string &field, const auto &value) {
      state.put(track_name(k, field), value);
    };
    const Track &track = tracks[k];
    put("corrections", track.corrections);
    put("worst_indicator", track.worst_indicator);
    put("size", track.sizes.now);
    put("peak", track.sizes.peak);
    put("mean_peak", track.sizes.mean_peak);
    put("output_peak", track.sizes.output_peak);
    put("longest_step", track.judge.waves.longest_step);
    put("largest_indicator", track.judge.waves.largest_indicator);
    const Spaces<dim> &spaces = *now[k].spaces;
    const Residual residual = now[k].residual.value_or(Residual{{}, 0});
    put("u", values_to_save(spaces.trial(), system.domain(), now[k].u));
    std::vector<double> du_dt = now[k].du_dt;
    if constexpr (dim == 1)
      if (mesh().is_moving())
        du_dt = rates_seen_from({}, now[k]).first;
    put("du_dt", values_to_save(spaces.trial(), system.domain(), du_dt));
    put("w", values_to_save(spaces.test(), system.domain(), residual.w));
    put("w_norm", residual.norm);
  }
  return state;
}

template <int dim>
Integrator<dim>::Integrator(const InitialValueProblem<dim> &problem,
                            const Discretization<dim> &method, const Accuracy &accuracy,
                            const SavedState &state)
    : Integrator(problem, method, accuracy, WithoutState()) {
  time_of_last_look = last_stop = last_output = time = state.number("time");
  steps = static_cast<unsigned>(state.number("steps"));
  threshold = state.number("threshold");
  control.proposed = state.number("proposed_step");
  last_jump = state.number("last_jump");
  growth = state.number_if_any("growth").value_or(0);
  settling_time = state.number_if_any("settling_time").value_or(HUGE_VAL);
  if (problem.grid)
    enter(problem.grid->restored(state.part("grid")));
  else
    enter(problem.spaces);

  for (std::size_t k = 0; k < system.size(); ++k) {
    const SavedState own = k == 0 ? state : state.part("unknown" + std::to_string(k));
    Track &track = tracks[k];
    track.corrections = static_cast<unsigned>(own.number("corrections"));
    track.worst_indicator = own.number("worst_indicator");
    track.sizes.now = own.number("size");
    track.averaged_size = track.sizes.calm_peak = track.sizes.peak = own.number("peak");
    track.sizes.mean_peak = own.number_if_any("mean_peak").value_or(track.sizes.peak);
    track.sizes.output_peak = own.number("output_peak");
    track.judge.waves.longest_step = own.number_if_any("longest_step").value_or(HUGE_VAL);
    track.judge.waves.largest_indicator = own.number_if_any("largest_indicator").value_or(HUGE_VAL);
    const Spaces<dim> &spaces = *now[k].spaces;
    now[k].u = restored_values(spaces.trial(), system.domain(), own.list("u"));
    now[k].du_dt = restored_values(spaces.trial(), system.domain(), own.list("du_dt"));
    if (spaces.is_saddle_point() && (steps > 0 || !system[k].is_transient()))
      now[k].residual = {restored_values(spaces.test(), system.domain(), own.list("w")),
                         own.number("w_norm")};
    if (system.has_any(&Equation<dim>::has_storage_law)) // whose rate is not saved
      now[k].du_dt.clear();
  }
  share();
  find_unit_weights();
  find_stored();
  if (keeper)
    keeper->bounds = {state.list("bounds", 2)[0], state.list("bounds")[1]};
}

#define INSTANTIATE(dim)                                                                           \
  template Integrator<dim>::Integrator(const InitialValueProblem<dim> &,                           \
                                       const Discretization<dim> &, const Accuracy &);             \
  template Integrator<dim>::Integrator(const InitialValueProblem<dim> &,                           \
                                       const Discretization<dim> &, const Accuracy &,              \
                                       const SavedState &);                                        \
  template std::vector<double> Integrator<dim>::predict_sizes();                                   \
  template SavedState Integrator<dim>::saved() const;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
