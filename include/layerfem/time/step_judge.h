// Measures the error of a step. The method's own estimate is blind to three things, so the largest
// of these counts:
//
// 1. That estimate, raised where u has passed over a narrow feature of a law; see law_checks.h.
// 2. What the step does to waves that the equation keeps; see waves.h.
// 3. Its relative error in a mode that grows. A seed far below the threshold still decides when u
//    runs away, and a long step would damp it.
#pragma once

#include <layerfem/time/waves.h>

namespace layerfem {

template <int dim>
class StepJudge {
public:
  struct Demands {
    double threshold;
    double scale; ///< of u, to which that refers
    Horizon horizon;
  };

  /// The error of one unknown by 1 and 2, as a multiple of what is allowed. Collective.
  double excess(const Equation<dim> &equation, const Solution<dim> &before,
                const StepResult<dim> &after, const TimeStep &step, const Demands &demands);

  WaveLimits waves;
};

struct Growth {
  double rate = 0;
  double excess = 0;
};

/// The same by 3, for the group that has just taken the step.
template <int dim>
Growth growth_in(Stepper<dim> &stepper, const Solutions<dim> &before, const StepResults<dim> &after,
                 double length, double threshold);

} // namespace layerfem
