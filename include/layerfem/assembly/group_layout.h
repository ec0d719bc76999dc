// How the unknowns that are solved for together lie in one linear system.
#pragma once

#include <layerfem/assembly/iterate.h>

namespace layerfem {

/// Their degrees of freedom are interleaved, and each unknown is counted in a unit of its own size,
/// so that a trace species has as many digits as the solvent. The system's solution is the change
/// from the iterates, and its load their residual. That is computed block by block from
/// differences, and so keeps the digits that exact row sums give to a single equation.
///
/// A *plain* group is one equation without couplings, unless it is steady and drifts in
/// conservative form with another unknown. Its system is that for u itself.
template <int dim>
class GroupLayout {
public:
  /// Collective.
  GroupLayout(const System<dim> &group, const Iterates<dim> &iterates);

  bool is_plain() const { return !own_trial; }
  const Numbering &trial() const { return own_trial ? *own_trial : first->trial(); }
  const Numbering &test() const {
    return is_plain() ? first->test() : own_test ? *own_test : *own_trial;
  }

  /// Whether the unit of member k is too far from the size that it has turned out to have.
  bool misjudges(std::size_t k, double size) const;

  /// The entries of member k in a vector of the whole, times a factor. `part` has its size already.
  void take(const Vector &whole, std::size_t k, double factor, Vector &part) const;
  void put(const Vector &part, std::size_t k, double factor, Vector &whole) const;

  /// By member, the unit of its unknown, and the factor of its equation. Least squares weigh the
  /// equations by those, so they make all terms about 1. Both are powers of 2, which round nothing.
  std::vector<double> units, factors;

private:
  std::shared_ptr<const Spaces<dim>> first;
  std::unique_ptr<const Numbering> own_trial, own_test;
};

/// The greatest power of 2 that is not above a size, or 1 if that size is none.
double unit_for(double size);

} // namespace layerfem
