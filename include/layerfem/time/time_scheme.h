// The scheme for a transient equation, which controls the global error. Small errors in each step
// can add up to a large one, so:
//
// 1. Two Integrators run side by side: a coarse one, and a fine one with a tenth of its threshold.
// 2. At each output time their gap shows all the error that has accumulated.
// 3. If that is too large, both start again from t = 0 with lower thresholds. Each such run is a
//    pass. The outputs before stay as they are.
//
// This is known as tolerance reduction, and rests on the global error being about proportional to
// the threshold. For this and other estimates, see "Estimating Global Errors in Time Stepping",
// arXiv 1503.05166.
#pragma once

#include <layerfem/fields/volume_integral.h>
#include <layerfem/postprocess/result_row.h>
#include <layerfem/schemes/scheme.h>
#include <layerfem/time/saved_state.h>

namespace layerfem {

/// What there is at an output time, once its solution is final.
template <int dim>
struct TimeOutput {
  ResultList<dim> results;
  /// The fluxes and integrals, if the estimate has needed them.
  std::optional<std::vector<Quantity>> measured;
  /// Gives what a later run needs to go on from here. Collective.
  std::function<SavedState()> state;
};

template <int dim>
struct TimeRun {
  const Settings &settings;
  Integrals<dim> integrals{}; ///< which the estimate covers, as it does the equation's fluxes
  std::function<void(const TimeOutput<dim> &)> on_output = [](const TimeOutput<dim> &) {};
  std::optional<SavedState> resumed{};
};

/// Its result is the solution at the end, or else the last good state. `inner` solves steady
/// systems, such as the projection of an initial value. The stages need no scheme, since they keep
/// their matrices; see stepper.h.
template <int dim>
SchemePointer<dim> time_scheme(SchemePointer<dim> inner, TimeRun<dim> run, Progress progress);

} // namespace layerfem
