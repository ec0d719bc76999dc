#pragma once

#include <layerfem/problem/problem.h>

#include <vector>

namespace layerfem {

/// The ascending nodes of `cells` cells along one direction of the box, for elements of `degree`.
/// Throws InputError if doubles cannot tell them apart.
template <int dim>
std::vector<double> box_nodes(const Problem<dim> &problem, const MeshSettings &settings,
                              unsigned cells, unsigned degree, int direction = 0);

} // namespace layerfem
