// A cell whose coefficients are functions of x times functions of t.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/fields/coefficient_fields.h>

namespace layerfem {

/// Of the coefficients at one time to those at another.
struct CoefficientRatios {
  double a, b, c, f, m;
};

/// Empty unless each coefficient has changed by one factor, in all of its components.
template <int dim>
std::optional<CoefficientRatios> ratios_between(const CoefficientFields<dim> &then,
                                                const CoefficientFields<dim> &now);

/// A cell before its method has seen it. The matrices themselves would not do, since stabilisation
/// is not linear in a and b.
template <int dim>
struct SampledCell {
  unsigned index;
  Cell<dim> cell;
  std::vector<Position<dim>> unit_points;
  std::vector<double> capacities;

  void scale(const CoefficientRatios &ratios);
};

} // namespace layerfem
