// What the data ask of a mesh before any solve.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/geometry/discs.h>
#include <layerfem/mesh/adaptive_grid.h>

namespace layerfem {

/// The grid with a mesh line wherever a coefficient, a boundary value or a part changes along one,
/// and lines through each point source.
template <int dim>
AdaptiveGrid<dim> with_data_lines(const Equation<dim> &equation, const AdaptiveGrid<dim> &grid);

/// The discs around the vertices of such a grid, or in 3D its edges, at which Dirichlet values jump
/// by over `least_share` of their size, and around the point sources.
template <int dim>
Discs<dim> singular_places(const Equation<dim> &equation, const AdaptiveGrid<dim> &grid,
                           double least_share);

} // namespace layerfem
