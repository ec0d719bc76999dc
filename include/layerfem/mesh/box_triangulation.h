// The triangulation of a box, as a lattice of unit cells.
#pragma once

#include <layerfem/settings/mesh_size.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

namespace layerfem {

/// How often a box of so many cells can be halved in all directions.
inline unsigned halvings_of(const MeshSize &size) {
  unsigned halvings = ~0U;
  for (const unsigned count : size.counts)
    halvings = std::min<unsigned>(halvings, __builtin_ctz(count));
  return halvings;
}

/// Fills with unit cells: `size` of them a direction, but along x the layers `from` to `to`.
template <int dim>
void fill_lattice(dealii::Triangulation<dim> &triangulation, const MeshSize &size, unsigned from,
                  unsigned to, unsigned refinements) {
  dealii::Point<dim> near;
  dealii::Point<dim> far;
  std::vector<unsigned> coarse_cells(dim);
  for (int d = 0; d < dim; ++d) {
    near[d] = d == 0 ? from : 0;
    far[d] = d == 0 ? to : size.along(d);
    coarse_cells[d] = static_cast<unsigned>(far[d] - near[d]) >> refinements;
  }
  dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, coarse_cells, near, far);
  triangulation.refine_global(refinements);
}

} // namespace layerfem
