#include <layerfem/time/time_scheme.h>

#include <layerfem/adaptivity/adaptive_sizes.h>
#include <layerfem/adaptivity/guide.h>
#include <layerfem/time/integral_scales.h>
#include <layerfem/time/integrator.h>
#include <layerfem/time/pilot.h>
#include <layerfem/time/time_progress.h>

namespace layerfem {
namespace {

/// The coarse integration's first threshold is this share of the tolerance. Where errors do not add
/// up, one pass then suffices.
/// The second number is for fronts that sharpen themselves, whose steps leave larger errors.
constexpr double first_threshold = 0.7, first_threshold_at_fronts = 0.25;
/// The fine integration's threshold is so many times lower, so that the gap is mostly the coarse
/// one's error. With an estimate of order 4 or 5, its steps are about the second number shorter.
constexpr double fine_factor = 10, fine_step_ratio = 1.8;
/// An integration that runs alone divides the first threshold by this, and gets a tenth of the
/// tolerance.
constexpr double lone_factor = 7;
/// The fine error is taken to be at most a third of the coarse one, and so at most half their gap.
constexpr double gap_share = 0.5;
/// Another method than the guide's may be the less accurate of the two.
constexpr double gap_share_of_others = 1.3;
/// A new pass lowers the threshold by a factor between the first two, and by at least the third if
/// the last pass has gained less than the fourth. A smaller change would not be worth a whole pass.
constexpr double lowest_pass_factor = 1e-2, highest_pass_factor = 0.4, pass_factor_if_stalled = 0.1,
                 least_pass_gain = 1.5;
/// So many passes span ten digits of the threshold.
constexpr unsigned most_passes = 6;
/// If so many times more steps do not lower the error, further passes would not either.
constexpr double telling_step_growth = 1.3;
/// Two integrations that blow up within this share of the time, or the tolerance, show a true
/// blow-up.
constexpr double same_blow_up = 1e-3;
/// With such an estimate hardly a digit is right, and a run that cannot lower it ends.
constexpr double hopeless = 0.1;
/// Errors are blamed on an instability if a disturbance may have grown by e to this power.
constexpr double telling_growth = 3;

template <int dim>
class Passes {
public:
  Passes(InitialValueProblem<dim> given_problem, const Discretization<dim> &given,
         const TimeRun<dim> &run, const Progress &progress)
      : problem(std::move(given_problem)), run(run),
        tolerance(problem.grid ? run.settings.mesh.tolerance : problem.time.tolerance),
        fine_method(given),
        coarse_method(problem.grid ? guide_method(problem.system, moving_degree(dim, tolerance) - 1,
                                                  given.solver.preconditioner)
                                   : given),
        bar(problem.time.end, progress), expected_sizes(problem.system.size()),
        errors(expected_sizes) {
    problem.on_stage = [this](const std::string &stage) { bar.show(stage); };
    const bool is_least_squares = given.is_saddle_point();
    // The results of least squares and of flux correction depend a little on the steps themselves,
    // so on a given mesh two of them need not agree.
    is_checked =
        problem.grid || (problem.time.step == 0 && !given.is_flux_corrected() && !is_least_squares);
    if (!problem.grid)
      return;
    if (!is_guide_method(given) || given.degree <= coarse_method.degree)
      share = gap_share_of_others;
    if (given.solver.type == SolverType::automatic &&
        given.solver.preconditioner == Preconditioner::automatic && !is_least_squares)
      fine_method.solver = coarse_method.solver;
  }

  ResultList<dim> follow() {
    if (run.resumed)
      restore(*run.resumed);
    else
      start_pass((problem.grid && problem.system.has_any(&Equation<dim>::has_diffusivity_law)
                      ? first_threshold_at_fronts
                      : first_threshold) *
                 tolerance);
    trusted = fine->results();
    const double first = run.resumed ? fine->time : -1;
    for (const double output : problem.time.outputs) {
      if (output <= first)
        continue;
      try {
        reach(output);
      } catch (const SolveFailure &failure) {
        if (!fine)
          throw;
        return last_good_state(failure.obstacle);
      }
      fine->show_what_is_stored();
      if (!missed_since)
        trusted = fine->results();
      run.on_output({results(), measured, [this] { return saved(); }});
    }
    return results();
  }

private:
  using Accuracy = typename Integrator<dim>::Accuracy;

