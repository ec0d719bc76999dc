// The user's exact solution, checked against the problem.
#pragma once

#include <layerfem/problem/problem.h>

#include <optional>

namespace layerfem {

/// The user's `Exact solution`, if there is one that can be resolved. Adds a warning if it does
/// not solve the problem, or if `Exact gradient` is not its gradient. Throws InputError.
std::optional<Field<1>> given_solution(const Problem<1> &problem, const ProblemSettings &settings,
                                       std::vector<std::string> &warnings);

template <int dim>
std::optional<Field<dim>> given_solution(const Problem<dim> &problem,
                                         const ProblemSettings &settings,
                                         std::vector<std::string> &warnings);

} // namespace layerfem
