#include <layerfem/time/integrator.h>

#include <layerfem/assembly/shape_integrals.h>
#include <layerfem/time/law_checks.h>
#include <layerfem/time/time_scales.h>

namespace layerfem {
namespace {

/// What the iteration on a stage leaves must not show in a step's error, so it gets this share of
/// the threshold. It gets no less than the second number, which is its own rounding.
constexpr double stage_share = 0.1, least_stage_accuracy = 4e-15;
/// A fixed step has no threshold, so its stages are solved to near rounding.
constexpr double accuracy_if_fixed = 1e-13;
/// The pace is looked at after so many tries. A run ends once so many looks in a row have put the
/// end more than the last number of steps away.
constexpr unsigned tries_between_looks = 2000, most_slow_looks = 10;
constexpr double most_steps = 2e8;
/// Without diffusion nothing widens by itself. So one look at the first number is enough there, if
/// nodes lie closer than the second share of the domain.
constexpr double most_undamped_steps = 1e6, jump_width = 1e-6;
/// In 1D errors on small cells count less only during this share of the time from a jump to the
/// next output. It costs little there to resolve u early, and then no front of a smooth start is
/// neglected.
constexpr double early_share = 0.01;
/// Diffusion wipes out no error that fills the domain, so it counts up to this share of that.
constexpr double widest_spread = 0.5;
/// A step is very short below this share of the time since the last jump.
constexpr double calm_share = 1e-3;
/// u blows up if it has grown by the first factor in steps that fall to the second share of that
/// time, or if its square is about to overflow.
constexpr double blow_up_growth = 1e3, blow_up_step = 1e-8, largest_size = 1e150;
/// The matrix of a closed system nears a singular one as the steps grow, and loses the digits of
/// whatever still changes. So u gets so many times the domain's time scale to settle after a jump.
/// The first step is no longer, unless the clock needs the second margin, and after that time all
/// errors count in full.
constexpr double settling_factor = 10, clock_margin = 1e3;
/// It is at rest if a step of so many times the shortest cell's time scale changes u by the second
/// share of the threshold. Any slower change is lost in the rounding of the matrix.
constexpr double resting_step = 1e10, resting_change = 1e-3;
/// A law turns a large error into a larger one, so none may pass this share of max |u|.
constexpr double largest_front_error = 0.1;
/// On a moving grid the resolution is up to so many thresholds. It moves u by a quarter of that.
constexpr double resolution_share = 4;
/// The mean of a u that is still below this share of its expected size is not worth taking.
constexpr double negligible_start = 1e-3;
/// While errors count less, max |u| may fall by this factor in a step.
constexpr double most_fall = 10;

} // namespace

template <int dim>
void Integrator<dim>::advance_to(double output, const std::function<void(double)> &on_step) {
  const std::vector<TimeCut> &cuts = problem.cuts;
  while (time < output) {
    const auto cut = std::partition_point(cuts.begin(), cuts.end(), [&](const TimeCut &one) {
      return one.time <= time + TimeCut::doubt(time);
    });
    if (cut != cuts.begin() && std::prev(cut)->is_jump &&
        std::prev(cut)->time >= time - TimeCut::doubt(time))
      last_jump = time;
    const double stop =
        cut != cuts.end() && cut->time < output - TimeCut::doubt(output) ? cut->time : output;
    if (is_at_rest && last_jump < time && data_stay_until(stop)) {
      last_stop = time = stop;
      continue;
    }
    // The last du/dt no longer fits u after a jump in the data, or after the keeper's correction.
    if (last_jump == time || keeper)
      for (Solution<dim> &solution : now)
        solution.du_dt.clear();
    is_at_rest = false;
    choose_motion();
    try_step(next_step(stop, output), output);
    on_step(time);
    if (time == stop)
      last_stop = stop;
  }
  last_output = output;
  for (Track &track : tracks)
    track.sizes.output_peak = std::max(track.sizes.output_peak, track.sizes.now);
}

template <int dim>
bool Integrator<dim>::data_stay_until(double stop) const {
  const std::array shares{0.37, 0.71, 1 - TimeCut::doubt(1)}; // between cuts the data are smooth
  return std::none_of(shares.begin(), shares.end(), [&](double share) {
    return std::any_of(equations.begin(), equations.end(), [&](const Equation<dim> *equation) {
      return equation->differs_at(time + share * (stop - time));
    });
  });
}

template <int dim>
TimeStep Integrator<dim>::next_step(double stop, double output) {
  double longest = motion.longest_step;
  double shortest_scale = HUGE_VAL;
  for (std::size_t k = 0; k < system.size(); ++k) {
    longest = std::min(longest, tracks[k].judge.waves.longest_step);
    if (time == last_jump && !system[k].has_dirichlet_part() && !control.is_fixed())
      shortest_scale = std::min(shortest_scale, time_scales(*equations[k], now[k]).domain);
  }
  if (time == last_jump) {
    settling_time = settling_factor * shortest_scale;
    longest = std::min(longest, std::max(settling_time, clock_margin * TimeCut::doubt(time)));
  }

  TimeStep step{time, control.next_length(time, last_stop, stop, longest)};
  check_progress(step.length);
  const bool is_last = time + 1.5 * step.length > stop; // whatever rounding makes of the sum
  step.end = is_last ? stop : time + step.length;
  const double margin = std::min(TimeCut::doubt(stop), step.length / 4);
  step.data_times = {time + margin, stop - margin};
  step.is_fixed = control.is_fixed();
  step.follows_jump = time == last_jump;
  for (std::size_t k = 0; k < system.size(); ++k) {
    const SizeHistory &sizes = tracks[k].sizes;
    StageAccuracy &asked = step.of.emplace_back();
    asked.noise = asked.accuracy =
        !tracks[k].is_watched
            ? HUGE_VAL
            : sizes.scale() * (step.is_fixed
                                   ? accuracy_if_fixed
                                   : std::max(stage_share * threshold, least_stage_accuracy));
    asked.resolution = resolution(k);
    asked.size = sizes.peak + sizes.expected > 0 ? sizes.scale() : 0;
    if (problem.grid && !system[k].is_given())
      asked.weights = node_weights(weight_at(k, step.end, output), problem.grid->errors().discs,
                                   now[k].spaces->trial());
  }
  return step;
}

template <int dim>
ErrorWeight Integrator<dim>::weight_at(std::size_t k, double reached, double output) const {
  const bool is_young = last_jump >= last_output &&
                        (dim > 1 || reached - last_jump < early_share * (output - last_jump));
  // A front that sharpens itself keeps making errors on its small cells, and keeps wiping them out.
  const bool has_front = system[k].has_diffusivity_law();
  if (!problem.grid || !(is_young || has_front) || time - last_jump >= settling_time)
    return {};
  const ErrorWeight &unit = tracks[k].unit_weight;
  return {std::min(unit.spread * std::sqrt(output - reached),
                   widest_spread * system.domain().diameter()),
          unit.layer, has_front ? threshold / largest_front_error : 0};
}

// It is a power of 2, and so seldom changes. On a given mesh it is part of the discrete equations,
// and so must be the same for all integrations.
template <int dim>
double Integrator<dim>::resolution(std::size_t k) const {
  if (!system[k].has_storage_law() || !system[k].capacity()->law->others.empty())
    return 0;
  const SizeHistory &sizes = tracks[k].sizes;
  const double size = sizes.peak + sizes.expected > 0 && tracks[k].is_watched
                          ? sizes.scale()
                          : std::abs(system[k].typical());
  const double share = problem.grid ? resolution_share * threshold : problem.time.tolerance;
  return std::exp2(std::floor(std::log2(share * size)));
}

template <int dim>
StepResults<dim> Integrator<dim>::take_step(const TimeStep &step) {
  StepResults<dim> next{std::vector<StepResult<dim>>(system.size())};
  for (std::size_t k = 0; k < system.size(); ++k)
    if (system[k].is_still())
      next.of[k].solution = now[k];
  for (Stepper<dim> &stepper : steppers)
    stepper.step(departure.empty() ? now : departure, step, next);
  share_values(
      system, [&](std::size_t k) -> auto & { return next.of[k].solution; });
  for (std::size_t k = 0; k < system.size(); ++k)
    if (system[k].is_nonlinear() && system[k].is_transient())
      check_range(*equations[k], now[k], next.of[k].solution, step.length);
  return next;
}

template <int dim>
double Integrator<dim>::excess_of(const StepResults<dim> &next, const TimeStep &step, double output,
                                  double &growth_rate) {
  double worst = 0;
  const auto raise = [&](double excess) {
    worst = excess <= worst || std::isnan(worst) ? worst : excess;
  };
  for (std::size_t k = 0; k < system.size(); ++k) {
    if (system[k].is_given() || !tracks[k].is_watched)
      continue;
    const SizeHistory &sizes = tracks[k].sizes;
    const double scale = sizes.scale_for(largest_of(next.of[k].solution));
    raise(tracks[k].judge.excess(*equations[k], now[k], next.of[k], step,
                                 {threshold, scale, {output - time, problem.time.end}}));
    // What a long step leaves of a narrow peak would count for little, and yet outlast the weight.
    if (const double fall = sizes.now / (most_fall * scale);
        fall > 1 && weight_at(k, step.end, output).spread > 0)
      raise(fall * fall);
  }
  for (Stepper<dim> &stepper : steppers) {
    const Growth found = growth_in(stepper, now, next, step.length, threshold);
    raise(found.excess);
    growth_rate = std::max(growth_rate, found.rate);
  }
  return worst;
}

template <int dim>
bool Integrator<dim>::comes_to_rest(const StepResults<dim> &next, const TimeStep &step,
                                    double output) const {
  bool rests =
      !step.is_fixed && std::all_of(steppers.begin(), steppers.end(),
                                    [](const Stepper<dim> &one) { return one.is_closed(); });
  for (std::size_t k = 0; k < system.size() && rests; ++k)
    rests = system[k].is_still() ||
            (weight_at(k, step.end, output).spread == 0 &&
             largest_change(now[k], next.of[k].solution) <=
                 resting_change * threshold * largest_of(next.of[k].solution) &&
             step.length > resting_step * time_scales(*equations[k], now[k]).cell);
  return rests;
}

template <int dim>
void Integrator<dim>::try_step(const TimeStep &step, double output) {
  StepResults<dim> next;
  try {
    next = take_step(step);
  } catch (const SolveFailure &failure) {
    control.note_failure(step.length);
    return check_retry(failure.obstacle);
  }
  double growth_rate = 0;
  if (!step.is_fixed) {
    const RungeKutta *table =
        steppers.empty() ? &RungeKutta::running() : next.of[steppers[0].equation(0).number()].table;
    if (!control.accepts(step.length, excess_of(next, step, output, growth_rate),
                         table->error_order))
      return check_retry({Obstacle::fast_change});
  }
  const CellVerdict cells = problem.grid ? check_cells(next, step.end, output) : CellVerdict{true};
  if (!cells.accepts)
    return move_to(*cells.better);
  for (std::size_t k = 0; k < system.size() && !problem.grid; ++k)
    tracks[k].sizes.now = largest_of(next.of[k].solution);
  is_at_rest = comes_to_rest(next, step, output);
  growth += growth_rate * step.length;
  keep(std::move(next), step);
  if (cells.better && time < output) // an output keeps its w, and the estimate it was checked for
    move_to(*cells.better);
}

template <int dim>
void Integrator<dim>::keep(StepResults<dim> next, const TimeStep &step) {
  if (keeper) {
    keeper->follow({step.data_times.low, std::min(step.end, step.data_times.high)},
                   next.of[0].boundary_range);
    keeper->correct(next.of[0].solution.u);
  }
  for (std::size_t k = 0; k < system.size(); ++k) {
    Track &track = tracks[k];
    const SolveReport<dim> &report = next.of[k].report;
    now[k] = std::move(next.of[k].solution);
    note_size(k);
    if (step.length > calm_share * (time - last_jump))
      track.sizes.calm_peak = track.sizes.peak;
    if (!system[k].is_still())
      track.last_solve = report.linear;
    track.corrections += report.nonlinear ? report.nonlinear->steps : 0;
  }
  time = step.end;
  ++steps;
  departure.clear();
}

// The mean is only needed roughly, so it is taken each time that the peak has doubled.
template <int dim>
void Integrator<dim>::note_size(std::size_t k) {
  SizeHistory &sizes = tracks[k].sizes;
  sizes.peak = std::max(sizes.peak, sizes.now);
  if (sizes.now <= 2 * tracks[k].averaged_size || sizes.now < negligible_start * sizes.expected ||
      !tracks[k].is_watched)
    return;
  tracks[k].averaged_size = sizes.now;
  Vector weights = shape_integrals(now[k].spaces->trial(), system.domain());
  const double volume = weights.l1_norm();
  weights.scale(owned_part(now[k].spaces->trial(), now[k].u));
  sizes.mean_peak = std::max(sizes.mean_peak, volume > 0 ? weights.l1_norm() / volume : 0);
}

// Throws unless a step that has failed for this cause can be taken again, shorter.
template <int dim>
void Integrator<dim>::check_retry(const Obstacle &cause) const {
  if (control.is_fixed())
    throw SolveFailure(sentence_for(cause) + ". A shorter Step may help, or none");
  if (!control.has_underflowed(time, std::min(problem.time.end, settling_time)))
    return;
  for (const Track &track : tracks)
    if (const SizeHistory &sizes = track.sizes; sizes.now > 2 * sizes.calm_peak)
      throw SolveFailure(Obstacle{Obstacle::blow_up, sizes.now});
  throw SolveFailure(cause);
}

template <int dim>
void Integrator<dim>::check_progress(double length) {
  for (const Track &track : tracks)
    if (const SizeHistory &sizes = track.sizes;
        sizes.now > largest_size ||
        (sizes.now > blow_up_growth * sizes.calm_peak && sizes.calm_peak > sizes.expected &&
         length < blow_up_step * (time - last_jump)))
      throw SolveFailure(Obstacle{Obstacle::blow_up, sizes.now});
  if (control.is_fixed() || ++tries % tries_between_looks != 0)
    return;
  const double steps_to_end =
      tries_between_looks * problem.time.end / (time - std::exchange(time_of_last_look, time));
  slow_looks = steps_to_end > most_steps ? slow_looks + 1 : 0;
  if (slow_looks == most_slow_looks)
    throw SolveFailure(Obstacle{Obstacle::short_steps, length});
  for (std::size_t k = 0; k < system.size(); ++k)
    if (problem.grid && system[k].has_no_diffusion() && steps_to_end > most_undamped_steps)
      if (const TimeScales scales = time_scales(*equations[k], now[k]);
          scales.cell < jump_width * scales.domain)
        throw SolveFailure(Obstacle{Obstacle::undamped_jump});
}

template <int dim>
ResultList<dim> Integrator<dim>::results() const {
  ResultList<dim> all;
  for (std::size_t k = 0; k < system.size(); ++k) {
    SolveReport<dim> &report = all.emplace_back(Result<dim>{now[k], {tracks[k].last_solve}}).report;
    if (tracks[k].corrections > 0)
      report.nonlinear = NonlinearReport{tracks[k].corrections};
    report.time = TimeReport{system[k].is_still() ? 0 : steps, time, {}, {}, tracks[k].starts_flat};
  }
  return all;
}

#define INSTANTIATE(dim)                                                                           \
  template void Integrator<dim>::advance_to(double, const std::function<void(double)> &);          \
  template ErrorWeight Integrator<dim>::weight_at(std::size_t, double, double) const;              \
  template double Integrator<dim>::resolution(std::size_t) const;                                  \
  template void Integrator<dim>::note_size(std::size_t);                                           \
  template ResultList<dim> Integrator<dim>::results() const;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
