// What the guide and Tolerance need to know of 1D, where a grid is a list of nodes.
#pragma once

#include <layerfem/assembly/solution.h>

namespace layerfem {

template <int dim>
class Adaptivity;

/// adaptivity.h explains the members. Solves are cheap in 1D, so the guide is far more accurate
/// than the tolerance, and every method gets a mesh that is fitted to it.
template <>
class Adaptivity<1> {
public:
  using Grid = std::vector<double>; ///< the nodes
  using Function = Profile;
  using Indicators = std::vector<double>;

  static constexpr double guide_margin = 30;
  static constexpr double loosest_guide = 1e-4 / guide_margin;
  static constexpr double first_threshold = 1;
  static constexpr double marked_range = 100;
  static constexpr double stage_threshold = 1e-5;
  static constexpr bool offers_first_solution = false;

  Adaptivity(const Problem<1> &problem, const Mesh<1> &first, double tolerance);

  /// Uniform, and cut where the data change character, so that no feature of theirs is missed.
  Grid guide_grid() const;
  static Grid with_features(const Grid &grid, const Problem<1> &data);
  static bool can_bisect(double left, double right);
  Grid first_grid() const { return start; }
  static std::pair<Grid, unsigned> closer_look(const Grid &grid, unsigned degree) {
    return {bisected(grid), degree};
  }
  static double unknowns(const Grid &grid, unsigned degree) {
    return static_cast<double>(grid.size()) * degree;
  }

  static std::shared_ptr<Mesh<1>> mesh(const Grid &grid);
  static Function function(const Solution<1> &solution);
  static Grid grid(const Function &u) { return u.breaks(); }
  static Grid grid_of(const Mesh<1> &cells);
  static double size(const Function &u) { return u.range().magnitude(); }
  static double value(const Function &u, const Mesh<1> &mesh, unsigned cell,
                      const Position<1> &unit) {
    return u(mesh.geometry(cell).position(unit)[0]);
  }
  /// A maximum that is searched for may be missed by a little.
  static double gap(const Function &u, const Function &v) { return 1.01 * largest_gap(u, v); }

  static Indicators indicators(const Problem<1> &solved, const Function &u);
  static Indicators misfits(const Function &u, const Grid &grid, unsigned degree);
  static double worst(const Indicators &indicators) {
    return *std::max_element(indicators.begin(), indicators.end());
  }
  double singularity_error(const Function &u) const;

  static std::optional<Grid> refined(const Grid &grid, const Indicators &indicators, double level,
                                     double goal, unsigned degree);
  static Grid bisected(const Grid &grid);

  const Problem<1> &problem;
  Discs<1> discs;

private:
  Grid start;
};

} // namespace layerfem
