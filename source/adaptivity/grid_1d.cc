#include <layerfem/adaptivity/grid.h>

#include <layerfem/equation/data_1d.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/mesh/mesh_maker.h>

#include <cfloat>

namespace layerfem {

double unknowns_on(const NodeList &grid, unsigned degree) {
  return static_cast<double>(grid.size()) * degree;
}

std::shared_ptr<Mesh<1>> mesh_on(const NodeList &grid) {
  return interval_mesh(grid);
}

NodeList grid_of(const Mesh<1> &mesh) {
  NodeList nodes{mesh.geometry(0).vertices[0][0]};
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell)
    nodes.push_back(mesh.geometry(cell).vertices[1][0]);
  return nodes;
}

NodeList jumps_of(const System<1> &system) {
  NodeList jumps;
  for (const Equation<1> &equation : system)
    jumps = merged(jumps, data_jumps(equation));
  return jumps;
}

NodeList with_jumps(const NodeList &grid, const System<1> &system) {
  return with_nodes(grid, jumps_of(system));
}

NodeList with_features(const NodeList &grid, const System<1> &system) {
  NodeList breaks;
  for (const Equation<1> &equation : system)
    breaks = merged(breaks, data_breaks(equation));
  // The pieces of a singular coefficient crowd to no end. Refinement finds what it needs of those.
  const double least_distance = system.domain().sliver();
  NodeList features;
  for (const double x : breaks)
    if (features.empty() || x - features.back() > least_distance)
      features.push_back(x);
  features.back() = system.domain().upper[0];
  return with_jumps(with_nodes(grid, features), system);
}

bool can_bisect(double left, double right) {
  // The floor ends bisection at x = 0, where doubles alone would let it go on to underflow.
  return right - left > 8 * DBL_EPSILON * std::max({std::abs(left), std::abs(right), 1e-30});
}

std::optional<NodeList> refined(const NodeList &grid, const Indicators<1> &indicators, double level,
                                double /*goal*/, unsigned /*degree*/) {
  NodeList finer{grid.front()};
  for (std::size_t cell = 0; cell + 1 < grid.size(); ++cell) {
    if (indicators[cell].worst() > level && can_bisect(grid[cell], grid[cell + 1]))
      finer.push_back(grid[cell] + (grid[cell + 1] - grid[cell]) / 2);
    finer.push_back(grid[cell + 1]);
  }
  return finer.size() > grid.size() ? std::optional(std::move(finer)) : std::nullopt;
}

NodeList bisected(const NodeList &grid) {
  return refined(grid, Indicators<1>(grid.size() - 1, {{1}}), 0, 1, 1).value_or(grid);
}

MeshFunction<1> values_of(const Profile &u) {
  return [u](const Mesh<1> &mesh, unsigned cell, const Position<1> &unit) {
    return u(mesh.geometry(cell).position(unit)[0]);
  };
}

} // namespace layerfem
