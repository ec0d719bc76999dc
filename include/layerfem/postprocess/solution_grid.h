// From a finite element solution to values on a grid.
#pragma once

#include <layerfem/fields/reference.h>
#include <layerfem/postprocess/grid_data.h>
#include <layerfem/schemes/result.h>

namespace layerfem {

/// On this rank's cells, for each unknown: u, the reference and the error if there is one, w, and a
/// velocity that comes from other unknowns. The points are the vertices for degree 1, and a finer
/// lattice above it.
template <int dim>
GridData solution_grid(const System<dim> &system, const ResultList<dim> &results,
                       const References<dim> &references);

} // namespace layerfem
