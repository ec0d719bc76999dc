// Checks that the chosen methods and options suit the problem.
#pragma once

#include <layerfem/equation/equation.h>
#include <layerfem/equation/system.h>

namespace layerfem {

/// Refuses a problem that a method, `Tolerance` or the stability constants cannot do justice to,
/// and says what can. Throws InputError.
template <int dim>
void check_support(const Settings &settings, const System<dim> &system);

} // namespace layerfem
