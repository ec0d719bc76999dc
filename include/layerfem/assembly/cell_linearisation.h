// The coefficients of a nonlinear problem on a cell, at an iterate.
#pragma once

#include <layerfem/assembly/cell_function.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/iterate.h>
#include <layerfem/equation/linearisation.h>

namespace layerfem {

/// What a nonlinear problem adds to the assembly of one cell after another.
template <int dim>
class CellLinearisation {
public:
  CellLinearisation(const Equation<dim> &equation, const Iterate<dim> &iterate);

  void reinit(unsigned cell, const CellGeometry<dim> &cell_geometry);

  /// Adds the cuts that the laws need along the iterate, and returns the degree that they add.
  unsigned outline(Outline<dim> &outline) const;

  /// In time and in 1D: whether a or b switches in u on the cell, so that an earlier rule is no
  /// use.
  bool has_moving_cuts() const;
  bool may_have_moving_cuts() const { return !switching.empty(); }

  /// Changes the cell's coefficients, which must be what the fields give.
  void linearise(const CellQuadrature<dim> &quadrature, Cell<dim> &cell);

  /// `local` must hold what the method has assembled on that cell, and nothing else.
  void add_flux_loads(const Cell<dim> &cell, LocalSystem &local) const;

  /// After `linearise`: by point, the coefficients of the block for another unknown.
  std::vector<Coefficients<dim>> coupling(const CellQuadrature<dim> &quadrature,
                                          unsigned other) const;
  /// The iterate at a point of quadrature, likewise.
  const State<dim> &state(std::size_t q) const { return states[q]; }
  /// Notes a fault if it is not finite.
  Law::Value<dim> value_of(const Law &law, const Position<dim> &x, const State<dim> &state);

  const std::vector<FluxLoad<dim>> &flux_loads() const { return loads; }
  bool is_frozen() const { return iterate.is_frozen; }
  bool is_in_pseudo_time() const { return iterate.pseudo_rate > 0; }

  CellFunction<dim> w;
  std::string fault; ///< the first

private:
  void add_cuts(const Law &law, std::vector<long double> &cuts) const;
  bool is_crossed(const Field<dim> &field) const;
  void add_switches(const Law &law, const std::array<long double, 2> &piece,
                    std::vector<long double> &cuts) const;
  void add_jump_drifts(const CellQuadrature<dim> &quadrature);

  const Equation<dim> &equation;
  const Iterate<dim> &iterate;
  CellFunction<dim> previous;
  bool has_laws;
  bool needs_hessians;
  std::vector<const Law *> followed;         ///< by cuts at all their features
  std::vector<const Field<dim> *> switching; ///< which are cut at their switches alone
  CellGeometry<dim> geometry;
  // By point of quadrature:
  std::vector<FluxLoad<dim>> loads;
  std::vector<State<dim>> states;
};

} // namespace layerfem
