#pragma once

#include <layerfem/postprocess/samples.h>
#include <layerfem/problem/reference.h>
#include <layerfem/solvers/solution.h>

namespace layerfem {

/// On this rank's cells: u, the reference and the error if there is one, and w. The points are the
/// vertices for degree 1, and a finer lattice above it.
template <int dim>
Samples sample(const Solution<dim> &solution, const Reference<dim> *reference);

} // namespace layerfem
