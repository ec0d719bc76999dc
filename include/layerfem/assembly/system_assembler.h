// From a weak form to its linear system.
#pragma once

#include <layerfem/assembly/condensation.h>
#include <layerfem/assembly/group_layout.h>
#include <layerfem/assembly/iterate.h>
#include <layerfem/assembly/linear_system.h>
#include <layerfem/assembly/weak_form.h>

namespace layerfem {

struct AssemblyOptions {
  Condensation *condensation = nullptr; ///< whose skeleton the system then is on
  const Numbering *numbering = nullptr; ///< with other constraints than a square system's own
  bool has_pattern = false; ///< whether the system is a square one of these spaces already
};

/// Assembles the square or the block saddle-point system of a weak form, linearised at the iterate.
/// Its solution is u less the boundary values, which the trial space's constraints put back.
template <int dim>
void assemble_system(const Equation<dim> &equation, const WeakForm<dim> &form,
                     const Iterate<dim> &iterate, LinearSystem &system,
                     const AssemblyOptions &options = {});

/// The same for equations that are solved together. The layout must outlive the system.
template <int dim>
void assemble_system(const System<dim> &group, const WeakForms<dim> &forms,
                     const Iterates<dim> &iterates, const GroupLayout<dim> &layout,
                     LinearSystem &system, const AssemblyOptions &options = {});

} // namespace layerfem
