// Solves the groups of a system one after the other, each with the earlier ones as given. That is
// exact, since no group needs a later one.
#pragma once

#include <layerfem/schemes/scheme.h>

namespace layerfem {

template <int dim>
SchemePointer<dim> in_turn_scheme(SchemePointer<dim> inner);

} // namespace layerfem
