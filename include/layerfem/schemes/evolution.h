// Solves a transient problem from its start to its end, and reports each output time.
#pragma once

#include <layerfem/postprocess/result_row.h>
#include <layerfem/schemes/saved_numbers.h>
#include <layerfem/schemes/scheme.h>

namespace layerfem {

template <int dim>
struct Chronicle {
  /// Hears of each output time once, when its solution is final. `measured` holds the fluxes and
  /// integrals if the estimate has needed them, and is empty otherwise. `save` adds what a later
  /// run needs to go on from there.
  std::function<void(double time, const Solution<dim> &, const std::vector<Quantity> &measured,
                     const std::function<void(SavedNumbers &)> &save)>
      on_output{};
  SavedNumbers *saved = nullptr; ///< to go on from
};

/// The solution of a transient problem at its end. If that is not reached, the last good state with
/// its `failure`. Throws SolveFailure if there is none.
template <int dim>
Solution<dim> evolve(const Problem<dim> &problem, const Discretization<dim> &method,
                     std::shared_ptr<Mesh<dim>> mesh, const Settings &settings,
                     const Progress &progress, const Chronicle<dim> &chronicle);

} // namespace layerfem
