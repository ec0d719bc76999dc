#pragma once

#include <layerfem/methods/method.h>
#include <layerfem/postprocess/sketch.h>
#include <layerfem/problem/reference.h>
#include <layerfem/solvers/solution.h>

namespace layerfem {

/// u beside the reference, and beside the reduced solutions that `limit` names.
Sketch interval_sketch(const Problem<1> &problem, const Solution<1> &solution,
                       const Reference<1> *reference, Limit limit);

/// A colour map, in 3D of the middle slice in z, and a cut along x through its middle. Collective.
template <int dim>
Sketch map_sketch(const Problem<dim> &problem, const Solution<dim> &solution,
                  const Reference<dim> *reference);

} // namespace layerfem
