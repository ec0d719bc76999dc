// What the paths of the flow tell about a problem before it is solved.
#pragma once

#include <layerfem/equation/system.h>

namespace layerfem {

/// Why the solution is exponentially large in the Peclet number. Empty if it does not seem to be.
template <int dim>
std::string exponential_growth(const Equation<dim> &equation);

/// A warning for a place where flow appears or vanishes, as at a well, and the equation does not
/// say what becomes of u there.
template <int dim>
std::optional<std::string> unaccounted_well(const Equation<dim> &equation);

/// The same for a flow that follows the gradient of another unknown, whose point sources are wells.
template <int dim>
std::optional<std::string> well_of_pressure(const Equation<dim> &equation,
                                            const System<dim> &system);

} // namespace layerfem
