// Integrable singularities of a formula in x. Doubles end 1e-16 before x = 1, and (1 - x)^-0.75 has
// 1e-4 of its integral in that gap. So the integral next to a singularity is extrapolated.
#pragma once

#include <layerfem/formula/bounds.h>

#include <functional>
#include <vector>

namespace layerfem {

/// The short piece on one side of a singular point.
struct Singularity {
  double left;
  double right;
  double mass;  ///< the integral over it; not finite if there is none
  double error; ///< an estimate of the error in `mass`
};

/// The double with the largest |formula| in or next to a piece a few doubles long.
double largest_near(const std::function<double(double)> &formula, double from, double to,
                    const Bounds &interval);

/// The sides of x on which the formula grows without bound, each `width` long.
std::vector<Singularity> singularity_at(const std::function<double(double)> &formula, double x,
                                        double width, const Bounds &interval,
                                        const std::function<double(double, double)> &integral);

} // namespace layerfem
