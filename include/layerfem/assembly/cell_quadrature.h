// Quadrature points and shape functions on a cell.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/quadrature/integrand.h>

#include <deal.II/fe/fe.h>

#include <map>
#include <tuple>
#include <utility>
#include <vector>

namespace layerfem {

/// Gauss's rule with `points` points a direction on each part between the cuts, or the
/// oblique_rule of that accuracy.
template <int dim>
struct CellRule : Outline<dim> {
  unsigned points = 1;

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

  /// A rule of one point, whose weight is the cell's measure.
  void reinit_at(const CellGeometry<dim> &cell, const Position<dim> &unit);

  /// Whether the shape functions are those of the cell before: the rule is, and the cell is a
  /// shift.
  bool repeats() const { return is_repeated; }

  std::size_t size() const { return real_weights.size(); }
  const std::vector<Position<dim>> &unit_points() const { return table->points; }
  Position<dim> position(std::size_t q) const { return geometry.position(table->points[q]); }
  const std::vector<double> &weights() const { return real_weights; }

  /// For a rule on that face.
  Tensor<1, dim> outward_normal(std::size_t q, unsigned face) const {
    const Tensor<1, dim> across = inverse_jacobians[is_affine ? 0 : q][face / 2];
    return (face % 2 == 0 ? -1 : 1) / across.norm() * across;
  }

  /// `k` gives the a of Shape::a_hessian at each point. Without it, that is the Laplacian.
  void get_shapes(unsigned element, Shapes<dim> &shapes,
                  const Coefficients<dim> *k = nullptr) const;

  /// Of the function of the first element that has these coefficients and this gradient.
  Tensor<2, dim> hessian(std::size_t q, const std::vector<double> &coefficients,
                         const Tensor<1, dim> &gradient) const;

private:
  struct UnitShape {
    double value;
    Tensor<1, dim> gradient;
    Tensor<2, dim> hessian;
  };
  struct Table {
    std::vector<Position<dim>> points;
    std::vector<double> weights;

    std::vector<std::vector<UnitShape>> shapes; ///< by element
  };

  /// An element that is listed twice is tabulated once.
  std::size_t first_of(std::size_t element) const {
    return std::find(elements.begin(), elements.end(), elements[element]) - elements.begin();
  }
  void tabulate_shapes(Table &result) const;
  const Table &table_for(const CellRule<dim> &rule);
  void use_own_points(std::vector<Position<dim>> &&points, std::vector<double> &&weights);
  void map_to(const CellGeometry<dim> &cell, int face);

  std::vector<const dealii::FiniteElement<dim> *> elements;
  std::map<std::tuple<unsigned, int, Breaks<dim>>, Table, std::less<>> tables;
  std::size_t tabulated_points = 0;

  Table oblique_table;
  CellRule<dim> last_rule;
  const Table *table = nullptr;
  CellGeometry<dim> geometry;
  std::vector<double> real_weights;
  bool is_affine = true;
  bool is_repeated = false;
  std::vector<Tensor<2, dim>> inverse_jacobians; ///< one for all points if the cell is affine
};

} // namespace layerfem
