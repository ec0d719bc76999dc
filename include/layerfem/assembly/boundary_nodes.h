// The constraints that boundary conditions put on a space.
#pragma once

#include <layerfem/assembly/space.h>

namespace layerfem {

/// A cell that may touch the boundary: one of this rank's, or one next to those.
template <int dim>
struct RimCell {
  CellGeometry<dim> geometry;
  std::vector<Index> indices;
  std::array<std::optional<unsigned>, std::size_t{2} * dim> ids; ///< of its faces on the boundary
  bool is_own = true;
};

/// Adds the Dirichlet values and the periodic twins to the space's constraints, and closes those.
template <int dim>
void constrain_boundary(Space<dim> &space, const std::vector<RimCell<dim>> &rim,
                        const Problem<dim> &problem, BoundaryValues values);

template <int dim>
Point<dim> support_point(const dealii::FiniteElement<dim> &element, const CellGeometry<dim> &cell,
                         unsigned i) {
  return i < cell.n_vertices
             ? cell.vertices[i]
             : point_at<dim>(cell.position(position_of(element.unit_support_point(i))));
}

} // namespace layerfem
