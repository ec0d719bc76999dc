// A solution to measure errors against, where the user gives no exact one.
#pragma once

#include <layerfem/postprocess/result_row.h>
#include <layerfem/problem/reference.h>
#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// Finds what to measure against when the user gives nothing, or asks for a numerical reference,
/// and says what it is. Collective in 2D and 3D.
template <int dim>
std::optional<Reference<dim>> computed_reference(const Problem<dim> &problem,
                                                 const Settings &settings, const Progress &progress,
                                                 std::vector<Remark> &remarks);

} // namespace layerfem
