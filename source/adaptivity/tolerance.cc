#include <layerfem/adaptivity/tolerance.h>

#include <layerfem/adaptivity/adaptive_sizes.h>
#include <layerfem/adaptivity/guide.h>

namespace layerfem {
namespace {

/// By dimension, how many times more accurate than the tolerance the guide is to be, and the
/// largest error that it may have. In 1D accuracy is cheap. In 2D and 3D it takes most of the time,
/// and a looser guide would not have seen its layers.
constexpr std::array<double, 3> guide_margins{30, 3.4, 3.4};
constexpr std::array<double, 3> loosest_guides{1e-4 / 30, 0.015, 0.015};
/// A guide with more than this share of the tolerance as its error leaves the method no room. The
/// method then aims at the second number times that error.
constexpr double most_guide_share = 0.7, multiple_of_a_poor_guide = 3;
/// The unknowns that are spent on a solution with a jump, which no grid resolves.
constexpr double room_for_a_jump = 100'000;
/// A step of the fit refines the cells that are within this factor of the worst.
constexpr double fitted_range = 16;
/// Each fit at least halves the threshold, so these span a million. They end sooner if so many in a
/// row do not gain the last factor. A failed solve counts twice.
constexpr unsigned most_fits = 20, most_idle_fits = 4;
constexpr double least_gain_of_a_fit = 1.3;
/// The threshold falls at most to this share at once, since a wild solution overstates the need.
constexpr double most_tightening = 0.01;
/// What a nonlinear iteration leaves must be so many times below the goal, and then does not show.
constexpr double iteration_margin = 30;
/// A method that stalls below this estimate has met rounding, and not its own limits.
constexpr double rounding_level = 1e-10;

/// A grid that grows where the guide is badly interpolated.
template <int dim>
class FittedGrid {
public:
  FittedGrid(Grid<dim> first, const Guide<dim> &guide, const Discs<dim> &discs, unsigned degree,
             double most_unknowns)
      : grid(std::move(first)), guide(guide), discs(discs), degree(degree),
        most_unknowns(most_unknowns) {}

  /// Returns the worst interpolation error that is left. Both are relative to the unknowns' sizes.
  double refine_to(double threshold) {
    for (;;) {
      Indicators<dim> errors;
      for (std::size_t k = 0; k < guide.u.size(); ++k)
        include_worst(errors, interpolation_errors(guide.u[k], grid, degree, discs),
                      guide.sizes[k]);
      const double worst = worst_of(errors);
      auto finer = is_full
                       ? std::nullopt
                       : refined_within<dim>(
                             grid, errors, std::max(threshold, worst / fitted_range), threshold,
                             degree, [&](const Grid<dim> &cells) { return fits(cells); }, is_full);
      if (!finer)
        return worst;
      grid = std::move(*finer);
    }
  }

  void bisect_all() {
    if (auto finer = bisected(grid); fits(finer))
      grid = std::move(finer);
    else
      is_full = true;
  }

  Grid<dim> grid;
  bool is_full = false;

private:
  bool fits(const Grid<dim> &cells) const { return unknowns_on(cells, degree) <= most_unknowns; }

  const Guide<dim> &guide;
  const Discs<dim> &discs;
  unsigned degree;
  double most_unknowns;
};

/// One solve to a tolerance.
template <int dim>
class ToleranceLoop {
public:
  ToleranceLoop(const System<dim> &system, const Discretization<dim> &method,
                const Mesh<dim> &first, Scheme<dim> &inner, const MeshSettings &settings,
                const Integrals<dim> &integrals, const Progress &progress)
      : system(system), method(method), inner(inner), settings(settings), integrals(integrals),
        progress(progress), tolerance(settings.tolerance),
        first_grid(with_jumps(grid_of(first), system)), errors(system, first_grid, tolerance),
        carries_jump(!errors.discs.list.empty() && system.has_any([](const Equation<dim> &one) {
          return one.has_no_diffusion() && !one.is_pointwise();
        })),
        degree_of_guide(guide_degree(dim, tolerance, static_cast<double>(first.n_global_cells()))),
        limit(most_unknowns(dim, settings, method.is_saddle_point(), system.largest_group())) {}

