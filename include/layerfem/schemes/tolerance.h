// The scheme for Mesh/Tolerance on a steady problem.
#pragma once

#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// Refines the mesh until the inner scheme's solution is within the tolerance of a guide, which is
/// a more accurate solution by supg. It returns the best solution, with its estimate and obstacle.
template <int dim>
SchemePointer<dim> tolerance_scheme(SchemePointer<dim> inner, const MeshSettings &settings,
                                    Progress progress);

} // namespace layerfem
