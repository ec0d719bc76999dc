// Makes the mesh that the settings ask for.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/mesh/mesh.h>

namespace layerfem {

/// Every rank has all of it.
std::shared_ptr<Mesh<1>> interval_mesh(std::vector<double> nodes);

/// The box with `size` cells, or the mesh file refined so often. In 2D and 3D it
/// is distributed over all ranks.
template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const System<dim> &system, const MeshSettings &settings,
                                     const MeshSize &size, unsigned degree);

} // namespace layerfem
