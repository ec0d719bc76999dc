#pragma once

#include <layerfem/assembly/cell.h>

#include <deal.II/fe/fe.h>

#include <map>
#include <tuple>
#include <utility>
#include <vector>

namespace layerfem {

/// Gauss's rule with `points` points a direction on each part between the cuts.
template <int dim>
struct CellRule {
  static constexpr int whole_cell = -1;
  static constexpr unsigned most_points = dim == 1 ? 40 : 12;

  Breaks<dim> breaks;
  unsigned points = 1;
  int face = whole_cell;

  void clear() {
    for (auto &cuts : breaks)
      cuts.clear();
  }
  /// Orders the cuts, and takes enough points for integrands of this degree between them.
  void finish(unsigned degree);
};

/// Quadrature points and shape functions on one cell after another. It takes the place of
/// FEValues, whose rule is fixed, whose points are doubles, and which takes thin cells that differ
/// by less than 1e-12 of their distance for equal.
template <int dim>
class CellQuadrature {
public:
  explicit CellQuadrature(std::vector<const dealii::FiniteElement<dim> *> elements)
      : elements(std::move(elements)) {}

  void reinit(const CellGeometry<dim> &cell, const CellRule<dim> &rule);

  std::size_t size() const { return real_weights.size(); }
  const std::vector<Position<dim>> &unit_points() const { return table->points; }
  Position<dim> position(std::size_t q) const { return geometry.position(table->points[q]); }
  const std::vector<double> &weights() const { return real_weights; }
  /// The least extent of the part between the cuts that holds the point.
  double part_size(std::size_t q) const;
  void get_shapes(unsigned element, Shapes<dim> &shapes) const;

private:
  struct UnitShape {
    double value;
    Tensor<1, dim> gradient;
    Tensor<2, dim> hessian;
  };
  struct Table {
    std::vector<Position<dim>> points;
    std::vector<double> weights;
    std::vector<std::array<double, dim>> part_widths;
    std::vector<std::vector<UnitShape>> shapes; ///< by element
  };

  Table tabulate(const CellRule<dim> &rule) const;
  const Table &table_for(const CellRule<dim> &rule);

  std::vector<const dealii::FiniteElement<dim> *> elements;
  std::map<std::tuple<unsigned, int, Breaks<dim>>, Table, std::less<>> tables;
  std::size_t tabulated_points = 0;

  CellRule<dim> last_rule;
  const Table *table = nullptr;
  CellGeometry<dim> geometry;
  std::vector<double> real_weights;
  bool is_affine = true;
  std::vector<Tensor<2, dim>> inverse_jacobians; ///< one for all points if the cell is affine
};

/// Replaces a function's values at the points of a one-dimensional rule by its integrals from the
/// cell's left end. Returns the integral over the cell.
double integrate_running(std::vector<double> &values, const std::vector<double> &weights,
                         unsigned points_a_part);

} // namespace layerfem
