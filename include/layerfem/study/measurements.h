// Fills the rows of a solve with what the settings ask to be measured.
#pragma once

#include <layerfem/study/case.h>

namespace layerfem {

/// Quadrature and rounding may leave this share of a balance open.
constexpr double least_imbalance = 1e-6;

// Both return their remarks by topic, and are collective.

/// The norms of one unknown, which must have a reference.
template <int dim>
std::map<std::string, Remark> measure_errors(const Case<dim> &the_case, std::size_t unknown,
                                             const Result<dim> &solved, ResultRow &row);

/// Probes, fluxes, integrals and lines.
template <int dim>
std::map<std::string, Remark> measure_quantities(const Case<dim> &the_case,
                                                 const Solutions<dim> &solutions,
                                                 const WeakForms<dim> &forms, ResultRows &rows);

} // namespace layerfem
