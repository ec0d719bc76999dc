// The nodes along one direction of a box: uniform, or crowded into its layers.
#pragma once

#include <layerfem/equation/system.h>

#include <vector>

namespace layerfem {

/// The ascending nodes of `cells` cells along one direction of the box, for elements of `degree`.
/// Throws InputError if doubles cannot tell them apart.
template <int dim>
std::vector<double> box_nodes(const System<dim> &system, const MeshSettings &settings,
                              unsigned cells, unsigned degree, int direction = 0);

/// `nodes` with the ascending `required` ones among them. An inner node goes if one of those comes
/// within `margin` of its shorter cell.
std::vector<double> with_nodes(const std::vector<double> &nodes,
                               const std::vector<double> &required, double margin = 0.25);

} // namespace layerfem
