// A solution to measure errors against, where the user gives no exact one.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/fields/reference.h>
#include <layerfem/fields/volume_integral.h>
#include <layerfem/postprocess/result_row.h>
#include <layerfem/schemes/scheme.h>

namespace layerfem {

template <int dim>
struct ComputedReference {
  References<dim> references{};  ///< empty if there are none
  std::vector<Remark> remarks{}; ///< on what it is, or why there is none
};

/// Finds what to measure against when the user gives nothing, or asks for a numerical reference.
/// Collective in 2D and 3D.
template <int dim>
ComputedReference<dim> computed_reference(const System<dim> &system,
                                          const Integrals<dim> &integrals, const Settings &settings,
                                          const Progress &progress);

} // namespace layerfem
