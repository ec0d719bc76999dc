#pragma once

#include <layerfem/postprocess/cell_function.h>
#include <layerfem/postprocess/dual_norm.h>
#include <layerfem/postprocess/norms.h>

namespace layerfem {

/// The error at the quadrature points of one cell after another; in 1D from left to right.
template <int dim>
class ErrorSampler {
public:
  /// The last two say which of a Norm's suprema to gather on the way.
  ErrorSampler(const Problem<dim> &problem, const Solution<dim> &solution, const Field<dim> &exact,
               bool resolved, bool form_supremum, bool transport_supremum);

  const CellError &on(const CellIterator<dim> &cell);

  /// Collective. Over the cells seen; zero for one that was not gathered.
  std::array<double, 2> supremum_squares();

private:
  void choose_rule(const CellGeometry<dim> &geometry);
  void accumulate_transport();
  void add_to_supremum(unsigned which, const CellIterator<dim> &cell);

  const Problem<dim> &problem;
  const Field<dim> &exact;
  bool resolved;
  bool plain_transport;
  unsigned degree;
  CellFunction<dim> u;
  std::array<std::optional<DualNorm<dim>>, 2> suprema;
  std::optional<CellQuadrature<dim>> quadrature;
  CellRule<dim> rule;
  Shapes<dim> shapes;
  std::vector<double> transport;    ///< b.grad e + c e
  std::vector<Tensor<1, dim>> flux; ///< a grad e
  double transport_so_far = 0;
  CellError error;
};

} // namespace layerfem
