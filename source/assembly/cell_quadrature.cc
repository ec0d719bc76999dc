#include <layerfem/assembly/cell_quadrature.h>

#include <layerfem/quadrature/gauss_line.h>
#include <layerfem/quadrature/oblique_rule.h>

#include <deal.II/fe/fe_poly.h>

namespace layerfem {
namespace {

template <int dim>
ObliqueRule<dim> rule_on_pieces(const CellRule<dim> &rule) {
  ObliqueRule<dim> result;
  for (const CellPart<dim> &piece : rule.pieces) {
    Breaks<dim> inside;
    for (int d = 0; d < dim; ++d)
      std::copy_if(rule.breaks[d].begin(), rule.breaks[d].end(), std::back_inserter(inside[d]),
                   [&](long double cut) { return cut > piece.from[d] && cut < piece.to[d]; });
    for_gauss_points<dim>(piece, inside, rule.points,
                          [&](const Position<dim> &point, double weight) {
                            result.points.push_back(point);
                            result.weights.push_back(weight);
                          });
  }
  return result;
}

} // namespace

template <int dim>
void CellRule<dim>::finish(unsigned degree) {
  points = std::min(degree / 2 + 1, most_gauss_points(dim));
  for (auto &cuts : this->breaks) {
    std::sort(cuts.begin(), cuts.end());
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  }
}

template <int dim>
void CellQuadrature<dim>::tabulate_shapes(Table &result) const {
  result.shapes.resize(elements.size());
  for (std::size_t e = 0; e < elements.size(); ++e) {
    auto &shapes = result.shapes[e];
    shapes.clear();
    if (first_of(e) < e)
      continue;
    const auto &polynomials =
        dynamic_cast<const dealii::FE_Poly<dim> &>(*elements[e]).get_poly_space();
    std::vector<double> values(polynomials.n());
    std::vector<Tensor<1, dim>> gradients(values.size());
    std::vector<Tensor<2, dim>> hessians(values.size());
    std::vector<Tensor<3, dim>> no_third;
    std::vector<Tensor<4, dim>> no_fourth;
    shapes.reserve(result.points.size() * values.size());
    for (const auto &position : result.points) {
      polynomials.evaluate(point_at<dim>(position), values, gradients, hessians, no_third,
                           no_fourth);
      for (std::size_t i = 0; i < values.size(); ++i)
        shapes.push_back({values[i], gradients[i], hessians[i]});
    }
  }
}

template <int dim>
auto CellQuadrature<dim>::table_for(const CellRule<dim> &rule) -> const Table & {
  const auto found = tables.find(std::tie(rule.points, rule.face, rule.breaks));
  if (found != tables.end())
    return found->second;
  if (tabulated_points > 100'000) { // cuts that never recur must not fill the memory
    tables.clear();
    tabulated_points = 0;
  }
  Table &added = tables[{rule.points, rule.face, rule.breaks}];
  for_gauss_points<dim>(CellPart<dim>::whole(rule.face), rule.breaks, rule.points,
                        [&](const Position<dim> &point, double weight) {
                          added.points.push_back(point);
                          added.weights.push_back(weight);
                        });
  tabulate_shapes(added);
  tabulated_points += added.points.size();
  return added;
}

template <int dim>
void CellQuadrature<dim>::reinit(const CellGeometry<dim> &cell, const CellRule<dim> &rule) {
  if (!rule.oblique.empty() || !rule.pieces.empty()) {
    // The pieces come from a mesh that was refined along whatever is oblique.
    auto own = rule.pieces.empty() ? oblique_rule<dim>(cell, rule, 2 * rule.points - 1)
                                   : rule_on_pieces(rule);
    use_own_points(std::move(own.points), std::move(own.weights));
  } else if (table == nullptr || table == &oblique_table || rule.points != last_rule.points ||
             rule.face != last_rule.face || rule.breaks != last_rule.breaks) {
    table = &table_for(rule);
    last_rule = rule;
  } else if (is_affine && cell.is_shift_of(geometry)) {
    geometry = cell;
    is_repeated = true;
    return;
  }
  map_to(cell, rule.face);
}

template <int dim>
void CellQuadrature<dim>::reinit_at(const CellGeometry<dim> &cell, const Position<dim> &unit) {
  use_own_points({unit}, {1});
  map_to(cell, CellPart<dim>::no_face);
}

template <int dim>
void CellQuadrature<dim>::use_own_points(std::vector<Position<dim>> &&points,
                                         std::vector<double> &&weights) {
  oblique_table.points = std::move(points);
  oblique_table.weights = std::move(weights);
  tabulate_shapes(oblique_table);
  table = &oblique_table;
}

template <int dim>
void CellQuadrature<dim>::map_to(const CellGeometry<dim> &cell, int face) {
  geometry = cell;
  is_repeated = false;
  is_affine = cell.is_parallelepiped();
  real_weights.resize(table->points.size());
  inverse_jacobians.resize(is_affine ? 1 : size());
  double stretch = 0;
  for (std::size_t q = 0; q < size(); ++q) {
    if (q < inverse_jacobians.size()) {
      const auto jacobian = cell.jacobian(table->points[q]);
      inverse_jacobians[q] = invert(jacobian);
      stretch = determinant(jacobian) *
                (face == CellPart<dim>::no_face ? 1 : inverse_jacobians[q][face / 2].norm());
    }
    real_weights[q] = table->weights[q] * stretch;
  }
}

template <int dim>
void CellQuadrature<dim>::get_shapes(unsigned element, Shapes<dim> &shapes,
                                     const Coefficients<dim> *k) const {
  shapes.resize(size(), elements[element]->n_dofs_per_cell());
  const UnitShape *unit = table->shapes[first_of(element)].data();
  Tensor<2, dim> metric;
  for (std::size_t q = 0; q < size(); ++q) {
    const Tensor<2, dim> &inverse = inverse_jacobians[is_affine ? 0 : q];
    if (q < inverse_jacobians.size() || (k != nullptr && k[q].a != k[q - 1].a))
      metric = (k != nullptr ? inverse * k[q].a : inverse) * transpose(inverse);
    // On a bent cell, what the formula below would give to the coordinates themselves.
    Tensor<1, dim> bend;
    for (int d = 0; d < dim && !is_affine; ++d)
      for (int e = 0; e <= d; ++e)
        bend += (e < d ? 2 : 1) * metric[d][e] * geometry.second_derivative(table->points[q], d, e);
    for (unsigned i = 0; i < shapes.count; ++i, ++unit) {
      const Tensor<1, dim> gradient = unit->gradient * inverse;
      shapes(q, i) = {unit->value, gradient,
                      scalar_product(unit->hessian, metric) - gradient * bend};
    }
  }
}

template <int dim>
Tensor<2, dim> CellQuadrature<dim>::hessian(std::size_t q, const std::vector<double> &coefficients,
                                            const Tensor<1, dim> &gradient) const {
  const UnitShape *const shapes = &table->shapes[0][q * coefficients.size()];
  Tensor<2, dim> on_unit_cell;
  for (std::size_t i = 1; i < coefficients.size(); ++i)
    on_unit_cell += (coefficients[i] - coefficients[0]) * shapes[i].hessian;
  for (int d = 0; d < dim && !is_affine; ++d)
    for (int e = 0; e < dim; ++e)
      on_unit_cell[d][e] -=
          gradient * geometry.second_derivative(table->points[q], std::max(d, e), std::min(d, e));
  const Tensor<2, dim> &inverse = inverse_jacobians[is_affine ? 0 : q];
  return transpose(inverse) * on_unit_cell * inverse;
}

#define INSTANTIATE(dim)                                                                           \
  template struct CellRule<dim>;                                                                   \
  template class CellQuadrature<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
