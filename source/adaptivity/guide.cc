#include <layerfem/adaptivity/guide.h>

#include <layerfem/adaptivity/estimate.h>
#include <layerfem/adaptivity/refinement_loop.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/nonlinear/continuation.h>
#include <layerfem/runtime/ranks.h>

namespace layerfem {
namespace {

/// By dimension, the first threshold as a multiple of the target. Indicators overrate the error,
/// and where solves are expensive it pays to count on that.
constexpr std::array<double, 3> first_thresholds{1, 1.8, 5};
/// By dimension, the threshold at each stage of continuation. A shock that is less well resolved
/// sticks to the mesh, but in 2D and 3D each stage costs too much for more.
constexpr std::array<double, 3> stage_thresholds{1e-5, 1e-2, 1e-2};
/// A stage may then undershoot by so many thresholds.
constexpr double undershoot_factor = 10;
/// Indicators below this share of max |u| may be rounding. They are not chased if the unknowns grow
/// by the second number, and do not halve them.
constexpr double possible_noise = 1e-9, growth_without_gain = 4;
/// Enrichment must lower the worst indicator by this factor, so that the gap shows most of the
/// error.
constexpr double least_enrichment_gain = 4;
/// It need not go below this share of the target, which adds nothing to the estimate.
constexpr double negligible_share = 1e-3;
/// Enrichment sizes new cells for a goal that is so much lower, and so widens hardly any.
constexpr double enrichment_margin = 10;
/// The coarser solution is only tried on the enriched grid if the guide's own error leaves it a
/// quarter of its target.
constexpr double room_for_a_retry = 0.75;
/// A solve's own estimate of its rounding is only an order of magnitude, and so is multiplied.
constexpr double rounding_allowance = 4;
/// Rounding above this share of max |u| is not that of doubles, but amplified by the equation.
constexpr double plain_rounding = 1e-11;
/// A flux or an integral has stalled if its gap fails to fall by this factor in so many checks.
constexpr double least_quantity_gain = 1.5;
constexpr unsigned most_idle_checks = 3;
/// After a miss the threshold falls by a factor between these: enough to change the grid, but not
/// so far that an estimate from an unresolved grid wastes unknowns.
constexpr double most_lowering = 0.1, least_lowering = 0.4;
/// One mesh can be singular by accident, but not more than these in a row.
constexpr unsigned most_failures = 2;
/// If so many rounds have not halved the indicators, a failure comes from the cells that they made.
constexpr unsigned rounds_without_gain = 10;
/// In 1D the guide starts on so many cells, whatever the user's mesh, since the features are known.
constexpr unsigned first_cells_in_1d = 16;

/// Resolves a stage of continuation well enough that the next one can start on its grid. A step in
/// pseudo-time need not be accurate, and so is only solved again once.
template <int dim>
class StageScheme : public Scheme<dim> {
public:
  StageScheme(RefinementLoop<dim> &loop, const ErrorMeasure<dim> &errors, double goal,
              double most_unknowns)
      : loop(loop), errors(errors), goal(goal), most_unknowns(most_unknowns) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    SeriesList<dim> before;
    std::vector<double> rates;
    for (const Iterate<dim> &iterate : start) {
      before.push_back(errors.series(solution_at(iterate)));
      rates.push_back(iterate.pseudo_rate);
    }
    if (*std::max_element(rates.begin(), rates.end()) == 0)
      rates.clear();
    loop.restart(before);
    Round<dim> round =
        loop.solve(system, grid_of(start[0].spaces->mesh()), method.degree, goal, rates);
    while (auto finer = loop.next_grid(round, goal)) {
      if (!rates.empty())
        loop.guesses = guesses_from<dim>(before);
      round = loop.solve(system, *finer, method.degree, goal, rates);
      if (!rates.empty())
        break;
    }
    if (loop.is_full)
      set_obstacle(round.results, {Obstacle::size_limit, most_unknowns});
    return std::move(round.results);
  }

private:
  RefinementLoop<dim> &loop;
  const ErrorMeasure<dim> &errors;
  double goal;
  double most_unknowns;
};

template <int dim>
class GuideSearch {
public:
  GuideSearch(const System<dim> &system, Grid<dim> first, const ErrorMeasure<dim> &errors,
              Scheme<dim> &inner, const GuideSettings<dim> &settings)
      : system(system), errors(errors), settings(settings), loop(system, errors, inner, settings),
        threshold(std::max(first_thresholds[dim - 1] * settings.target, least_threshold)),
        grid(std::move(first)) {
    if constexpr (dim == 1)
      grid = with_features(box_nodes(system, {}, first_cells_in_1d, 1), system);
  }

