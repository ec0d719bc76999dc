// The equation's data and its solution at a single point.
#pragma once

#include <layerfem/geometry/cell_geometry.h>

#include <vector>

namespace layerfem {

/// The data of -div(a grad u) + b.grad u + c u = f at one point.
template <int dim>
struct Coefficients {
  Tensor<2, dim> a;
  Tensor<1, dim> div_a;
  Tensor<1, dim> b;
  /// In the matrix of a stage in time it also holds m over the step's length. So it may multiply u,
  /// but a test function that held it would change with the step.
  double c = 0;
  double f = 0;
  /// Whether a part of b is `carried`: it stands in div(b u), and not in b.grad u. In conservative
  /// form that is all of b.
  bool is_conservative = false;
  Tensor<1, dim> carried{};
  double div_carried = 0;
};

/// A function at one point. The second derivatives are only filled in for div a and div b.
template <int dim>
struct Jet {
  double u = 0;
  Tensor<1, dim> gradient{};
  Tensor<2, dim> hessian{};
};

/// A solution at one point.
template <int dim>
struct State {
  double u = 0;
  Tensor<1, dim> gradient{};
  /// By their numbers, the unknowns that its equation needs. If empty, they count as typical.
  std::vector<Jet<dim>> others{};
};

} // namespace layerfem
