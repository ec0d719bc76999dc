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

template <int dim>
struct Well {
  Point<dim> place;
  double rate; ///< of the flow that appears there
};

/// If the flow follows the gradient of another unknown, the point sources of that.
template <int dim>
std::vector<Well<dim>> pressure_wells(const Equation<dim> &equation, const System<dim> &system);

/// The warning above, for those.
template <int dim>
std::optional<std::string> unaccounted_pressure_well(const Equation<dim> &equation,
                                                     const System<dim> &system);

} // namespace layerfem
