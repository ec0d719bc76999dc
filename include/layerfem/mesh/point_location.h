// Finds the cells of a few points in a distributed mesh.
#pragma once

#include <layerfem/geometry/cell_search.h>
#include <layerfem/mesh/mesh.h>

namespace layerfem {

/// For each point its cell, on the one rank that has the nearest. A point may lie `slack` outside.
/// Collective.
template <int dim>
std::vector<std::optional<CellSite<dim>>>
locate_points(const Mesh<dim> &mesh, const std::vector<Point<dim>> &points, double slack);

} // namespace layerfem
