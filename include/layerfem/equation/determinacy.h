// Whether the equations determine an unknown, as far as their form tells.
#pragma once

#include <layerfem/equation/system.h>

namespace layerfem {

/// What the equations of `group` leave open of this one's unknown, and the Total that fixes it.
/// Throws InputError if nothing fixes it, or if it has no equation at all.
template <int dim>
std::pair<FreeMode, double> free_mode_of(const Equation<dim> &equation, const System<dim> &group,
                                         const EquationSettings &given);

} // namespace layerfem
