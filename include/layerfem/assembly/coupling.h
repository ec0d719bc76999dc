// The blocks by which other unknowns enter the linearised equation of one.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/equation/equation.h>

#include <map>

namespace layerfem {

/// A cell's blocks, by the numbers of those unknowns. They have no load.
using Couplings = std::map<unsigned, LocalSystem>;

/// Empty blocks, for those of `wanted` that the equation needs.
template <int dim>
Couplings couplings_for(const Equation<dim> &equation, const UnknownSet &wanted) {
  Couplings couplings;
  for (unsigned other = 0; other < wanted.size(); ++other)
    if (wanted[other] && equation.needs()[other])
      couplings[other] = {};
  return couplings;
}

/// Adds the operator with the coefficients `k`, by point, tested as the method tests its own: what
/// `source_weights` has beyond the test functions is its stabilisation. Null means none.
template <int dim>
void add_coupling(const std::vector<double> &weights, const Shapes<dim> &test,
                  const Shapes<dim> &trial, const std::vector<Coefficients<dim>> &k,
                  const double *source_weights, LocalSystem &block);

} // namespace layerfem
