#include <layerfem/assembly/cell_quadrature.h>

#include <deal.II/base/quadrature_lib.h>

#include <boost/math/special_functions/legendre.hpp>

namespace layerfem {
namespace {

const dealii::Quadrature<1> &gauss(unsigned points) {
  thread_local std::map<unsigned, dealii::QGauss<1>> rules;
  return rules.try_emplace(points, points).first->second;
}

/// Entry (q, r): the share of point r's weight in the integral from 0 to point q.
const std::vector<double> &running_shares(unsigned points) {
  thread_local std::map<unsigned, std::vector<double>> tables;
  auto &shares = tables[points];
  if (shares.empty())
    for (const auto &upper : gauss(points).get_points())
      for (const auto &node : gauss(points).get_points()) {
        using boost::math::legendre_p;
        const double s = 2 * upper[0] - 1;
        double share = upper[0];
        for (int k = 1; k < static_cast<int>(points); ++k)
          share +=
              legendre_p(k, 2 * node[0] - 1) * (legendre_p(k + 1, s) - legendre_p(k - 1, s)) / 2;
        shares.push_back(share);
      }
  return shares;
}

struct LinePoint {
  long double coordinate;
  double weight;
  double part_width;
};
using Line = std::vector<LinePoint>;

Line composite_line(const std::vector<double> &cuts, unsigned points) {
  const auto &rule = gauss(points);
  Line line;
  for (std::size_t part = 0; part <= cuts.size(); ++part) {
    const long double start = part == 0 ? 0 : cuts[part - 1];
    const long double width = (part == cuts.size() ? 1 : cuts[part]) - start;
    for (unsigned q = 0; q < points; ++q)
      line.push_back({start + width * rule.point(q)[0], static_cast<double>(width * rule.weight(q)),
                      static_cast<double>(width)});
  }
  return line;
}

} // namespace

template <int dim>
void CellRule<dim>::finish(unsigned degree) {
  points = std::min(degree / 2 + 1, most_points);
  for (auto &cuts : breaks) {
    std::sort(cuts.begin(), cuts.end());
    cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  }
}

template <int dim>
auto CellQuadrature<dim>::tabulate(const CellRule<dim> &rule) const -> Table {
  Table result{{Position<dim>{}}, {1.0}, {std::array<double, dim>{}}, {}};
  for (int d = 0; d < dim; ++d) {
    const bool is_normal = rule.face != rule.whole_cell && rule.face / 2 == d;
    const auto points = std::exchange(result.points, {});
    const auto weights = std::exchange(result.weights, {});
    const auto widths = std::exchange(result.part_widths, {});
    for (const auto &[coordinate, weight, width] :
         is_normal ? Line{{1.0L * (rule.face % 2), 1, 1}}
                   : composite_line(rule.breaks[d], rule.points))
      for (std::size_t q = 0; q < points.size(); ++q) {
        result.points.push_back(points[q]);
        result.points.back()[d] = coordinate;
        result.weights.push_back(weights[q] * weight);
        result.part_widths.push_back(widths[q]);
        result.part_widths.back()[d] = width;
      }
  }
  for (const auto *element : elements) {
    auto &shapes = result.shapes.emplace_back();
    for (const auto &position : result.points) {
      const auto point = point_at<dim>(position);
      for (unsigned i = 0; i < element->n_dofs_per_cell(); ++i)
        shapes.push_back({element->shape_value(i, point), element->shape_grad(i, point),
                          dim == 1 && element->degree == 1 ? Tensor<2, dim>()
                                                           : element->shape_grad_grad(i, point)});
    }
  }
  return result;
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
  const Table &added = tables[{rule.points, rule.face, rule.breaks}] = tabulate(rule);
  tabulated_points += added.points.size();
  return added;
}

template <int dim>
void CellQuadrature<dim>::reinit(const CellGeometry<dim> &cell, const CellRule<dim> &rule) {
  if (table == nullptr || rule.points != last_rule.points || rule.face != last_rule.face ||
      rule.breaks != last_rule.breaks) {
    table = &table_for(rule);
    last_rule = rule;
  }
  geometry = cell;
  is_affine = cell.is_parallelepiped();
  real_weights.resize(table->points.size());
  inverse_jacobians.resize(is_affine ? 1 : size());
  double stretch = 0;
  for (std::size_t q = 0; q < size(); ++q) {
    if (q < inverse_jacobians.size()) {
      const auto jacobian = cell.jacobian(table->points[q]);
      inverse_jacobians[q] = invert(jacobian);
      stretch = determinant(jacobian) *
                (rule.face == rule.whole_cell ? 1 : inverse_jacobians[q][rule.face / 2].norm());
    }
    real_weights[q] = table->weights[q] * stretch;
  }
}

template <int dim>
double CellQuadrature<dim>::part_size(std::size_t q) const {
  double least = HUGE_VAL;
  for (int d = 0; d < dim; ++d)
    least = std::min(least, table->part_widths[q][d] * geometry.edge(0, d).norm());
  return least;
}

template <int dim>
void CellQuadrature<dim>::get_shapes(unsigned element, Shapes<dim> &shapes) const {
  shapes.resize(size(), elements[element]->n_dofs_per_cell());
  const UnitShape *unit = table->shapes[element].data();
  Tensor<2, dim> metric;
  for (std::size_t q = 0; q < size(); ++q) {
    const Tensor<2, dim> &inverse = inverse_jacobians[is_affine ? 0 : q];
    if (q < inverse_jacobians.size())
      metric = inverse * transpose(inverse);
    // On a bent cell, the Laplacian that the formula below would give to the coordinates.
    Tensor<1, dim> bend;
    for (int d = 0; d < dim && !is_affine; ++d) {
      Position<dim> low = table->points[q];
      Position<dim> high = low;
      low[d] = 0;
      high[d] = 1;
      bend += (geometry.jacobian(high) - geometry.jacobian(low)) * metric[d];
    }
    for (unsigned i = 0; i < shapes.count; ++i, ++unit) {
      const Tensor<1, dim> gradient = unit->gradient * inverse;
      shapes(q, i) = {unit->value, gradient,
                      scalar_product(unit->hessian, metric) - gradient * bend};
    }
  }
}

double integrate_running(std::vector<double> &values, const std::vector<double> &weights,
                         unsigned points_a_part) {
  const auto &shares = running_shares(points_a_part);
  std::array<double, CellRule<1>::most_points> weighted{};
  double total = 0;
  for (std::size_t first = 0; first < values.size(); first += points_a_part) {
    for (unsigned r = 0; r < points_a_part; ++r)
      weighted[r] = weights[first + r] * values[first + r];
    const double *share = shares.data();
    for (unsigned q = 0; q < points_a_part; ++q) {
      values[first + q] = total;
      for (unsigned r = 0; r < points_a_part; ++r)
        values[first + q] += *share++ * weighted[r];
    }
    for (unsigned r = 0; r < points_a_part; ++r)
      total += weighted[r];
  }
  return total;
}

#define INSTANTIATE(dim)                                                                           \
  template struct CellRule<dim>;                                                                   \
  template class CellQuadrature<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
