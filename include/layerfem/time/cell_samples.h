// A cheap residual of a nonlinear problem, from the points of an earlier assembly.
#pragma once

#include <layerfem/assembly/cell_assembler.h>

namespace layerfem {

/// Whether a moving unknown stands in the coefficients of the flux.
template <int dim>
bool has_moving_flux(const Equation<dim> &equation) {
  const auto &b = equation.fields()->b;
  return equation.has_diffusion_law() ||
         (equation.is_conservative() &&
          std::any_of(b.begin(), b.end(),
                      [&](const Field<dim> &field) { return equation.moves(field); }));
}

/// What a cell's linearisation leaves out, for any other u. It keeps the cell's quadrature and test
/// functions, and so costs a small part of a new assembly. With a moving flux, the diffusion must
/// be a scalar, and only in 1D may the flux hold gradients.
template <int dim>
class CellSamples {
public:
  /// From the cell that the assembler is on, and its mass matrix.
  CellSamples(const Equation<dim> &equation, const CellAssembler<dim> &assembler,
              const CellGeometry<dim> &geometry, const LocalSystem &mass);

  /// `u` and `others` have the cell's own values. `residual` is the load less the form.
  void add_remainder(const Equation<dim> &equation, const double *u, const Others &others,
                     double *residual) const;

private:
  struct Sample {
    Position<dim> x;
    Coefficients<dim> given; ///< by the fields, and the laws that do not move
    Coefficients<dim> linearised;
    FluxLoad<dim> load;
  };

  /// `Function` is a State or a Jet.
  template <typename Function>
  void evaluate(std::size_t q, const double *u, Function &result) const;
  double laplacian_at(std::size_t q, const double *u) const;
  double remainder_of_source(const Equation<dim> &equation, const Sample &sample,
                             const State<dim> &state) const;
  void add_flux_remainder(const Equation<dim> &equation, std::size_t q, const State<dim> &state,
                          double laplacian, double *residual) const;

  unsigned rows, columns;
  std::vector<Sample> samples;
  std::vector<double> trial; ///< by point and function, the value and the gradient
  std::vector<double> source_weights;
  Shapes<dim> weighted_test;      ///< empty unless the flux depends on u
  bool is_stabilised = false;     ///< whether the test functions of f are not those themselves
  std::vector<double> laplacians; ///< of the trial functions, if stabilisation needs them
};

} // namespace layerfem
