// From a weak form to its linear system.
#pragma once

#include <layerfem/assembly/condensation.h>
#include <layerfem/assembly/linear_system.h>
#include <layerfem/assembly/solution.h>

namespace layerfem {

template <int dim>
struct AssemblyOptions {
  const Iterate<dim> *iterate = nullptr; ///< at which a nonlinear problem is linearised
  Condensation *condensation = nullptr;  ///< whose skeleton the system then is on
  const Numbering *numbering = nullptr;  ///< with other constraints than a square system's own
};

/// Assembles the square or the block saddle-point system of a weak form. Its solution is u less
/// the boundary values, which the trial space's constraints put back.
template <int dim>
void assemble_system(const Problem<dim> &problem, const Spaces<dim> &spaces,
                     const WeakForm<dim> &form, LinearSystem &system,
                     const AssemblyOptions<dim> &options = {});

/// See LinearSystem::short_rows. In 2D and 3D, small cells have no larger entries than others.
template <int dim>
LinearSystem::RowFactors short_rows(const Spaces<dim> & /*spaces*/, double /*length*/) {
  return {};
}

LinearSystem::RowFactors short_rows(const Spaces<1> &spaces, double length);

} // namespace layerfem