  Guide<dim> run() {
    if (!system.is_nonlinear())
      return refine();
    const double goal = std::max(stage_thresholds[dim - 1], threshold);
    auto stage = std::make_unique<StageScheme<dim>>(loop, errors, goal, settings.most_unknowns);
    const ResultList<dim> found =
        continuation_scheme<dim>(std::move(stage), settings.on_stage, undershoot_factor * goal)
            ->solve(system, loop.method, loop.method.start(system, mesh_on(grid)));
    const auto u = errors.series(solutions_of(found));
    if (found[0].report.is_last_good_state)
      return {u, errors.sizes(system, u), 1, found[0].report.obstacle, found};
    loop.restart(u);
    grid = grid_of(found[0].solution.spaces->mesh());
    Guide<dim> guide = refine();
    pass_on_start(found, guide.coarser);
    return guide;
  }

private:
  Guide<dim> refine() {
    for (unsigned failures = 0;;) {
      Obstacle cause;
      try {
        if (!refine_once())
          if (auto guide = check(enrich()))
            return std::move(*guide);
        continue;
      } catch (const SolveFailure &failure) {
        cause = failure.obstacle;
      } catch (const std::bad_alloc &) {
        if (dim > 1 && ranks::count() > 1)
          throw; // the other ranks do not know of it
        cause = {Obstacle::memory};
      }
      const bool lacks_memory = cause.kind == Obstacle::memory;
      const bool is_stuck = loop.rounds >= rounds_at_best + rounds_without_gain;
      if (const Obstacle finest = last && !lacks_memory ? at_finest_cells(is_stuck) : Obstacle{})
        return {last->u, last->sizes, 1, finest, std::move(last->results)};
      if (!lacks_memory && ++failures <= most_failures && loop.has_room_for(bisected(grid)))
        grid = bisected(grid);
      else if (!last)
        throw SolveFailure(cause);
      else
        return {last->u, last->sizes, 1,
                lacks_memory ? cause : Obstacle{Obstacle::ill_conditioning, 0, sentence_for(cause)},
                std::move(last->results)};
    }
  }

  Round<dim> solve(const Grid<dim> &cells, unsigned degree) {
    return loop.solve(system, cells, degree, settings.target);
  }

  /// Step 1. Returns whether there is a finer grid to go on with.
  bool refine_once() {
    last = solve(grid, settings.degree);
    const double unknowns = unknowns_on(grid, settings.degree);
    if (last->worst < best_worst / 2) {
      best_worst = last->worst;
      unknowns_at_best = unknowns;
      rounds_at_best = loop.rounds;
    }
    chases_noise = best_worst < possible_noise && unknowns > growth_without_gain * unknowns_at_best;
    auto finer = chases_noise ? std::nullopt : loop.next_grid(*last, threshold);
    if (finer)
      grid = std::move(*finer);
    return finer.has_value();
  }

