// The members of Integrator that put a solution on a mesh, and move it to the next.
#include <layerfem/time/integrator.h>

#include <layerfem/adaptivity/guide.h>
#include <layerfem/postprocess/extremes.h>
#include <layerfem/time/transfer.h>

namespace layerfem {
namespace {

/// A cell's indicator overrates its error, and may be so many times the threshold.
constexpr double indicator_share = 6;
/// A wave may lower that, down to this share. Its damping falls faster than WaveLimits assumes.
constexpr double least_wave_share = 0.1;
/// The grid moves once an indicator passes the first share of that limit, so that few steps are
/// taken again. It aims at the second, so that it lasts.
constexpr double share_to_move = 0.5, share_after_moving = 0.125;
/// A move costs new spaces and matrices. So a grid that is fine enough is only looked at after so
/// many steps, and moves only if that leaves at most this share of its cells.
constexpr unsigned steps_to_coarsen = 20;
constexpr double worthwhile_coarsening = 0.75;
/// Nodes at rest are offered velocities once in so many steps, since that costs a third of one.
constexpr unsigned steps_to_start_moving = 4;
/// The projection of a constant varies by up to this share of it.
constexpr double flat_share = 1e-12;
/// The resolution of a storage law falls by this power of 2 at a time, down to that share of max
/// |u|.
constexpr double resolution_stride = 16, finest_resolution = 2e-13;

/// The grid of a solution, refined where the indicators are above `goal` and near the worst one.
template <int dim>
Grid<dim> refined_toward(double goal, const Solution<dim> &solution,
                         const Indicators<dim> &indicators, Obstacle::Kind if_impossible) {
  auto finer =
      refined(grid_of(solution.spaces->mesh()), indicators,
              marking_level<dim>(goal, worst_of(indicators)), goal, solution.spaces->degree());
  if (!finer)
    throw SolveFailure(Obstacle{if_impossible});
  return std::move(*finer);
}

} // namespace

template <int dim>
void Integrator<dim>::enter(const std::vector<std::shared_ptr<const Spaces<dim>>> &spaces) {
  steppers.clear();
  departure.clear();
  for (std::size_t k = 0; k < system.size(); ++k) {
    now[k].spaces = spaces[k];
    if (now[k].residual)
      now[k].residual->w.assign(spaces[k]->test().relevant.n_elements(), 0);
    equations[k] = &system[k];
  }
  const bool keeps_bounds = method.is_flux_corrected();
  for (const auto &group : system.groups()) {
    if (system[group[0]].is_still())
      continue;
    const Stepper<dim> &stepper =
        steppers.emplace_back(system.part(group), stepping, now, problem.grid || keeps_bounds);
    for (std::size_t i = 0; i < group.size(); ++i)
      equations[group[i]] = &stepper.equation(i);
  }
  if (keeps_bounds)
    keeper.emplace(system[0], spaces[0], method.form(system[0]), problem.time.end);
}

template <int dim>
void Integrator<dim>::enter(const Grid<dim> &grid, const Motion &given) {
  if (unknowns_on(grid, method.degree) > problem.most_unknowns)
    throw SolveFailure(Obstacle{Obstacle::size_limit, problem.most_unknowns});
  const auto mesh = mesh_on(grid);
  const auto by_vertex = [&](const std::vector<double> &by_node) {
    std::vector<Tensor<1, dim>> list(given.velocities.size());
    for (unsigned i = 0; i < by_node.size(); ++i)
      list[i == 0 ? mesh->vertex_index(0, 0) : mesh->vertex_index(i - 1, 1)][0] = by_node[i];
    return list;
  };
  mesh->set_motion(by_vertex(given.velocities), by_vertex(given.accelerations));
  std::vector<std::shared_ptr<const Spaces<dim>>> spaces;
  for (const Equation<dim> &equation : system)
    spaces.push_back(stepping.spaces(equation, mesh));
  enter(spaces);
}

// The equations whose solutions are the unknowns at t = 0.
template <int dim>
System<dim> Integrator<dim>::initial_system() const {
  std::vector<Equation<dim>> initial;
  try {
    for (const Equation<dim> &equation : system)
      initial.push_back(equation.is_transient()
                            ? equation.initial_projection()
                            : equation.at(TimeCut::resolution * problem.time.end));
  } catch (const InputError &error) {
    throw SolveFailure(error.what());
  }
  return System<dim>(std::move(initial));
}

// It starts from the present values, and takes those of the other unknowns as given.
template <int dim>
void Integrator<dim>::solve_at_once(const System<dim> &all,
                                    bool (*is_wanted)(const Equation<dim> &)) {
  share();
  typename System<dim>::Group places;
  Iterates<dim> start;
  for (std::size_t k = 0; k < system.size(); ++k)
    if (is_wanted(system[k])) {
      places.push_back(k);
      start.push_back(iterate_at(now[k]));
    }
  if (places.empty())
    return;
  ResultList<dim> results = problem.steady.solve(all.part(places), stepping, start);
  for (std::size_t i = 0; i < places.size(); ++i) {
    const SolveReport<dim> &report = results[i].report;
    if (report.obstacle)
      throw SolveFailure("for " + all.part(places).names() + ": " + cause_of(report));
    now[places[i]] = std::move(results[i].solution);
    tracks[places[i]].last_solve = report.linear;
    tracks[places[i]].corrections += report.nonlinear ? report.nonlinear->steps : 0;
  }
  share();
}

// Interpolation at the nodes would miss a spill that is smaller than a cell.
template <int dim>
void Integrator<dim>::project_initial_values() {
  const System<dim> initial = initial_system();
  for (std::size_t k = 0; k < system.size(); ++k)
    if (const Space<dim> &space = now[k].spaces->trial(); !system[k].is_transient())
      now[k].u = interpolant(space, first_guess(system[k]));
    else if (system[k].has_initial_value()) {
      // ILU is slow on the high degrees of a moving grid.
      const auto galerkin = Discretization<dim>::by(
          "galerkin", initial[k], method.degree,
          problem.grid ? guide_method(system, method.degree, method.solver.preconditioner).solver
                       : SolverSettings());
      now[k].u =
          problem.steady
              .solve(initial[k], galerkin, galerkin.start(initial[k], now[k].spaces->shared()))[0]
              .solution.u;
    } else
      now[k].u.assign(space.relevant.n_elements(), 0);
  if (keeper)
    keeper->correct(now[0].u, true);
  solve_at_once(initial, [](const Equation<dim> &equation) { return !equation.is_transient(); });

  for (std::size_t k = 0; k < system.size(); ++k) {
    Track &track = tracks[k];
    track.sizes.calm_peak = track.sizes.now = track.sizes.peak = largest_of(now[k]);
    Bounds range = Bounds::nothing();
    for (const double value : now[k].u)
      range.include(value);
    track.starts_flat =
        system[k].is_transient() &&
        on_all_ranks(range, now[k].spaces->trial().ranks).width() <= flat_share * track.sizes.now;
    track.averaged_size = track.sizes.mean_peak = 0;
    note_size(k);
  }
  find_unit_weights();
  find_stored();
  for (std::size_t k = 0; k < system.size(); ++k)
    if (!tracks[k].starts_flat) // the projection of u does not store what the initial value does
      now[k] = fitted_to_stored(k, resolution(k));
  share();
}

// An unknown without a capacity has the errors of those that it follows.
template <int dim>
void Integrator<dim>::find_unit_weights() {
  ErrorWeight least{HUGE_VAL, HUGE_VAL};
  for (std::size_t k = 0; k < system.size() && problem.grid; ++k)
    if (system[k].is_transient())
      if (const ErrorWeight &own = tracks[k].unit_weight = unit_weight_of(system[k], now[k]);
          own.spread > 0)
        least = {std::min(least.spread, own.spread), std::min(least.layer, own.layer)};
  for (std::size_t k = 0; k < system.size() && std::isfinite(least.spread); ++k)
    if (!system[k].is_transient() && !system[k].is_given())
      tracks[k].unit_weight = least;
}

// The resolution is lowered in stages that Newton's method can follow.
template <int dim>
Solution<dim> Integrator<dim>::fitted_to_stored(std::size_t k, double last_resolution) const {
  if (resolution(k) == 0)
    return now[k];
  Solutions<dim> fitted = now;
  const auto galerkin = Discretization<dim>::by("galerkin", system[k], method.degree);
  fitted[k].spaces = galerkin.spaces(system[k], now[k].spaces->shared());
  Stepper<dim> fitter(system[k], galerkin, fitted, problem.grid.has_value());
  TimeStep instant{0, TimeCut::resolution * problem.time.end};
  instant.start = std::max(time - TimeCut::doubt(time), instant.length);
  instant.of.resize(system.size());
  StageAccuracy &asked = instant.of[k];
  try {
    for (asked.resolution = resolution(k); asked.resolution >= last_resolution;
         asked.resolution /= resolution_stride) {
      asked.noise = asked.resolution;
      asked.accuracy = asked.resolution / resolution_stride;
      fitter.fit_to_stored(fitted, instant);
    }
  } catch (const SolveFailure &) { // the last fit stands, and nothing is lost that is stored
  }
  fitted[k].spaces = now[k].spaces;
  return fitted[k];
}

template <int dim>
void Integrator<dim>::show_what_is_stored() {
  for (std::size_t k = 0; k < system.size() && !problem.grid; ++k)
    now[k].u = fitted_to_stored(k, finest_resolution * tracks[k].sizes.scale()).u;
  share();
}

template <int dim>
void Integrator<dim>::fit_initial_grid() {
  const System<dim> initial = initial_system();
  const std::vector<double> &outputs = problem.time.outputs;
  for (Grid<dim> grid = problem.grid->start_for(initial);;) {
    problem.on_stage("fitting the mesh to the initial value, at about " +
                     rounded_text(unknowns_on(grid, method.degree), 2) + " unknowns");
    enter(grid);
    project_initial_values();
    const SeriesList<dim> all = problem.grid->errors().series(now);
    Indicators<dim> indicators;
    for (std::size_t k = 0; k < system.size(); ++k) {
      const auto own = problem.grid->indicators(initial[k], all,
                                                weight_at(k, 0, outputs[outputs[0] > 0 ? 0 : 1]));
      tracks[k].worst_indicator = worst_of(own);
      include_worst(indicators, own,
                    tracks[k].is_watched ? indicator_share * threshold * tracks[k].sizes.scale()
                                         : HUGE_VAL);
    }
    if (worst_of(indicators) <= share_to_move)
      return;
    grid = refined_toward(share_after_moving, now[0], indicators, Obstacle::initial_jump);
  }
}

template <int dim>
void Integrator<dim>::move_to(const Grid<dim> &grid) {
  const Solutions<dim> old = now;
  if constexpr (dim == 1)
    enter(grid, {time, velocities_at(mesh(), grid)});
  else
    enter(grid);
  steps_on_grid = 0;
  motion = {};
  if (steps == 0)
    return project_initial_values();
  const ErrorMeasure<dim> &errors = problem.grid->errors();
  const SeriesList<dim> all = errors.series(old);
  for (std::size_t k = 0; k < system.size(); ++k) {
    const Space<dim> &space = now[k].spaces->trial();
    const bool keeps_slope = dealii::Utilities::MPI::max(old[k].du_dt.size(), space.ranks) > 0 &&
                             !system.has_any(&Equation<dim>::has_storage_law);
    now[k].u = transferred<dim>(all[k], space, system[k]);
    now[k].du_dt = keeps_slope
                       ? transferred<dim>(errors.series(Solution<dim>{old[k].spaces, old[k].du_dt}),
                                          space, system[k])
                       : std::vector<double>();
  }
  // At the front of a latent heat a shorter step is no easier, so laws in u alone keep their
  // length.
  if (system.has_any([](const Equation<dim> &one) {
        return one.has_storage_law() && !one.capacity()->law->others.empty();
      }))
    control.note_cold_start();
  solve_at_once(system, [](const Equation<dim> &equation) { return equation.is_still(); });
  find_stored(&all);
}

// A step moves a mesh of its own, so that `now` and earlier results stay where they are.
template <int dim>
void Integrator<dim>::choose_motion() {
  if constexpr (dim == 1) {
    if (!problem.grid || !departure.empty() ||
        (!mesh().is_moving() && steps % steps_to_start_moving != 1))
      return;
    std::vector<double> errors;
    for (const Track &track : tracks)
      errors.push_back(track.is_watched ? threshold * track.sizes.scale() : HUGE_VAL);
    motion =
        time > last_jump ? next_motion(system, equations, now, errors, motion, time) : Motion();
    if (motion.velocities.empty() && !mesh().is_moving())
      return;
    if (!mesh().is_moving()) { // what has held the steps back was seen at rest
      control.forget_failures();
      for (Track &track : tracks)
        track.judge.waves = {};
    }
    Solutions<dim> old = now;
    std::deque<Stepper<dim>> earlier = std::move(steppers);
    enter(grid_of(mesh()), motion);
    for (std::size_t i = 0; i < steppers.size(); ++i)
      steppers[i].take_disturbance_from(earlier[i]);
    for (std::size_t k = 0; k < system.size(); ++k)
      std::tie(now[k].du_dt, now[k].ds_dt) = rates_seen_from(motion.velocities, old[k]);
    if (mesh().is_moving())
      departure = std::exchange(now, std::move(old));
  }
}

// What is stored outlasts a jump of the data, so it is taken just before the present time.
template <int dim>
void Integrator<dim>::find_stored(const SeriesList<dim> *on_last_grid) {
  for (Stepper<dim> &stepper : steppers)
    for (std::size_t i = 0; i < stepper.size(); ++i) {
      const Equation<dim> &then = stepper.equation(i);
      if (!then.has_storage_law())
        continue;
      const unsigned k = then.number();
      StoredAmount<dim> &amount =
          stepper.stored_amount(i, time - TimeCut::doubt(time), resolution(k));
      const Law &law = *then.capacity()->law;
      now[k].stored = steps > 0 || !law.others.empty() ? amount.of(law, now[k].u, now[k].others)
                                                       : amount.initial(then);
      if (on_last_grid != nullptr && law.others.empty())
        amount.keep_totals(then, (*on_last_grid)[k], now[k].u, now[k].stored);
    }
}

template <int dim>
auto Integrator<dim>::check_cells(const StepResults<dim> &next, double reached, double output)
    -> CellVerdict {
  const ErrorMeasure<dim> &errors = problem.grid->errors();
  SeriesList<dim> all;
  for (const StepResult<dim> &own : next.of)
    all.push_back(errors.series(own.solution));
  const Solution<dim> &any = next.of[0].solution;
  std::vector<double> velocities;
  if constexpr (dim == 1)
    velocities = velocities_at(any.spaces->mesh(), all[0].breaks());
  Indicators<dim> indicators; // as shares of the limits
  std::vector<CellLimit> limits;
  std::vector<std::array<double, 2>> found; // by unknown, its size and its worst indicator
  for (std::size_t k = 0; k < system.size(); ++k) {
    const Track &track = tracks[k];
    const ErrorWeight weight = weight_at(k, reached, output);
    const auto own = problem.grid->indicators(*equations[k], all, weight, velocities);
    const double size =
        errors.discs.has_any(true) ? errors.size(all[k]) : largest_of(next.of[k].solution);
    const double allowed = track.is_watched ? threshold * track.sizes.scale_for(size) : HUGE_VAL;
    limits.push_back({std::clamp(track.judge.waves.largest_indicator, least_wave_share * allowed,
                                 indicator_share * allowed),
                      weight});
    include_worst(indicators, own, limits.back().limit);
    found.push_back({size, worst_of(own)});
  }
  const double worst = worst_of(indicators);
  if (worst > 1)
    return {false, refined_toward(share_after_moving, now[0], indicators, Obstacle::thin_front)};

  for (std::size_t k = 0; k < system.size(); ++k) {
    tracks[k].worst_indicator = std::max(found[k][1], resolution(k) / 4);
    tracks[k].sizes.now = found[k][0];
  }
  const bool is_due = worst > share_to_move;
  if (!is_due && ++steps_on_grid % steps_to_coarsen != 0)
    return {true};
  Grid<dim> moved = problem.grid->moved(all, indicators, share_after_moving, method.degree, limits);
  if (!is_due &&
      unknowns_on(moved, 1) > worthwhile_coarsening * unknowns_on(grid_of(any.spaces->mesh()), 1))
    return {true};
  return {true, std::move(moved)};
}

#define INSTANTIATE(dim)                                                                           \
  template void Integrator<dim>::enter(const std::vector<std::shared_ptr<const Spaces<dim>>> &);   \
  template void Integrator<dim>::enter(const Grid<dim> &, const Motion &);                         \
  template void Integrator<dim>::choose_motion();                                                  \
  template void Integrator<dim>::project_initial_values();                                         \
  template void Integrator<dim>::find_unit_weights();                                              \
  template void Integrator<dim>::find_stored(const SeriesList<dim> *);                             \
  template void Integrator<dim>::show_what_is_stored();                                            \
  template void Integrator<dim>::fit_initial_grid();                                               \
  template void Integrator<dim>::move_to(const Grid<dim> &);                                       \
  template Integrator<dim>::CellVerdict Integrator<dim>::check_cells(const StepResults<dim> &,     \
                                                                     double, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
