// The discrete inf-sup constant of a method.
#pragma once

#include <layerfem/assembly/spaces.h>

#include <optional>

namespace layerfem {

/// The infimum over the trial space of the supremum over the test space of b(v, u) / (|v| ||u||),
/// with the method's own form b and the norm `optimal`. Empty if there are no unknowns, or if that
/// is no norm on the trial space.
std::optional<double> inf_sup_constant(const Problem<1> &problem, const Spaces<1> &spaces,
                                       const WeakForm<1> &form);

/// The constant needs the optimal norm as a matrix, which has a formula in 1D only.
template <int dim>
std::optional<double> inf_sup_constant(const Problem<dim> & /*problem*/,
                                       const Spaces<dim> & /*spaces*/,
                                       const WeakForm<dim> & /*form*/) {
  return std::nullopt;
}

} // namespace layerfem