  /// Step 2.
  Round<dim> enrich() {
    const unsigned degree = enriched_degree(dim, settings.degree);
    const auto has_room = [&](const Grid<dim> &cells) {
      return before_enrichment(dim, settings.degree, unknowns_on(cells, degree)) <=
             settings.most_unknowns;
    };
    const double goal = std::max(last->worst / least_enrichment_gain, negligible());
    Round<dim> fine = solve(dim == 1 ? bisected(last->grid()) : last->grid(), degree);
    while (auto finer = loop.next_grid(fine, goal, has_room, enrichment_margin))
      fine = solve(*finer, degree);
    return fine;
  }

  /// Step 3. Empty if the search goes on.
  std::optional<Guide<dim>> check(Round<dim> fine) {
    const auto measured = measure(fine);
    const QuantityGap in_quantities = gap_between(measure(*last), measured);
    const double in_u = errors.gap(last->u, fine.u, fine.sizes);
    Estimate estimate{std::max(in_u, in_quantities.size),
                      fine.worst > negligible() ? fine.worst / last->worst : 0, fine.worst};
    for (std::size_t k = 0; k < system.size(); ++k) {
      const SolveReport<dim> &report = fine.results[k].report;
      const auto raise = [&](double &part, double error) {
        part = std::max(part, error / fine.sizes[k]);
      };
      raise(estimate.rounding, rounding_allowance * report.linear.uncertainty);
      if constexpr (dim == 1)
        raise(estimate.singularities, singularity_error(system[k], fine.u[k]));
      raise(estimate.iteration, report.iteration_error());
    }
    estimate.rounding += 8 * DBL_EPSILON;
    const double error = estimate.total();

    const auto done = [&](const Obstacle &obstacle) {
      return Guide<dim>{std::move(fine.u),        fine.sizes, error, obstacle,
                        std::move(last->results), measured};
    };
    if (error <= settings.target || estimate.gap + error < settings.target_of_coarser ||
        retry_on_grid_of(fine, measured, error))
      return done({});
    if (in_quantities.size > in_u && has_stalled(in_quantities.size))
      return done({has_jump() ? Obstacle::infinite_flux : Obstacle::diverging_quantity, 0,
                   in_quantities.worst});
    if (const Obstacle obstacle = obstacle_for(estimate))
      return done(obstacle);
    threshold = std::max(std::min(threshold, last->worst) *
                             std::clamp(settings.target / error / 2, most_lowering, least_lowering),
                         least_threshold);
    grid = loop.next_grid(*last, threshold).value_or(grid);
    return std::nullopt;
  }

  /// The gap is often largest where enrichment has refined, and then its grid may do for the
  /// coarser solution. Returns whether it does.
  bool retry_on_grid_of(const Round<dim> &fine, const std::vector<Quantity> &measured,
                        double error) {
    if (!(error < room_for_a_retry * settings.target_of_coarser) ||
        unknowns_on(fine.grid(), settings.degree) <= unknowns_on(grid, settings.degree))
      return false;
    Round<dim> retry = solve(fine.grid(), settings.degree);
    const double gap = std::max(errors.gap(retry.u, fine.u, fine.sizes),
                                gap_between(measure(retry), measured).size);
    if (!(gap + error < settings.target_of_coarser))
      return false;
    last = std::move(retry);
    return true;
  }

  /// What keeps a lower threshold from helping, if anything.
  Obstacle obstacle_for(const Estimate &estimate) const {
    const double error = estimate.total();
    if (loop.is_full)
      return loop.rounds >= loop.most_rounds
                 ? Obstacle{Obstacle::round_limit, static_cast<double>(loop.most_rounds)}
                 : Obstacle{Obstacle::size_limit, settings.most_unknowns};
    if (estimate.singularities > error / 2)
      return {Obstacle::singular_data};
    if (Obstacle finest = at_finest_cells())
      return finest;
    if (estimate.rounding > error / 4)
      return {estimate.rounding > plain_rounding ? Obstacle::ill_conditioning : Obstacle::rounding};
    if (estimate.iteration > error / 2)
      return {Obstacle::noisy_formulas};
    if (chases_noise || threshold <= least_threshold)
      return {Obstacle::rounding};
    return {last->worst > threshold ? Obstacle::thin_layer : Obstacle::none};
  }

