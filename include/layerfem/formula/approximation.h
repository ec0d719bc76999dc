// Turns a formula in x into a piecewise polynomial.
#pragma once

#include <layerfem/formula/cut_search.h>
#include <layerfem/formula/expression.h>
#include <layerfem/formula/profile.h>
#include <layerfem/formula/singularity.h>

#include <optional>

namespace layerfem {

struct Approximation {
  Profile profile;
  double accuracy;                     ///< relative; near rounding unless the formula is noisy
  std::optional<double> worst_place{}; ///< if one place limits the accuracy
  std::vector<Singularity> singularities{};
};

/// Finds the pieces on which a formula in x is a polynomial to rounding. The pieces locate jumps,
/// peaks and layers once, whatever the mesh; adaptive quadrature cell by cell would miss a peak
/// that falls between a coarse cell's points. Throws InputError if the formula is not finite, not
/// integrable or too rough.
Approximation approximate(const Expression &formula, double lower, double upper,
                          Yardstick yardstick);

/// The same for the formula's exact derivative. Differentiating the approximation instead would
/// lose a weak layer on top of a large value.
Approximation approximate_slope(const Expression &formula, double lower, double upper);

} // namespace layerfem
