// A grid that follows a solution in time. It grows from a coarse one again and again, and so
// becomes coarser behind a front.
#pragma once

#include <layerfem/schemes/adaptivity.h>
#include <layerfem/schemes/saved_numbers.h>

namespace layerfem {

/// Just after a jump in the data no mesh resolves u. But diffusion wipes out an error on a cell
/// that is far shorter than the distance over which it spreads by the next output.
struct Discount {
  double spread = 0; ///< that distance; 0 if errors count in full
  double layer = 0;  ///< a / |b|

  /// At a boundary, some of an error is in what has entered. That only thins out, once the flow has
  /// carried it beyond the layer.
  double operator()(double width, bool is_at_boundary = true) const {
    if (spread == 0)
      return 1;
    const double share = width / spread;
    return std::min(1.0, is_at_boundary
                             ? 4 * share * std::clamp(width / layer, std::min(share, 1.0), 1.0)
                             : std::pow(share / 3, 4));
  }
};

template <int dim>
class MovingGrid {
public:
  using Grid = typename Adaptivity<dim>::Grid;
  using Function = typename Adaptivity<dim>::Function;
  using Indicators = typename Adaptivity<dim>::Indicators;

  /// The coarse grid gets lines at the features that the data have at each of `times`.
  MovingGrid(const Problem<dim> &problem, const Mesh<dim> &first, double tolerance,
             const std::vector<double> &times);

  /// The coarse grid, with lines at the features of some data.
  Grid start_for(const Problem<dim> &data) const;
  Indicators indicators(const Problem<dim> &now, const Function &u, const Discount &discount) const;
  /// A grid on which the indicators are about `goal`, with room for u to move.
  Grid moved(const Function &u, const Indicators &indicators, double goal, unsigned degree,
             const Discount &discount) const;

  static void save(const Grid &grid, SavedNumbers &saved);
  Grid restored(SavedNumbers &saved) const;

  Adaptivity<dim> adaptivity;

private:
  Grid coarse;
};

template <>
MovingGrid<1>::MovingGrid(const Problem<1> &problem, const Mesh<1> &first, double tolerance,
                          const std::vector<double> &times);
template <>
auto MovingGrid<1>::start_for(const Problem<1> &data) const -> Grid;
template <>
auto MovingGrid<1>::indicators(const Problem<1> &now, const Function &u,
                               const Discount &discount) const -> Indicators;
template <>
auto MovingGrid<1>::moved(const Function &u, const Indicators &indicators, double goal,
                          unsigned degree, const Discount &discount) const -> Grid;
template <>
void MovingGrid<1>::save(const Grid &grid, SavedNumbers &saved);
template <>
auto MovingGrid<1>::restored(SavedNumbers &saved) const -> Grid;

} // namespace layerfem