  ResultList<dim> run() {
    const bool takes_coarser = is_like_the_guide();
    Guide<dim> guide = find_guide(system, first_grid, errors, inner, guide_settings(takes_coarser));
    if (guide.coarser[0].report.is_last_good_state)
      return std::move(guide.coarser);
    if (guide.obstacle.kind == Obstacle::size_limit && !takes_coarser)
      guide.obstacle.detail = ", which the estimate's own solve has reached. That has " +
                              std::to_string(guide.coarser[0].solution.spaces->trial().unknowns()) +
                              ", by supg of degree " + std::to_string(degree_of_guide);

    const bool is_attainable = guide.error < most_guide_share * tolerance;
    if (takes_coarser)
      consider(guide.coarser, guide);
    for (Result<dim> &result : guide.coarser) // of which only the reports are still needed
      result.solution = {};
    if (!takes_coarser)
      fit(guide, is_attainable ? tolerance : multiple_of_a_poor_guide * guide.error);
    if (best.empty())
      throw SolveFailure(obstacle);

    const bool is_of_guide =
        takes_coarser || (!is_attainable && obstacle.kind != Obstacle::size_limit);
    // None is a last good state, since the guide tells how good they are.
    set_obstacle(best, least_estimate <= tolerance ? Obstacle{}
                       : carries_jump              ? Obstacle{Obstacle::dirichlet_jump}
                       : is_of_guide               ? guide.obstacle
                                                   : obstacle);
    for (std::size_t k = 0; k < best.size(); ++k) {
      SolveReport<dim> &report = best[k].report;
      report.tolerance->rounds = rounds;
      report.linear.turned_direct =
          report.linear.turned_direct || guide.coarser[k].report.linear.turned_direct;
    }
    pass_on_start(guide.coarser, best);
    return std::move(best);
  }

private:
  /// Then the guide's own coarser solution can be the result. In 1D it has far more cells than the
  /// tolerance needs, and a fit is cheap.
  bool is_like_the_guide() const {
    const SolverSettings &solver = method.solver;
    return dim > 1 && is_guide_method(method) && method.degree == degree_of_guide &&
           solver.preconditioner == Preconditioner::automatic &&
           (solver.type == SolverType::automatic || solver.type == SolverType::direct);
  }

  GuideSettings<dim> guide_settings(bool takes_coarser) {
    const double loosest = loosest_guides[dim - 1];
    // The user's limit counts the unknowns that the table shows, and the others count memory.
    const auto for_memory = [&](double all) {
      return before_enrichment(dim, degree_of_guide, all);
    };
    const double room = most_unknowns(dim, settings, false, system.largest_group());
    return {std::min(tolerance / guide_margins[dim - 1], loosest),
            degree_of_guide,
            std::min(settings.max_unknowns > 0 ? room : for_memory(room),
                     carries_jump ? for_memory(room_for_a_jump) : HUGE_VAL),
            [this](double unknowns, double error) { note_round(unknowns, error); },
            progress,
            takes_coarser ? std::min(tolerance, multiple_of_a_poor_guide * loosest) : 0,
            [this](const Solutions<dim> &solutions, const WeakForms<dim> &forms) {
              return quantities(system, integrals, solutions, forms);
            },
            method.solver.preconditioner};
  }

  void note_round(double unknowns, double estimate) {
    rounds.push_back({unknowns, estimate});
    progress("round " + std::to_string(rounds.size()) + ", " + round_text(unknowns, estimate));
  }