  /// The obstacle, if the worst cell is too large for its error and too small to be bisected,
  /// or to be solved on.
  Obstacle at_finest_cells(bool is_unsolvable = false) const {
    if constexpr (dim > 1) {
      const Grid<dim> cells = last->grid();
      const auto &all = last->indicators;
      const auto is_less = [](const auto &a, const auto &b) { return a.worst() < b.worst(); };
      const unsigned worst = std::max_element(all.begin(), all.end(), is_less) - all.begin();
      const double unit = system.domain().sliver();
      Point<dim> place = cells->geometry(worst).centre();
      bool is_finest = false;
      for (int d = 0; d < dim; ++d) {
        is_finest = is_finest || !cells->roots().can_bisect(cells->patch(worst), d);
        place[d] = std::abs(place[d]) < unit ? 0 : place[d];
      }
      const bool may_shift = is_finest && !system.domain().file && place.norm() > 0;
      if ((is_finest || is_unsolvable) && last->worst > threshold)
        return {Obstacle::thin_layer, 0,
                ", at " + point_text(place) +
                    (may_shift ? ". They resolve more near 0, so put the origin there" : "")};
    }
    return {};
  }

  std::vector<Quantity> measure(const Round<dim> &round) const {
    return settings.measure(solutions_of(round.results), loop.method.forms);
  }

  /// Beside a jump, a flux that stalls once is infinite.
  bool has_stalled(double quantity_gap) {
    idle_checks = quantity_gap > least_quantity_gap / least_quantity_gain ? idle_checks + 1 : 0;
    least_quantity_gap = std::min(least_quantity_gap, quantity_gap);
    return idle_checks >= (has_jump() ? 1 : most_idle_checks);
  }

  bool has_jump() const { return errors.discs.has_any(false); }
  double negligible() const { return std::max(negligible_share * settings.target, possible_noise); }

  const System<dim> &system;
  const ErrorMeasure<dim> &errors;
  const GuideSettings<dim> &settings;
  RefinementLoop<dim> loop;
  double threshold;
  Grid<dim> grid;
  std::optional<Round<dim>> last;
  bool chases_noise = false;
  double best_worst = HUGE_VAL;
  double unknowns_at_best = 0;
  unsigned rounds_at_best = 0;
  double least_quantity_gap = HUGE_VAL;
  unsigned idle_checks = 0; ///< since `least_quantity_gap` last fell by much
};

} // namespace

template <int dim>
Discretization<dim> guide_method(const System<dim> &system, unsigned degree,
                                 Preconditioner choice) {
  SolverSettings solver{SolverType::direct, choice};
  if (choice == Preconditioner::ml || choice == Preconditioner::ifpack) {
    solver.type = SolverType::automatic;
    solver.has_last_resort = true; // they may stall on high degrees and thin cells
  }
  return Discretization<dim>::by("supg", system, degree, solver);
}

template <int dim>
Guide<dim> find_guide(const System<dim> &system, const Grid<dim> &first,
                      const ErrorMeasure<dim> &errors, Scheme<dim> &inner,
                      const GuideSettings<dim> &settings) {
  return GuideSearch<dim>(system, first, errors, inner, settings).run();
}

std::string round_text(double unknowns, double error) {
  return rounded_text(unknowns, 10) + " unknowns, estimate " + rounded_text(error, 2);
}

#define INSTANTIATE(dim)                                                                           \
  template Discretization<dim> guide_method(const System<dim> &, unsigned, Preconditioner);        \
  template Guide<dim> find_guide(const System<dim> &, const Grid<dim> &,                           \
                                 const ErrorMeasure<dim> &, Scheme<dim> &,                         \
                                 const GuideSettings<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
