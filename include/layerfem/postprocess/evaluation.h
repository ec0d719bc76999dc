#pragma once

#include <layerfem/postprocess/samples.h>
#include <layerfem/problem/reference.h>
#include <layerfem/solvers/solution.h>

namespace layerfem {

/// u, the reference and the error if there is one, and w: at the vertices for degree 1, and on
/// cells cut into twice the degree above it.
template <int dim>
Samples sample(const Solution<dim> &solution, const Reference<dim> *reference);

Profile profile_of(const Solution<1> &solution);

} // namespace layerfem
