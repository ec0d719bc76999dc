// Finds the unknowns that their data keep from turning negative.
#pragma once

#include <layerfem/domain/domain.h>
#include <layerfem/settings/settings.h>

namespace layerfem {

/// The largest set of unknowns in which none starts below zero, and none is drained once it is zero
/// and the others of the set are not negative. Such a system is called quasi-positive. Bounds on
/// the formulas decide, so one that is in doubt is left out. Empty unless the unknowns have names.
template <int dim>
UnknownSet nonnegative_unknowns(const Settings &settings, const Scope &scope,
                                const Domain<dim> &domain);

} // namespace layerfem
