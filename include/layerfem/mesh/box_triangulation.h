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

/// Fills with unit cells, from as few coarse cells as can be refined to them.
template <int dim>
void fill_lattice(dealii::Triangulation<dim> &triangulation, const MeshSize &size) {
  const unsigned refinements = halvings_of(size);
  dealii::Point<dim> far;
  std::vector<unsigned> coarse_cells(dim);
  for (int d = 0; d < dim; ++d) {
    far[d] = size.along(d);
    coarse_cells[d] = size.along(d) >> refinements;
  }
  dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, coarse_cells, {}, far);
  triangulation.refine_global(refinements);
}

} // namespace layerfem
