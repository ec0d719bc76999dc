// From an AdaptiveGrid to a Mesh.
#pragma once

#include <layerfem/mesh/adaptive_grid.h>
#include <layerfem/mesh/mesh.h>

namespace layerfem {

/// The grid's cells, shared out among the ranks. deal.II splits some more, so that no face has two
/// hanging nodes; the mesh's own grid has those too. Collective.
template <int dim>
std::shared_ptr<Mesh<dim>> mesh_of(AdaptiveGrid<dim> grid);

} // namespace layerfem
