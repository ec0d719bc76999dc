// Refinement by the residual w of a saddle-point system, whose norm estimates the error.
#pragma once

#include <layerfem/adaptivity/grid.h>
#include <layerfem/assembly/weak_form.h>

namespace layerfem {

/// Doerfler's marking: bisects the fewest cells that hold `share` of the squared test norm of w.
/// w is blind to what only richer test functions see, as to the curvature of u where convection
/// dominates. Where that matters, the cells with the same share of it are bisected too.
/// Each unknown marks its own. Empty if none of them can be bisected. Collective.
template <int dim>
std::optional<Grid<dim>> refined_by_residual(const System<dim> &system,
                                             const Solutions<dim> &solutions,
                                             const WeakForms<dim> &forms, double share);

} // namespace layerfem
