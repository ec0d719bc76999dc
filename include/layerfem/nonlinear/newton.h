// Newton's method on given spaces.
//
// 1. The inner scheme solves the equation as it is linearised at the iterate. The distance from the
//    iterate to that solution is the correction.
// 2. A line search takes as much of the correction as makes the next one smaller.
// 3. The iteration ends once the sum of the corrections still to come is within the accuracy.
// 4. If it stalls near a solution, Anderson's acceleration takes over. That happens where a layer
//    is not resolved, since the steps leave out how the test functions change with u.
//
// Judging by corrections and not by residuals is the error-oriented Newton method of P. Deuflhard,
// Newton Methods for Nonlinear Problems, Springer 2004.
#pragma once

#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// For one group. Its unknowns each count by their own size. A linear one goes straight to `inner`.
template <int dim>
SchemePointer<dim> newton_scheme(SchemePointer<dim> inner, Progress progress);

} // namespace layerfem