  /// Keeps the result if it is the best so far, and returns its estimate.
  double consider(ResultList<dim> results, const Guide<dim> &guide) {
    const Solutions<dim> solutions = solutions_of(results);
    const double in_quantities =
        gap_between(quantities(system, integrals, solutions, method.forms), guide.quantities).size;
    double estimate = 0;
    for (std::size_t k = 0; k < results.size(); ++k) {
      const double in_u = errors.gap(errors.series(solutions[k]), guide.u[k]) / guide.sizes[k];
      results[k].report.tolerance = {guide.error + std::max(in_u, in_quantities), errors.discs};
      estimate = std::max(results[k].report.tolerance->estimate, estimate);
    }
    note_round(static_cast<double>(solutions[0].spaces->trial().unknowns()), estimate);
    if (estimate < least_estimate) {
      best = std::move(results);
      least_estimate = estimate;
      obstacle = {estimate < rounding_level ? Obstacle::rounding : Obstacle::stalled_method};
    }
    return estimate;
  }

  /// Steps 2 to 4.
  void fit(const Guide<dim> &guide, double goal) {
    FittedGrid<dim> fitted(first_grid, guide, errors.discs, method.degree, limit);
    const auto guesses = guesses_from<dim>(guide.u);
    double threshold = (goal - guide.error) / 2;
    for (unsigned round = 0, idle = 0; round < most_fits && idle < most_idle_fits; ++round) {
      const double worst = fitted.refine_to(threshold);
      const double before = least_estimate;
      double estimate = HUGE_VAL;
      try {
        Iterates<dim> start = method.start(system, mesh_on(fitted.grid), guesses);
        for (Iterate<dim> &iterate : start)
          iterate.accuracy = system.is_nonlinear() ? goal / iteration_margin : 0;
        estimate = consider(inner.solve(system, method, start), guide);
        idle = estimate < before / least_gain_of_a_fit ? 0 : idle + 1;
      } catch (const SolveFailure &failure) {
        obstacle = failure.obstacle;
        idle += obstacle.kind == Obstacle::memory ? most_idle_fits : 2;
      }
      if (estimate <= goal)
        return;
      if (fitted.is_full) {
        obstacle = {Obstacle::size_limit, limit};
        return;
      }
      // A tighter threshold does not help once it is below the guide's rounding, nor if the error
      // is carried in from cells that fit the guide well. Then every cell is bisected.
      const double tighter =
          std::min(threshold, worst) * std::clamp(goal / estimate / 2, most_tightening, 0.5);
      threshold = std::max(tighter, least_threshold);
      if (idle > 0 || threshold > tighter)
        fitted.bisect_all();
    }
  }

  const System<dim> &system;
  const Discretization<dim> &method;
  Scheme<dim> &inner;
  const MeshSettings &settings;
  const Integrals<dim> &integrals;
  const Progress &progress;
  double tolerance;
  Grid<dim> first_grid;
  ErrorMeasure<dim> errors;
  bool carries_jump; ///< whether the flow carries a jump inward, with no diffusion to smooth it
  unsigned degree_of_guide;
  double limit; ///< of the method's unknowns
  std::vector<std::array<double, 2>> rounds;
  ResultList<dim> best;
  double least_estimate = HUGE_VAL;
  Obstacle obstacle{Obstacle::rounding}; ///< to blame, if the fits end here
};

template <int dim>
class ToleranceScheme : public Scheme<dim> {
public:
  ToleranceScheme(SchemePointer<dim> inner, const MeshSettings &settings,
                  const Integrals<dim> &integrals, Progress progress)
      : inner(std::move(inner)), settings(settings), integrals(integrals),
        progress(std::move(progress)) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    return ToleranceLoop<dim>(system, method, start[0].spaces->mesh(), *inner, settings, integrals,
                              progress)
        .run();
  }

private:
  SchemePointer<dim> inner;
  const MeshSettings &settings;
  Integrals<dim> integrals;
  Progress progress;
};

} // namespace

template <int dim>
SchemePointer<dim> tolerance_scheme(SchemePointer<dim> inner, const MeshSettings &settings,
                                    const Integrals<dim> &integrals, Progress progress) {
  return std::make_unique<ToleranceScheme<dim>>(std::move(inner), settings, integrals,
                                                std::move(progress));
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> tolerance_scheme<dim>(SchemePointer<dim>, const MeshSettings &,      \
                                                    const Integrals<dim> &, Progress);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