  ResultList<dim> last_good_state(Obstacle cause) const {
    const Integrator<dim> &last = is_coarse_running ? *coarse : *fine;
    const bool is_spoilt = missed_since || cause.kind == Obstacle::growing_errors ||
                           cause.kind == Obstacle::summed_errors;
    ResultList<dim> state = is_spoilt ? trusted : last.results();
    for (Result<dim> &result : state) {
      TimeReport &report = *result.report.time;
      if (is_spoilt)
        report.trusted_until = std::exchange(report.reached, last.time);
      report.missed_since = missed_since;
    }
    if (problem.grid && problem.system.has_any([](const Equation<dim> &one) {
          return one.has_no_diffusion() && !one.is_pointwise();
        }) &&
        (cause.kind == Obstacle::fast_change || cause.kind == Obstacle::thin_front ||
         cause.kind == Obstacle::short_steps))
      cause = {Obstacle::undamped_jump};
    set_obstacle(state, cause, true);
    return state;
  }

  /// Why lower thresholds do not help.
  Obstacle::Kind kind_of_errors() const {
    return fine->growth > telling_growth ? Obstacle::growing_errors : Obstacle::summed_errors;
  }

  void start_pass(double threshold) {
    fine.reset();
    const bool predicts = ++passes == 1 && problem.time.step == 0;
    if (predicts && needs_pilot(problem.system))
      expected_sizes = sizes_by_pilot(problem, coarse_method);
    Integrator<dim> &first =
        is_checked ? coarse.emplace(problem, coarse_method, Accuracy{threshold, expected_sizes, 0})
                   : fine.emplace(problem, fine_method,
                                  Accuracy{threshold / lone_factor, expected_sizes, 0});
    if (predicts && !needs_pilot(problem.system))
      expected_sizes = first.predict_sizes();
    if (is_checked)
      fine.emplace(problem, fine_method,
                   Accuracy{threshold / fine_factor, expected_sizes, fine_step_ratio});
  }

  /// Step 1. Returns false if it is the integrations' errors that blow up, and not the solution.
  bool advance_to(double output) {
    for (const double time : problem.time.outputs)
      if (time > fine->time && time <= output) {
        bar.begin(fine->time, time, is_checked);
        const Obstacle coarse_end = is_checked ? blow_up_before(time, *coarse) : Obstacle();
        const Obstacle fine_end = blow_up_before(time, *fine);
        if (fine_end &&
            (!is_checked || (coarse_end && std::abs(coarse->time - fine->time) <
                                               std::max(same_blow_up, tolerance) * fine->time)))
          throw SolveFailure(fine_end);
        if (coarse_end || fine_end)
          return false;
      }
    return true;
  }

  Obstacle blow_up_before(double time, Integrator<dim> &integrator) {
    is_coarse_running = &integrator != &*fine;
    try {
      integrator.advance_to(time, [&](double now) {
        bar.show(now, is_coarse_running);
        if (problem.grid && !run.integrals.empty() && !is_coarse_running &&
            scales.wants_sample(now, time))
          scales.note(integrals(problem.system.at(now), run.integrals, fine->now));
      });
    } catch (const SolveFailure &failure) {
      if (failure.obstacle.kind != Obstacle::blow_up)
        throw;
      return failure.obstacle;
    }
    return {};
  }

