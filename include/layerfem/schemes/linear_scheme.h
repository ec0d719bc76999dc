// The innermost scheme.
#pragma once

#include <layerfem/assembly/group_layout.h>
#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// Solves one group of linear equations, or of nonlinear ones as they are linearised at the start.
template <int dim>
SchemePointer<dim> linear_scheme();

/// w and its norm for member k, from the unknowns of a saddle-point system. Empty for a square one.
template <int dim>
std::optional<Residual> residual_in(const LinearSystem &system, const GroupLayout<dim> &layout,
                                    std::size_t k, const Numbering &test, const BlockVector &x);

/// What to throw for a failure of the group's linear system. It names the unknowns of a singular
/// one.
template <int dim>
SolveFailure failure_in(const System<dim> &group, const SolveFailure &failure);

} // namespace layerfem
