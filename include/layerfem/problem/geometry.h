#pragma once

#include <deal.II/base/point.h>

#include <array>
#include <string>
#include <vector>

/// Expands `apply(dim)` for each dimension that the program is built for.
#define LAYERFEM_FOR_EACH_DIMENSION(apply) apply(1)

namespace layerfem {

using dealii::Point;
using dealii::Tensor;

/// A point with more digits than a double has, for places inside very thin layers.
template <int dim>
using Position = std::array<long double, dim>;

template <int dim>
Position<dim> position_of(const Point<dim> &point) {
  Position<dim> position;
  for (int d = 0; d < dim; ++d)
    position[d] = point[d];
  return position;
}

template <int dim>
Point<dim> point_at(const Position<dim> &position) {
  Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = static_cast<double>(position[d]);
  return point;
}

inline std::vector<std::string> coordinate_names(int dim) {
  std::vector<std::string> names{"x", "y", "z"};
  names.resize(dim);
  return names;
}

/// Where a cell is cut for quadrature: per direction, ascending coordinates inside (0, 1).
template <int dim>
using Breaks = std::array<std::vector<double>, dim>;

/// A cell by its vertices, in deal.II's order.
template <int dim>
struct CellGeometry {
  static constexpr unsigned n_vertices = 1U << dim;
  std::array<Point<dim>, n_vertices> vertices;

  template <typename CellIterator>
  static CellGeometry of(const CellIterator &cell) {
    CellGeometry geometry;
    for (unsigned v = 0; v < n_vertices; ++v)
      geometry.vertices[v] = cell->vertex(v);
    return geometry;
  }

  Position<dim> position(const Position<dim> &unit) const {
    Position<dim> result{};
    for (int k = 0; k < dim; ++k) {
      std::array<long double, n_vertices> x;
      for (unsigned v = 0; v < n_vertices; ++v)
        x[v] = vertices[v][k];
      for (int d = dim - 1; d >= 0; --d)
        for (unsigned v = 0; v < (1U << d); ++v)
          x[v] += unit[d] * (x[v + (1U << d)] - x[v]);
      result[k] = x[0];
    }
    return result;
  }

  Point<dim> centre() const {
    Position<dim> middle;
    middle.fill(0.5);
    return point_at<dim>(position(middle));
  }

  /// Entry [k][d] is the derivative of coordinate k along the unit cell's direction d.
  Tensor<2, dim> jacobian(const Position<dim> &unit) const {
    Tensor<2, dim> result;
    for (int d = 0; d < dim; ++d)
      for (unsigned v = 0; v < n_vertices; ++v)
        if ((v >> d & 1U) == 0) {
          double weight = 1;
          for (int other = 0; other < dim; ++other)
            if (other != d)
              weight *= static_cast<double>((v >> other & 1U) != 0 ? unit[other] : 1 - unit[other]);
          for (int k = 0; k < dim; ++k)
            result[k][d] += weight * (vertices[v | 1U << d][k] - vertices[v][k]);
        }
    return result;
  }

  /// h: the longest edge.
  double size() const {
    double longest = 0;
    for (int d = 0; d < dim; ++d)
      for (unsigned v = 0; v < n_vertices; ++v)
        longest = std::max(longest, (vertices[v | 1U << d] - vertices[v]).norm());
    return longest;
  }
};

} // namespace layerfem
