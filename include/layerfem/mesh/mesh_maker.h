#pragma once

#include <layerfem/mesh/mesh.h>

namespace layerfem {

std::shared_ptr<Mesh<1>> interval_mesh(std::vector<double> nodes);

/// The box with `level` cells a direction, or the mesh file refined `level` times. In 2D and 3D it
/// is distributed over all ranks.
template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const Problem<dim> &problem, const MeshSettings &settings,
                                     unsigned level, unsigned degree);

} // namespace layerfem
