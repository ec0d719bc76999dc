// The grids of an adaptive solve, and the functions on them. A grid is known in whole to every
// rank, and a function is a Chebyshev series on each cell, so that those on different grids can be
// compared. In 1D, where cells are ordered and no node hangs, they are a list of nodes and a
// Profile.
#pragma once

#include <layerfem/adaptivity/indicators.h>
#include <layerfem/equation/system.h>

namespace layerfem {

using NodeList = std::vector<double>;
template <int dim>
using TreeGrid = std::shared_ptr<const AdaptiveGrid<dim>>;

template <int dim>
using Grid = std::conditional_t<dim == 1, NodeList, TreeGrid<dim>>;
template <int dim>
using GridSeries = std::conditional_t<dim == 1, Profile, GridFunction<dim>>;

/// By unknown, on one grid.
template <int dim>
using SeriesList = std::vector<GridSeries<dim>>;

/// Estimates the unknowns of a solve on the grid, and rather too many than too few.
template <int dim>
double unknowns_on(const TreeGrid<dim> &grid, unsigned degree);
double unknowns_on(const NodeList &grid, unsigned degree);

/// Collective.
template <int dim>
std::shared_ptr<Mesh<dim>> mesh_on(const TreeGrid<dim> &grid);
std::shared_ptr<Mesh<1>> mesh_on(const NodeList &grid);

template <int dim>
TreeGrid<dim> grid_of(const Mesh<dim> &mesh) {
  return mesh.grid();
}
NodeList grid_of(const Mesh<1> &mesh);

/// With a mesh line at each jump of the data.
template <int dim>
TreeGrid<dim> with_jumps(const TreeGrid<dim> &grid, const System<dim> &system);
NodeList with_jumps(const NodeList &grid, const System<1> &system);

/// Finer where an indicator is above `level`, on the way to `goal`. Empty if it cannot be.
template <int dim>
std::optional<TreeGrid<dim>> refined(const TreeGrid<dim> &grid, const Indicators<dim> &indicators,
                                     double level, double goal, unsigned degree);
std::optional<NodeList> refined(const NodeList &grid, const Indicators<1> &indicators, double level,
                                double goal, unsigned degree);

/// With every cell halved that can be.
template <int dim>
TreeGrid<dim> bisected(const TreeGrid<dim> &grid);
NodeList bisected(const NodeList &grid);

/// The level above which one round refines, on the way to `goal`. Cells far below the worst are
/// left alone, since their indicators may only echo its error. In 1D that echo is weaker.
template <int dim>
double marking_level(double goal, double worst) {
  constexpr double marked_range = dim == 1 ? 100 : 20;
  return std::max(goal, worst / marked_range);
}

/// Refines above the lowest level, from `level` up, that gives a grid for which `fits` holds.
/// `is_full` is set if that level had to be raised.
template <int dim, typename Fits>
std::optional<Grid<dim>> refined_within(const Grid<dim> &grid, const Indicators<dim> &indicators,
                                        double level, double goal, unsigned degree,
                                        const Fits &fits, bool &is_full) {
  for (;; level *= 2) {
    auto finer = refined(grid, indicators, level, goal, degree);
    if (!finer || fits(*finer))
      return finer;
    is_full = true;
  }
}

/// For a start on another mesh. It holds a copy of u.
template <int dim>
MeshFunction<dim> values_of(const GridFunction<dim> &u);
MeshFunction<1> values_of(const Profile &u);

// In 1D the data are Chebyshev series too, so all their features are known before any solve.

/// Also cut where the data change character, so that no feature of theirs is missed.
NodeList with_features(const NodeList &grid, const System<1> &system);

/// The places at which the data of any equation jump.
NodeList jumps_of(const System<1> &system);
/// A cell that is only a few roundings long has no midpoint to speak of.
bool can_bisect(double left, double right);

} // namespace layerfem
