#pragma once

#include <layerfem/postprocess/samples.h>
#include <layerfem/postprocess/sketch.h>
#include <layerfem/problem/reference.h>
#include <layerfem/solvers/solution.h>

namespace layerfem {

/// On this rank's cells: u, the reference and the error if there is one, and w. The points are the
/// vertices for degree 1, and a finer lattice above it.
template <int dim>
Samples sample(const Solution<dim> &solution, const Reference<dim> *reference);

/// u at every combination of the ascending coordinates, x running fastest. Not a number outside
/// the mesh. Collective.
template <int dim>
std::vector<double> values_on_grid(const Solution<dim> &solution,
                                   const std::array<std::vector<double>, std::size_t{dim}> &axes);

/// A colour map, in 3D of the middle slice in z, and a cut along x through its middle. Collective.
template <int dim>
Sketch map_sketch(const Problem<dim> &problem, const Solution<dim> &solution,
                  const Reference<dim> *reference);

Profile profile_of(const Solution<1> &solution);

} // namespace layerfem
