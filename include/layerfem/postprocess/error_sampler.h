#pragma once

#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/postprocess/cell_function.h>
#include <layerfem/postprocess/norms.h>

namespace layerfem {

/// The error at the quadrature points of some cells in a row.
template <int dim>
class ErrorSampler {
public:
  /// The elements of a Norm's two suprema, or null for one that is not needed.
  using Elements = std::array<const dealii::FiniteElement<dim> *, 2>;

  struct Sample {
    bool counts = false; ///< the cell lies in the region
    CellError error;     ///< with the transport integrated from the cell's left end, unless plain
    double transport_gain = 0;                      ///< the integral over the cell, unless plain
    std::array<std::vector<double>, 2> functionals; ///< of the suprema, on each shape function
  };

  ErrorSampler(const Problem<dim> &problem, const Solution<dim> &solution, const Field<dim> &exact,
               const CellFormula<dim> &region, bool resolved, const Elements &suprema);

  void prepare(unsigned first_cell, unsigned end);
  Sample &on(unsigned cell) { return samples[cell - first]; }

private:
  void choose_rule(const CellGeometry<dim> &geometry);
  void sample_error(unsigned cell, const CellGeometry<dim> &geometry, CellError &error);
  double integrate_transport(CellError &error);
  void test_error(unsigned which, std::vector<double> &functional);

  const Problem<dim> &problem;
  const Field<dim> &exact;
  const CellFormula<dim> &region;
  bool resolved;
  bool plain_transport;
  unsigned degree;
  Elements suprema;
  CellFunction<dim> u;
  CellQuadrature<dim> quadrature;
  CellRule<dim> rule;
  Shapes<dim> shapes;
  std::vector<double> transport;    ///< b.grad e + c e
  std::vector<Tensor<1, dim>> flux; ///< a grad e
  unsigned first = 0;
  std::vector<Sample> samples;
};

} // namespace layerfem