  /// Step 3.
  void reach(double output) {
    double steps_before = 0;
    for (double before = HUGE_VAL;;) {
      const bool has_arrived = advance_to(output);
      for (std::size_t k = 0; k < errors.size() && !is_checked && problem.time.step == 0; ++k)
        errors[k] = std::max(errors[k], fine->step_error(k));
      if (!is_checked || output == 0)
        return;
      double estimate = has_arrived ? estimate_now(false) : 1;
      // Errors mostly grow as time goes on, and the next pass is to last until the end.
      const double at_end = estimate * std::pow(problem.time.end / output, 0.5);
      // Steps that the outputs dictate hardly change until the threshold is low enough.
      const double steps = coarse->steps;
      const bool are_dictated = steps < telling_step_growth * std::exchange(steps_before, steps);
      const bool has_stalled = estimate > before / least_pass_gain;
      const double lower = coarse->threshold *
                           std::clamp(tolerance / at_end / 2, lowest_pass_factor,
                                      has_stalled ? pass_factor_if_stalled : highest_pass_factor);
      if (estimate > tolerance && !missed_since &&
          (passes >= most_passes ||
           (has_stalled && !are_dictated && kind_of_errors() == Obstacle::summed_errors) ||
           coarse->threshold <= fine_factor * least_threshold)) {
        estimate = has_arrived ? estimate_now(true) : 1;
        missed_since = estimate > tolerance ? std::optional(output) : std::nullopt;
      }
      if (missed_since && (!has_arrived || (estimate > hopeless &&
                                            limiting_now.kind != Obstacle::vanishing_quantity)))
        throw SolveFailure(Obstacle{has_arrived ? kind_of_errors() : Obstacle::growing_errors});
      if (estimate <= tolerance || missed_since) {
        for (std::size_t k = 0; k < errors.size(); ++k) {
          const double error = estimates[k] * fine->tracks[k].sizes.scale();
          if (error > errors[k] && estimates[k] == estimate)
            limiting = limiting_now;
          errors[k] = std::max(errors[k], error);
        }
        return;
      }
      before = estimate;
      bar.restart();
      start_pass(std::max(lower, fine_factor * least_threshold));
    }
  }

  /// Step 2: the largest error of an unknown of the fine solution, relative to its size. It also
  /// fills `estimates` and `measured`.
  double estimate_now(bool is_last_try) {
    limiting_now = {kind_of_errors()};
    std::vector<double> gaps;
    std::vector<double> present; // max |u| now, as a share of the size
    for (std::size_t k = 0; k < errors.size(); ++k) {
      const double size = fine->tracks[k].sizes.scale();
      if (!problem.grid) {
        gaps.push_back(largest_change(coarse->now[k], fine->now[k]) / size);
        continue;
      }
      const ErrorMeasure<dim> &measure = problem.grid->errors();
      const auto u = measure.series(fine->now[k]);
      gaps.push_back(measure.gap(measure.series(coarse->now[k]), u) / size);
      present.push_back(std::min(1.0, measure.size(u) / size));
    }
    if (problem.grid && (problem.system[0].has_fluxes() || !run.integrals.empty()))
      include_quantities(gaps, present, is_last_try);
    estimates.clear();
    for (std::size_t k = 0; k < errors.size(); ++k)
      estimates.push_back(share * gaps[k] +
                          (fine->tracks[k].worst_indicator + fine->step_error(k)) /
                              fine->tracks[k].sizes.scale());
    return *std::max_element(estimates.begin(), estimates.end());
  }

  /// While u is far below its peak, so are the scales of its fluxes and integrals. Their gaps then
  /// count for as much less.
  void include_quantities(std::vector<double> &gaps, const std::vector<double> &present,
                          bool is_last_try) {
    const System<dim> now = problem.system.at(fine->time);
    measured = quantities(now, run.integrals, fine->now, fine_method.forms);
    const auto rough = quantities(now, run.integrals, coarse->now, coarse_method.forms);
    scales.note(*measured);
    const std::vector<Quantity> scaled = scales.applied(*measured, rough, is_last_try);
    const double in_u = *std::max_element(gaps.begin(), gaps.end());
    double worst = in_u;
    for (std::size_t i = 0; i < scaled.size(); ++i) {
      const Quantity &quantity = scaled[i];
      QuantityGap gap = gap_between({rough[i]}, {quantity});
      gap.size *= quantity.kind == "integral" ? *std::max_element(present.begin(), present.end())
                                              : present[quantity.unknown];
      if (share * in_u <= tolerance && gap.size > worst)
        limiting_now = {Obstacle::vanishing_quantity, 0, gap.worst};
      worst = std::max(worst, gap.size);
      gaps[quantity.unknown] = std::max(gaps[quantity.unknown], gap.size);
    }
  }

