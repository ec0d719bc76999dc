#include <layerfem/time/step_control.h>

#include <layerfem/equation/time_cuts.h>

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <utility>

namespace layerfem {
namespace {

/// Steps aim a little below the allowed error, so that few are taken again.
constexpr double safety = 0.9;
/// By dimension, the least factor by which a step grows. A smaller gain is not worth a new matrix.
constexpr std::array<double, 3> least_growths{1.1, 1.4, 1.4};
/// The estimate holds only near the length that it was made for, so a step changes by at most
/// these.
constexpr double most_growth = 8, most_shrinking = 0.1;
/// A step without a solution tells no error. It is tried again so many times shorter.
constexpr double shortening_after_failure = 4;
/// The steps then stay below half of the one that failed. That ceiling grows by this factor a step.
constexpr double ceiling_growth = 1.1;
/// A step of lower order is about as accurate at this share of the length.
constexpr double cold_share = 0.45;
/// The time up to the first stop starts with so many steps. A wrong guess is mended within a few.
constexpr double first_steps = 100;
/// Lengths that differ by this share differ by rounding, and count as equal.
constexpr double same_length = 1e-9;

} // namespace

StepControl::StepControl(int dim, double fixed, double ratio)
    : fixed(fixed), ratio(ratio), least_growth(least_growths[dim - 1]) {}

double StepControl::next_length(double time, double last_stop, double stop, double cap) {
  const double rest = stop - time;
  if (is_fixed())
    proposed = fixed;
  else if (proposed == 0)
    proposed = rest / (first_steps * std::max(1.0, ratio));
  // A cap that moves a little is not worth a new matrix either.
  if (!is_fixed() && proposed > cap)
    proposed = last_length <= cap && least_growth * last_length > safety * cap ? last_length
                                                                               : safety * cap;
  // The gap between two integrations shows no error where both take the same steps. So where the
  // coarser one takes one step or two, this one takes one more.
  double longest = std::exchange(is_cold, false) && !is_fixed() ? cold_share * proposed : proposed;
  if (const double span = stop - last_stop; ratio > 0)
    longest = std::min(longest, span / (ratio * proposed < span ? 3 : 2));
  // Equal steps up to the stop share their matrix.
  const double length = rest / std::ceil(rest / longest * (1 - same_length));
  if (!(std::abs(length - last_length) <= std::min(same_length * length, 64 * DBL_EPSILON * stop)))
    last_length = length;
  return last_length;
}

bool StepControl::accepts(double length, double error, int order) {
  const double factor = safety * std::pow(error, -1.0 / order);
  if (!(error <= 1)) {
    proposed = length * std::max(most_shrinking, safety * factor);
    return false;
  }
  ceiling *= ceiling_growth;
  if (const double growth = std::min({factor, most_growth, ceiling / length});
      growth >= least_growth)
    proposed = std::max(proposed, length * growth);
  return true;
}

void StepControl::note_failure(double length) {
  proposed = length / shortening_after_failure;
  ceiling = length / 2;
}

bool StepControl::has_underflowed(double time, double end) const {
  return !(proposed >= std::max(8 * DBL_EPSILON * time, TimeCut::resolution * end));
}

} // namespace layerfem
