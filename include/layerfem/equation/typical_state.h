// Chooses values of the unknowns at which the laws are examined before there is a solution.
#pragma once

#include <layerfem/domain/domain.h>
#include <layerfem/settings/settings.h>

namespace layerfem {

/// The scope, with all that an Unknown tells filled in. Entries that have faults are passed over.
template <int dim>
Scope with_typical_states(const Settings &settings, Scope scope, const Domain<dim> &domain);

} // namespace layerfem
