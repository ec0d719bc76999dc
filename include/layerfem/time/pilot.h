// Finds how large unknowns will become that only others feed, such as the products of a reaction.
//
// Their errors are to count against those sizes from the first step on. But they start as a high
// power of t, so no long linear step predicts them, and relative to their size of the moment no
// step is ever short enough. So a rough integration, which ignores their errors, runs ahead.
#pragma once

#include <layerfem/time/integrator.h>

namespace layerfem {

/// Whether an unknown that is not given needs another such one.
template <int dim>
bool needs_pilot(const System<dim> &system);

/// By unknown, what max |u| will surely reach; see SizeHistory. Throws SolveFailure if the
/// integration cannot even start.
template <int dim>
std::vector<double> sizes_by_pilot(const InitialValueProblem<dim> &problem,
                                   const Discretization<dim> &method);

} // namespace layerfem
