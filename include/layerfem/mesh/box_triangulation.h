// The triangulation of an interval or a box, as a lattice of unit cells.
#pragma once

#include <deal.II/grid/tria.h>

#include <array>
#include <memory>
#include <optional>

namespace layerfem {

/// So many cells along each axis, distributed over `ranks`. Each side has the number of its cells'
/// face as its boundary id. `periodic` marks the axes along which the last cells neighbour the
/// first. `crossings` says how often the flow crosses the box along each axis in a unit of time.
/// Without them, the ranks' parts are slabs across x, or else p4est's. Collective.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
box_triangulation(const std::array<std::size_t, dim> &counts, const std::array<bool, 3> &periodic,
                  MPI_Comm ranks, const std::optional<dealii::Tensor<1, dim>> &crossings = {});

} // namespace layerfem