  ResultList<dim> results() const {
    ResultList<dim> now = fine->results();
    double worst = 0;
    for (std::size_t k = 0; k < now.size(); ++k) {
      const double size = fine->tracks[k].sizes.at_outputs();
      const double estimate = size > 0 ? errors[k] / size : 0;
      worst = std::max(worst, estimate);
      if (problem.grid)
        now[k].report.tolerance = {estimate, problem.grid->errors().discs};
      now[k].report.time->missed_since = missed_since;
    }
    if (worst > tolerance)
      set_obstacle(now, {limiting.kind, worst, limiting.detail});
    return now;
  }

  SavedState saved() const {
    SavedState state;
    state.put("expected_size", expected_sizes);
    state.put("error", errors);
    state.put("passes", passes);
    if (missed_since)
      state.put("missed_since", *missed_since);
    state.put("fine", fine->saved());
    if (is_checked)
      state.put("coarse", coarse->saved());
    return state;
  }

  void restore(const SavedState &state) {
    expected_sizes = state.list("expected_size", errors.size());
    errors = state.list("error", errors.size());
    passes = static_cast<unsigned>(state.number("passes"));
    missed_since = state.number_if_any("missed_since");
    fine.emplace(problem, fine_method,
                 Accuracy{0, expected_sizes, is_checked ? fine_step_ratio : 0}, state.part("fine"));
    if (is_checked)
      coarse.emplace(problem, coarse_method, Accuracy{0, expected_sizes, 0}, state.part("coarse"));
  }

  InitialValueProblem<dim> problem;
  const TimeRun<dim> &run;
  double tolerance;
  Discretization<dim> fine_method, coarse_method;
  bool is_checked; ///< whether there is a coarse integration at all
  double share = gap_share;
  TimeProgress bar;
  std::optional<Integrator<dim>> coarse, fine;
  std::optional<std::vector<Quantity>> measured; ///< of the fine solution, at the last output
  IntegralScales scales;
  ResultList<dim> trusted; ///< at the last output that has met the tolerance
  bool is_coarse_running = false;
  unsigned passes = 0;
  std::optional<double> missed_since; ///< the first output at which lower thresholds did not help
  // By unknown:
  std::vector<double> expected_sizes;
  std::vector<double> errors;    ///< the largest at an output so far, in its units
  std::vector<double> estimates; ///< the last, relative to its size
  /// What has that error, and what has that of the last estimate: u, or a flux or an integral.
  Obstacle limiting{Obstacle::summed_errors}, limiting_now{Obstacle::summed_errors};
};

template <int dim>
class TimeScheme : public Scheme<dim> {
public:
  TimeScheme(SchemePointer<dim> inner, TimeRun<dim> run, Progress progress)
      : inner(std::move(inner)), run(std::move(run)), progress(std::move(progress)) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    return Passes<dim>(initial_value_problem(system, start, run.settings, *inner), method, run,
                       progress)
        .follow();
  }

private:
  SchemePointer<dim> inner;
  TimeRun<dim> run;
  Progress progress;
};

} // namespace

template <int dim>
SchemePointer<dim> time_scheme(SchemePointer<dim> inner, TimeRun<dim> run, Progress progress) {
  return std::make_unique<TimeScheme<dim>>(std::move(inner), std::move(run), std::move(progress));
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> time_scheme(SchemePointer<dim>, TimeRun<dim>, Progress);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
