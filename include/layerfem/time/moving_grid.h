// A grid that follows a solution in time. It grows from a coarse one again and again, and so
// becomes coarser behind a front.
#pragma once

#include <layerfem/adaptivity/error_measure.h>
#include <layerfem/time/error_weight.h>
#include <layerfem/time/saved_state.h>

namespace layerfem {

/// What a cell may leave of an error in one unknown.
struct CellLimit {
  double limit;
  ErrorWeight weight;
};

template <int dim>
class MovingGrid {
public:
  /// The coarse grid gets lines at the features that the data have at each of `times`.
  MovingGrid(const System<dim> &system, const Mesh<dim> &first, double tolerance,
             const std::vector<double> &times);

  /// The coarse grid, with lines at the features of some data.
  Grid<dim> start_for(const System<dim> &data) const;
  /// `velocities` are those of the nodes of an interval, if they travel.
  Indicators<dim> indicators(const Equation<dim> &now, const SeriesList<dim> &all,
                             const ErrorWeight &weight,
                             const std::vector<double> &velocities = {}) const;
  /// A grid on which the indicators are about `goal`, with room for the unknowns to move. Both are
  /// shares of the limits.
  Grid<dim> moved(const SeriesList<dim> &all, const Indicators<dim> &indicators, double goal,
                  unsigned degree, const std::vector<CellLimit> &limits) const;

  const ErrorMeasure<dim> &errors() const { return measure; }

  static SavedState saved(const Grid<dim> &grid);
  Grid<dim> restored(const SavedState &state) const;

private:
  bool is_periodic;
  Grid<dim> coarse;
  ErrorMeasure<dim> measure;
};

// In 1D the error on any wider cell can be measured before that cell is made.
template <>
MovingGrid<1>::MovingGrid(const System<1> &system, const Mesh<1> &first, double tolerance,
                          const std::vector<double> &times);
template <>
NodeList MovingGrid<1>::start_for(const System<1> &data) const;
template <>
Indicators<1> MovingGrid<1>::indicators(const Equation<1> &now, const SeriesList<1> &all,
                                        const ErrorWeight &weight,
                                        const std::vector<double> &velocities) const;
template <>
NodeList MovingGrid<1>::moved(const SeriesList<1> &all, const Indicators<1> &indicators,
                              double goal, unsigned degree,
                              const std::vector<CellLimit> &limits) const;
template <>
SavedState MovingGrid<1>::saved(const NodeList &grid);
template <>
NodeList MovingGrid<1>::restored(const SavedState &state) const;

} // namespace layerfem
