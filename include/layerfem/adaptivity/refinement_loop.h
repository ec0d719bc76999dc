// The steps of the loop solve, estimate, mark, refine, within the limits of a guide.
#pragma once

#include <layerfem/adaptivity/guide.h>

#include <cfloat>

namespace layerfem {

/// A solve with its indicators.
template <int dim>
struct Round {
  ResultList<dim> results;
  SeriesList<dim> u;
  std::vector<double> sizes;
  Indicators<dim> indicators; ///< the worst of any unknown, relative to its size
  double worst;

  Grid<dim> grid() const { return grid_of(results[0].solution.spaces->mesh()); }
};

template <int dim>
class RefinementLoop {
public:
  /// A layer is resolved in far fewer rounds, even by bisection from a single cell to rounding.
  static constexpr unsigned most_rounds = 250;

  RefinementLoop(const System<dim> &system, const ErrorMeasure<dim> &errors, Scheme<dim> &inner,
                 const GuideSettings<dim> &settings)
      : method(guide_method(system, settings.degree, settings.preconditioner)), errors(errors),
        inner(inner), settings(settings) {
    method.is_condensed = dim > 1;
  }

  /// Counts its rounds anew, and goes on from u.
  void restart(const SeriesList<dim> &u) {
    guesses = guesses_from<dim>(u);
    rounds = 0;
    is_full = false;
  }

  /// Equations with laws start from `guesses`, and leave their solutions there. `pseudo_rates` are
  /// by equation, or empty.
  Round<dim> solve(const System<dim> &system, const Grid<dim> &grid, unsigned degree, double target,
                   const std::vector<double> &pseudo_rates = {}) {
    // What an iteration leaves must not show beside the error that is aimed at.
    constexpr double iteration_share = 0.03;
    Discretization<dim> of_degree = method;
    of_degree.degree = degree;
    Iterates<dim> start = of_degree.start(system, mesh_on(grid), guesses);
    for (Iterate<dim> &iterate : start)
      iterate.accuracy = iteration_share * target;
    for (std::size_t k = 0; k < pseudo_rates.size(); ++k) {
      start[k].pseudo_rate = pseudo_rates[k];
      start[k].previous = start[k].u;
    }
    Round<dim> round{inner.solve(system, of_degree, start), {}, {}, {}, 0};
    round.u = errors.series(solutions_of(round.results));
    round.sizes = errors.sizes(system, round.u);
    if (system.is_nonlinear() || system.largest_group() > 1)
      guesses = guesses_from<dim>(round.u);
    for (std::size_t k = 0; k < system.size(); ++k)
      include_worst(round.indicators, errors.indicators(system[k], round.u), round.sizes[k]);
    round.worst = worst_of(round.indicators);
    ++rounds;
    settings.on_round(static_cast<double>(start[0].spaces->trial().unknowns()), round.worst);
    return round;
  }

  /// The next grid on the way to indicators below `goal`, among those for which `has_room` holds.
  /// New cells are sized for a goal that is `margin` times lower.
  template <typename HasRoom>
  std::optional<Grid<dim>> next_grid(const Round<dim> &from, double goal, const HasRoom &has_room,
                                     double margin = 1) {
    is_full = is_full || rounds >= most_rounds;
    if (is_full)
      return std::nullopt;
    return refined_within<dim>(from.grid(), from.indicators, marking_level<dim>(goal, from.worst),
                               goal / margin, from.results[0].solution.spaces->degree(), has_room,
                               is_full);
  }
  std::optional<Grid<dim>> next_grid(const Round<dim> &from, double goal) {
    return next_grid(from, goal, [&](const Grid<dim> &grid) { return has_room_for(grid); });
  }

  bool has_room_for(const Grid<dim> &grid) const {
    return unknowns_on(grid, settings.degree) <= settings.most_unknowns;
  }

  Discretization<dim> method;
  std::vector<MeshFunction<dim>> guesses; ///< empty for the equations' own
  unsigned rounds = 0;
  bool is_full = false; ///< whether a limit has stopped the refinement

private:
  const ErrorMeasure<dim> &errors;
  Scheme<dim> &inner;
  const GuideSettings<dim> &settings;
};

} // namespace layerfem
