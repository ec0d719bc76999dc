// What the guide and Tolerance need to know of a dimension: how to hold and refine a grid, and how
// to judge and compare the functions on it. This is the version for 2D and 3D.
#pragma once

#include <layerfem/postprocess/indicators.h>

namespace layerfem {

template <int dim>
class Adaptivity {
public:
  using Grid = std::shared_ptr<const AdaptiveGrid<dim>>;
  using Function = GridFunction<dim>;
  using Indicators = std::vector<Indicator<dim>>;

  /// Tolerance asks its guide for an error that is so many times smaller, and at most so large.
  static constexpr double guide_margin = 3.4;
  static constexpr double loosest_guide = 0.015;
  /// The guide's first solution is checked once its indicators are below this times the target.
  static constexpr double first_threshold = dim == 2 ? 1.8 : 5;
  /// A round refines the cells whose indicators are within this factor of the worst.
  static constexpr double marked_range = 20;
  /// On the way to a nonlinear solution, each stage is resolved until its indicators are below
  /// this.
  static constexpr double stage_threshold = 1e-2;
  /// Whether that first solution is lean enough to be the result, for a method like the guide's.
  static constexpr bool offers_first_solution = true;

  /// The least jump in the Dirichlet values that gets a disc. The indicators take a smaller one for
  /// an error that the tolerance allows.
  static double least_jump(double tolerance) { return tolerance / 100; }

  /// Starts from the grid of `first`.
  Adaptivity(const Problem<dim> &problem, const Mesh<dim> &first, double tolerance);

  /// The grids that the guide and the method start from, with a line at each jump of the data.
  Grid guide_grid() const { return start; }
  Grid first_grid() const { return start; }
  /// Where the guide's solution of a degree is checked, and with which degree.
  std::pair<Grid, unsigned> closer_look(const Grid &grid, unsigned degree) const {
    return {grid, degree + (dim == 2 ? 2 : 1)};
  }
  /// Estimates the unknowns of a solve on the grid, and rather too many than too few.
  static double unknowns(const Grid &grid, unsigned degree);

  /// Collective.
  static std::shared_ptr<Mesh<dim>> mesh(const Grid &grid);
  Function function(const Solution<dim> &solution) const { return Function(solution, discs); }
  static Grid grid(const Function &u) { return u.grid; }
  static Grid grid_of(const Mesh<dim> &cells) { return cells.grid(); }
  static double size(const Function &u) { return u.size(); }
  /// The value of u at a point of a mesh's cell. The mesh may come from another grid than u's.
  static double value(const Function &u, const Mesh<dim> &mesh, unsigned cell,
                      const Position<dim> &unit) {
    const Patch<dim> &patch = mesh.grid()->patch(mesh.cell_in_grid(cell));
    const auto site = u.grid->site_of(patch.root, patch.at(unit));
    return u.on(site.cell).at(site.unit);
  }
  /// The largest |u - v| outside the discs.
  double gap(const Function &u, const Function &v) const;

  /// By cell, about how large an error in the solution u it causes. `solved` is the problem,
  /// or one on the way to it.
  Indicators indicators(const Problem<dim> &solved, const Function &u) const {
    return error_indicators(solved, u, discs);
  }
  /// By cell of `grid`, how far u is from its interpolant of a degree.
  Indicators misfits(const Function &u, const Grid &grid, unsigned degree) const {
    return interpolation_errors(u, grid, degree, discs);
  }
  static double worst(const Indicators &indicators);
  /// The error from data that no grid resolves.
  static double singularity_error(const Function & /*u*/) { return 0; }

  /// Finer where an indicator is above `level`, on the way to `goal`. Empty if it cannot be.
  static std::optional<Grid> refined(const Grid &grid, const Indicators &indicators, double level,
                                     double goal, unsigned degree);
  static Grid bisected(const Grid &grid);

  const Problem<dim> &problem;
  Discs<dim> discs; ///< in which no error counts

private:
  Grid start;
};

} // namespace layerfem

#include <layerfem/schemes/adaptivity_1d.h>
