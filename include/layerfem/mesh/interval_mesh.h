#pragma once

#include <layerfem/problem/problem.h>

#include <vector>

namespace layerfem {

/// The ascending nodes of a mesh of `cells` cells for elements of `degree`. Throws InputError if
/// doubles cannot tell them apart.
std::vector<double> interval_nodes(const Problem<1> &problem, const MeshSettings &settings,
                                   unsigned cells, unsigned degree);

} // namespace layerfem
