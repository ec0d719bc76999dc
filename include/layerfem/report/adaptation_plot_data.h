// What the plots of an adapted mesh show.
#pragma once

#include <layerfem/assembly/solution.h>
#include <layerfem/problem/reference.h>
#include <layerfem/report/plot_data.h>

namespace layerfem {

/// Of a solution to a tolerance in 2D or 3D. Collective.
template <int dim>
PlotData::Adaptation adaptation_of(const Problem<dim> &problem, const Solution<dim> &solution,
                                   const Reference<dim> *reference);

} // namespace layerfem
