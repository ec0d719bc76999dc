// A solution's values along the segments that `Lines` names.
#pragma once

#include <layerfem/postprocess/result_row.h>
#include <layerfem/space/solution.h>

namespace layerfem {

/// An item of `Lines`.
template <int dim>
struct Segment {
  /// Throws InputError.
  Segment(const NamedFormula &given, const Scope &scope, const Domain<dim> &domain);

  std::string name;
  Point<dim> from, to;
};

/// Samples u at even steps, and more closely where the cells are small or u is steep. All unknowns
/// get the same points. Collective.
template <int dim>
std::vector<SampledLine> sample_line(const Segment<dim> &segment, const Solutions<dim> &solutions,
                                     double slack);

} // namespace layerfem
