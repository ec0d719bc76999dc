// What a weak form sees of one cell.
#pragma once

#include <layerfem/assembly/product_sum.h>
#include <layerfem/fields/coefficients.h>

#include <utility>
#include <vector>

namespace layerfem {

/// A shape function at one point.
template <int dim>
struct Shape {
  double value = 0;
  Tensor<1, dim> gradient;
  double a_hessian = 0; ///< a : grad grad, which for a scalar a is a times the Laplacian
};

/// Some shape functions at all quadrature points.
template <int dim>
struct Shapes {
  unsigned count = 0;
  std::vector<Shape<dim>> entries;

  void resize(std::size_t points, unsigned functions) {
    count = functions;
    entries.resize(points * functions);
  }
  Shape<dim> &operator()(std::size_t q, unsigned i) { return entries[q * count + i]; }
  const Shape<dim> &operator()(std::size_t q, unsigned i) const { return entries[q * count + i]; }
};

/// The cell as a whole, with one value of |b| and of a along the flow, from which a method chooses
/// its parameters.
template <int dim>
struct CellFacts {
  Location<dim> centre;
  double h = 0;        ///< the longest edge
  unsigned degree = 1; ///< of the trial space
  double diffusion = 0;
  double speed = 0;
  Tensor<1, dim> direction; ///< of the flow; zero where it has none
  double flow_length = 0;   ///< the cell's extent along the flow

  double peclet() const {
    return speed * flow_length == 0 ? 0 : speed * flow_length / (2 * diffusion);
  }
};

/// The index in the bubble-enriched element of the product, over the directions, of the vertex's
/// hat or of the bubble. `bubble_directions` has a bit for each. The element's bubble is
/// 4 t (t - 1), and so is negative inside the cell.
template <int dim>
unsigned enriched_index(unsigned vertex, unsigned bubble_directions);

template <int dim>
struct Cell : CellFacts<dim> {
  /// For bubble methods: [v][d] is the edge along d at the vertex v, as a cell of its own whose
  /// direction is the cosine to the flow. That is zero on an edge with a hanging node.
  std::array<std::array<CellFacts<1>, dim>, 1U << dim> edges;
  std::array<std::array<Location<dim>, dim>, 1U << dim> edge_centres;
  bool is_conservative = false;
  const std::vector<Position<dim>> *unit_points = nullptr;
  std::vector<double> weights; ///< in curved coordinates, for the whole circle or sphere
  std::vector<Coefficients<dim>> coefficients;
  Shapes<dim> trial;
  Shapes<dim> test;

  /// Whether the method has asked where the cell lies.
  bool was_located() const {
    bool any = this->centre.was_read;
    for (const auto &centres : edge_centres)
      for (const auto &location : centres)
        any = any || location.was_read;
    return any;
  }
};

/// A cell's part of a bilinear form and of its load.
struct LocalSystem {
  unsigned columns = 0;
  std::vector<double> matrix; ///< row by row
  std::vector<double> load;
  /// The form applied to u = 1. Summing a row gives the same, but with the rounding of its
  /// entries, which on a fine mesh acts like a reaction term of size 1e-16 / h^2.
  std::vector<double> row_sums;
  /// What f at each point adds to each entry of the load.
  std::vector<double> source_weights;

  void reset(unsigned n_rows, unsigned n_columns) {
    columns = n_columns;
    matrix.assign(static_cast<std::size_t>(n_rows) * n_columns, 0.0);
    load.assign(n_rows, 0.0);
    row_sums.assign(n_rows, 0.0);
    source_weights.clear();
  }
  unsigned rows() const { return load.size(); }
  /// Row i times a function's coefficients. Their differences keep their digits on a small cell.
  template <typename Values>
  double row_times(unsigned i, const Values &u) const {
    double product = row_sums[i] * u[0];
    for (unsigned j = 1; j < columns; ++j)
      product += (*this)(i, j) * (u[j] - u[0]);
    return product;
  }
  double &operator()(std::size_t i, std::size_t j) { return matrix[i * columns + j]; }
  double operator()(std::size_t i, std::size_t j) const { return matrix[i * columns + j]; }
};

/// From so many trial functions on, a cell's matrix is computed as a product of two.
constexpr unsigned many_shapes = 16;

/// The form is linear in u, so what it makes of u's value, slopes and curvature are its factors.
template <int dim, typename Bilinear>
void add_by_products(const Cell<dim> &cell, const Shapes<dim> &test, const Shapes<dim> &trial,
                     LocalSystem &local, const Bilinear &bilinear) {
  const auto component = [](auto &shape, int c) -> auto & {
    return c < dim ? shape.gradient[c] : c == dim ? shape.value : shape.a_hessian;
  };
  ProductSum sum(local.matrix.data(), test.count, trial.count);
  for (int c = 0; c < dim + 2; ++c) {
    Shape<dim> unit;
    component(unit, c) = 1;
    for (std::size_t q = 0; q < cell.weights.size(); ++q) {
      const Coefficients<dim> k = cell.coefficients[q];
      const auto [column, row] = sum.next();
      for (unsigned i = 0; i < test.count; ++i)
        column[i] = cell.weights[q] * bilinear(test(q, i), unit, k);
      for (unsigned j = 0; j < trial.count; ++j)
        row[j] = component(trial(q, j), c);
    }
  }
  sum.flush();
}

/// Adds the integrals of `bilinear(v, u, coefficients)` and `load(v, coefficients)`. The load must
/// be proportional to f, and the bilinear form must not use f.
/// Only with the forms inlined can the compiler take what does not depend on u out of the loop.
template <int dim, typename Bilinear, typename Load>
[[gnu::flatten]] void integrate(const Cell<dim> &cell, const Shapes<dim> &test,
                                const Shapes<dim> &trial, LocalSystem &local,
                                const Bilinear &bilinear, const Load &load) {
  const Shape<dim> one{1, {}, 0};
  const bool by_products = dim > 1 && trial.count >= many_shapes;
  if (by_products)
    add_by_products(cell, test, trial, local, bilinear);
  local.source_weights.resize(cell.weights.size() * test.count);
  for (std::size_t q = 0; q < cell.weights.size(); ++q) {
    Coefficients<dim> k = cell.coefficients[q];
    const double f = std::exchange(k.f, 1);
    const double weight = cell.weights[q];
    const Shape<dim> *const us = &trial(q, 0);
    for (unsigned i = 0; i < test.count; ++i) {
      const Shape<dim> v = test(q, i);
      double *const row = &local(i, 0);
      for (unsigned j = 0; j < (by_products ? 0 : trial.count); ++j)
        row[j] += weight * bilinear(v, us[j], k);
      local.row_sums[i] += weight * bilinear(v, one, k);
      const double source_weight = weight * load(v, k);
      local.source_weights[q * test.count + i] += source_weight;
      local.load[i] += f * source_weight;
    }
  }
}

} // namespace layerfem
