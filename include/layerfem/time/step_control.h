// Chooses the lengths of the steps in time.
//
// After a step of length dt with the error e, for an allowed error of 1 and an estimate of order q,
// the next length is safety dt e^(-1/q). A step with e > 1 is taken again, with a second factor
// safety, since a second miss would cost a third matrix. This is the elementary controller; see E.
// Hairer and G. Wanner, Solving Ordinary Differential Equations II, section IV.8. Since a new
// length costs a new matrix, an accepted step never shrinks, and grows only by much.
#pragma once

#include <cmath>

namespace layerfem {

class StepControl {
public:
  /// `fixed` is the user's Step, or 0 to choose the steps. If `ratio` is above 0, a coarser
  /// integration with steps so many times longer runs beside this one.
  StepControl(int dim, double fixed, double ratio);

  bool is_fixed() const { return fixed > 0; }
  /// The length of the step from `time`. A stop is a time that no step may pass: an output, or a
  /// jump or peak of the data. Unless the step is fixed, it is no longer than `cap`.
  double next_length(double time, double last_stop, double stop, double cap = HUGE_VAL);
  /// Hears a step's error, as a multiple of what is allowed. Returns whether that is small enough.
  /// A moving grid may still have the step taken again, which shows as the same `time`.
  bool accepts(double length, double error, int order);
  /// Hears that a step had no solution.
  void note_failure(double length);

  void forget_failures() { ceiling = HUGE_VAL; }
  /// Hears that the next step has no slope to start from, and so is one of lower order.
  void note_cold_start() { is_cold = true; }
  /// Whether the steps have become too short for the clock.
  bool has_underflowed(double time, double end) const;

  double proposed = 0; ///< for the next step, and 0 before the first. A saved state holds it

private:
  double fixed;
  double ratio;
  double least_growth;
  bool is_cold = false;
  double last_length = 0;
  double ceiling = HUGE_VAL; ///< since a step has failed
};

} // namespace layerfem
