// The linear problem whose solution is the next iterate of Newton's method, point by point.
#pragma once

#include <layerfem/equation/equation.h>

namespace layerfem {

/// What the load gains besides (f, v).
template <int dim>
struct FluxLoad {
  Tensor<1, dim> flux;   ///< which stands in -(flux, grad v)
  double divergence = 0; ///< of it, for the residual inside a cell that stabilisation tests
  /// In time, what a diffusion in u adds to b. It cancels in a residual, so only a stage's matrix
  /// needs it. Test functions that followed it would jump about where the diffusion vanishes.
  Tensor<1, dim> drift{};
};

/// Turns what the fields give into the coefficients that agree with the laws to first order at w.
template <int dim>
FluxLoad<dim> linearise(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w,
                        Coefficients<dim> &k);

/// Turns what the fields give into the coefficients of the advective form, with w in the laws. A
/// maximum principle shows in that form. A sink in f counts toward c.
template <int dim>
void freeze(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w,
            Coefficients<dim> &k);

/// The operator that acts on a change of another unknown, at w. It gives a block of Newton's matrix
/// off the diagonal. Its `a` need not be symmetric.
template <int dim>
Coefficients<dim> coupling_at(const Equation<dim> &equation, const Position<dim> &x,
                              const State<dim> &w, unsigned other);

/// The same for the weak form's term on a face with a natural condition, which has b and c only.
template <int dim>
Coefficients<dim> coupling_on_face(const Equation<dim> &equation,
                                   const BoundaryCondition &condition, const Position<dim> &x,
                                   const Position<dim> &inside, const Tensor<1, dim> &normal,
                                   const State<dim> &w, unsigned other);

/// The diffusion that would outweigh the terms of the equation at a few states, those in the
/// unknowns `coupled` included, and beside it the least diffusion that it has.
struct TermSizes {
  double dominant = 0;
  double own = HUGE_VAL;
};

/// Of the unknowns of a group, by their numbers.
using UnknownSizes = std::map<unsigned, double>;

template <int dim>
TermSizes term_sizes(const Equation<dim> &equation, const UnknownSizes &coupled);

/// A natural boundary condition at one point.
struct NaturalTerms {
  double outflow;           ///< b.n
  double robin, value;      ///< in a du/dn + robin u = value
  double weak_factor, load; ///< of u v and of v in the weak form
};

/// The terms of a condition, linearised at w if need be. b is taken at `inside`, since it may jump
/// at the boundary.
template <int dim>
NaturalTerms natural_terms(const Equation<dim> &equation, const BoundaryCondition &condition,
                           const Position<dim> &x, const Position<dim> &inside,
                           const Tensor<1, dim> &normal, const State<dim> &w);

/// Names a coefficient that has no value for a state, or a diffusion that is negative.
template <int dim>
std::string fault_at(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w);

} // namespace layerfem
