#include <layerfem/problem/field.h>

#include <layerfem/input/text.h>

#include <cfloat>

namespace layerfem {
namespace {

/// Finds the cuts along one direction of a cell, from the field on the edges along it.
template <int dim>
struct Probe {
  const Expression &formula;
  const CellGeometry<dim> &cell;
  int direction;
  double negligible;
  const Tensor<1, dim> &used;

  static constexpr unsigned unresolved = chebyshev::most_nodes;

  /// Whether the formula cannot tell two points apart.
  bool are_alike(const Point<dim> &one, const Point<dim> &other) const {
    for (int d = 0; d < dim; ++d)
      if (used[d] != 0 && one[d] != other[d])
        return false;
    return true;
  }

  template <unsigned nodes>
  unsigned degree_along(const Point<dim> &origin, const Tensor<1, dim> &edge, double from,
                        double to) const {
    const auto at = [&](double t) {
      const double value =
          formula.evaluate((origin + (from + (to - from) * (t + 1) / 2) * edge).begin_raw());
      return std::isfinite(value) ? value : 0;
    };
    static const chebyshev::QuickInterpolation<nodes> interpolation;
    const auto series = interpolation(at);
    double variation = 0;
    for (unsigned k = 1; k < nodes; ++k)
      variation = std::max(variation, std::abs(series[k]));
    // Rounding the points shows as noise in a thin piece.
    const double allowed = negligible + 4 * DBL_EPSILON *
                                            std::sqrt(origin.norm_square() / edge.norm_square()) /
                                            (to - from) * variation;
    for (const double end : {-1, 1})
      if (std::abs(at(end) - chebyshev::evaluate(series.data(), nodes, end)) > 4 * allowed)
        return unresolved;
    unsigned degree = nodes - 1;
    while (degree > 0 && std::abs(series[degree]) <= allowed)
      --degree;
    return degree;
  }

  template <unsigned nodes>
  unsigned degree_between(double from, double to) const {
    const unsigned step = 1U << direction;
    unsigned degree = 0;
    for (unsigned start = 0; start < cell.n_vertices && degree < unresolved; ++start) {
      const Point<dim> &origin = cell.vertices[start];
      const Point<dim> &end = cell.vertices[start | step];
      const bool repeats_first =
          start > 0 && are_alike(origin, cell.vertices[0]) && are_alike(end, cell.vertices[step]);
      if (!repeats_first && !are_alike(origin, end))
        degree = std::max(degree, degree_along<nodes>(origin, end - origin, from, to));
    }
    return degree;
  }

  unsigned degree_between(double from, double to) const {
    const unsigned low = degree_between<4>(from, to);
    return low < unresolved ? low : degree_between<12>(from, to);
  }

  struct Piece {
    double from, to;
    unsigned degree;
  };

  /// Bisects until the field is resolved, and joins again what can be joined.
  void split(double from, double to, unsigned halvings, std::vector<Piece> &pieces,
             int &budget) const {
    const unsigned degree = degree_between(from, to);
    if (degree == unresolved && halvings > 0 && --budget > 0) {
      split(from, (from + to) / 2, halvings - 1, pieces, budget);
      split((from + to) / 2, to, halvings - 1, pieces, budget);
      return;
    }
    const unsigned joint = pieces.empty() ? unresolved : degree_between(pieces.back().from, to);
    if (joint < unresolved)
      pieces.back() = {pieces.back().from, to, joint};
    else
      pieces.push_back({from, to, degree < unresolved ? degree : 3});
  }

  unsigned cut(unsigned most_halvings, std::vector<double> &breaks) const {
    if (const unsigned whole = degree_between(0, 1); whole < unresolved)
      return whole;
    std::vector<Piece> pieces;
    int budget = 200;
    split(0, 1, most_halvings, pieces, budget);
    unsigned degree = 0;
    for (const Piece &piece : pieces) {
      degree = std::max(degree, piece.degree);
      if (piece.to < 1)
        breaks.push_back(piece.to);
    }
    return degree;
  }
};

} // namespace

template <int dim>
Field<dim>::Field(const Entry &entry, const Scope &scope, const Domain<dim> &domain)
    : formula(entry, scope, coordinate_names(dim)) {
  double size = 0;
  for (const auto &point : domain.inner_points()) {
    const double here = formula.evaluate(point.begin_raw());
    if (!std::isfinite(here))
      entry.reject(in_quotes(entry.text) + " is not finite at " + point_text(point));
    size = std::max(size, std::abs(here));
  }
  for (const auto &point : domain.boundary_points())
    if (const double here = formula.evaluate(point.begin_raw()); std::isfinite(here))
      size = std::max(size, std::abs(here));
  negligible = 1e-7 * size;
  for (int d = 0; d < dim; ++d)
    used[d] = formula.uses(coordinate_names(dim)[d]) ? 1 : 0;
  if (formula.is_constant())
    constant = formula.evaluate(domain.lower.begin_raw());
}

template <int dim>
Field<dim> Field<dim>::solution(const Entry &entry, const Entry &gradient, const Scope &scope,
                                const Domain<dim> &domain) {
  Field field(entry, scope, domain);
  field.negligible /= 10;
  field.most_halvings = 46;
  if (!gradient.text.empty())
    for (const auto &component : components(gradient, ';', dim))
      field.derivatives.push_back(Field(component, scope, domain).formula);
  return field;
}

template <int dim>
Tensor<1, dim> Field<dim>::gradient(const Position<dim> &x, double length) const {
  Tensor<1, dim> result;
  const Point<dim> point = point_at<dim>(x);
  for (int d = 0; d < dim && !constant; ++d) {
    if (!derivatives.empty()) {
      result[d] = derivatives[d].evaluate(point.begin_raw());
      continue;
    }
    const double step = std::max(1e-4 * length, DBL_EPSILON * std::abs(point[d]));
    Point<dim> before = point;
    Point<dim> after = point;
    before[d] -= step;
    after[d] += step;
    result[d] = (formula.evaluate(after.begin_raw()) - formula.evaluate(before.begin_raw())) /
                (after[d] - before[d]);
  }
  return result;
}

template <int dim>
unsigned Field<dim>::outline(const CellGeometry<dim> &cell, Breaks<dim> &breaks) const {
  unsigned degree = 0;
  for (int d = 0; d < dim && !constant; ++d)
    degree = std::max(degree,
                      Probe<dim>{formula, cell, d, negligible, used}.cut(most_halvings, breaks[d]));
  return degree;
}

template class Field<2>;
template class Field<3>;

} // namespace layerfem
