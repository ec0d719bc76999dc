// What a weak form sees of a face on the boundary.
#pragma once

#include <layerfem/assembly/cell_linearisation.h>
#include <layerfem/assembly/weak_form.h>

namespace layerfem {

/// A face of a cell on the boundary. Its terms in the weak form are those of a cell with a = b = 0,
/// with the factor of u v in the place of c, and g in that of f. A Dirichlet face has
/// -a n in the place of b.
template <int dim>
struct Face : Cell<dim> {
  unsigned id = 0;
  // At each point:
  std::vector<NaturalTerms> terms;
  std::vector<Tensor<1, dim>> conormals; ///< a n; empty if a condition gives the flux
  /// By the number of each other unknown that the equation needs, the terms in a change of it.
  std::map<unsigned, std::vector<Coefficients<dim>>> couplings;
};

/// The degrees that quadrature gets beyond what the accuracy of u needs, so that fluxes, sources
/// and reaction balance to rounding.
constexpr unsigned degrees_for_balance = 8;

/// Flux correction needs that too, or a conservative flow would seem to converge a little.
template <int dim>
bool must_balance(const Equation<dim> &equation, const WeakForm<dim> &form) {
  return equation.has_fluxes() || (equation.is_conservative() && form.is_flux_corrected());
}

template <int dim>
class FaceAssembler {
public:
  FaceAssembler(const Equation<dim> &equation, const Spaces<dim> &spaces,
                const WeakForm<dim> &form);

  /// `cell` gives the facts and the edges. `linearisation` is null for a linear problem.
  Face<dim> face(const Cell<dim> &cell, const CellGeometry<dim> &geometry, unsigned number,
                 unsigned id, CellLinearisation<dim> *linearisation);
  /// The same without the facts and the test functions.
  Face<dim> trial_face(const CellGeometry<dim> &geometry, unsigned number, unsigned id,
                       CellLinearisation<dim> *linearisation);

private:
  CellRule<dim> rule_for(const CellGeometry<dim> &geometry, unsigned number,
                         const BoundaryCondition &condition) const;

  const Equation<dim> &equation;
  const Spaces<dim> &spaces;
  const WeakForm<dim> &form;
  CellQuadrature<dim> quadrature;
};

} // namespace layerfem
