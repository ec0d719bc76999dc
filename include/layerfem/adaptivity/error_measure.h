// How an adaptive solve measures: by the largest error, outside the places where none can be small.
#pragma once

#include <layerfem/adaptivity/grid.h>

namespace layerfem {

template <int dim>
class ErrorMeasure {
public:
  /// Leaves out the singular places of all equations. `grid` has lines at their jumps. In 1D there
  /// are none, since u is continuous.
  ErrorMeasure(const System<dim> &system, const Grid<dim> &grid, double tolerance);
  /// Also leaves out these, as those of another time.
  void include(const Discs<dim> &more);

  /// Collective.
  GridSeries<dim> series(const Solution<dim> &solution) const;
  SeriesList<dim> series(const Solutions<dim> &solutions) const;
  /// max |u|.
  static double size(const GridSeries<dim> &u);
  /// By unknown, what its errors count against. None is zero.
  static std::vector<double> sizes(const System<dim> &system, const SeriesList<dim> &all);
  /// max |u - v|.
  double gap(const GridSeries<dim> &u, const GridSeries<dim> &v) const;
  /// The largest of an unknown, relative to its size.
  double gap(const SeriesList<dim> &u, const SeriesList<dim> &v,
             const std::vector<double> &sizes) const;
  Indicators<dim> indicators(const Equation<dim> &equation, const SeriesList<dim> &all) const {
    return error_indicators(equation, all, discs);
  }

  Discs<dim> discs; ///< in which no error counts
};

/// For a start on another mesh.
template <int dim>
std::vector<MeshFunction<dim>> guesses_from(const SeriesList<dim> &all) {
  std::vector<MeshFunction<dim>> guesses;
  guesses.reserve(all.size());
  for (const GridSeries<dim> &u : all)
    guesses.push_back(values_of(u));
  return guesses;
}

} // namespace layerfem
