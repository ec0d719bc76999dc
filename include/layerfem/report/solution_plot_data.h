// From a solution to the curves and maps that show it.
#pragma once

#include <layerfem/assembly/solution.h>
#include <layerfem/methods/method.h>
#include <layerfem/problem/reference.h>
#include <layerfem/report/plot_data.h>

namespace layerfem {

/// u beside the reference, and beside the reduced solutions that `limit` names.
PlotData plot_data_of(const Problem<1> &problem, const Solution<1> &solution,
                      const Reference<1> *reference, Limit limit);

/// A colour map, in 3D of the middle slice in z, and a cut along x through its middle. Collective.
template <int dim>
PlotData plot_data_of(const Problem<dim> &problem, const Solution<dim> &solution,
                      const Reference<dim> *reference, Limit limit);

} // namespace layerfem
