// How large u has been in the course of an integration, which decides what an error counts against.
#pragma once

#include <algorithm>
#include <cfloat>

namespace layerfem {

/// Each member but the last two is a value of max |u|.
struct SizeHistory {
  /// What it will surely reach. Without that, errors in a u that is still all but 0 would be
  /// chased.
  double expected = 0;
  double now = 0;
  double peak = 0;
  double output_peak = 0; ///< at the output times so far
  double calm_peak = 0;   ///< up to the last step that was not very short, to tell a blow-up
  double mean_peak = 0;   ///< of the mean of |u| over the domain
  double given = 0;       ///< the Scale, which takes the place of all these

  /// The tolerance refers to the output times. A pulse between them may be far higher, and would
  /// excuse errors as large as what is left of it.
  double at_outputs() const {
    // Once u has all but gone, its rest is not worth the steps that its own digits would take. That
    // goes by the mean, since a narrow spill that only spreads falls by any factor.
    constexpr double least_share_of_peak = 1e-6;
    return given > 0 ? given : std::max(output_peak, least_share_of_peak * mean_peak);
  }
  /// The same, but no less than what |u| is now, or is still to reach.
  double scale() const { return scale_for(now); }
  /// After a step to that size. An error counts against what is left of u, which may be far less.
  double scale_for(double size) const {
    return given > 0 ? given
                     : std::max({size, at_outputs(), peak < expected ? expected : 0,
                                 DBL_MIN / DBL_EPSILON});
  }
};

} // namespace layerfem
