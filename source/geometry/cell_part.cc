#include <layerfem/geometry/cell_part.h>

#include <cfloat>

namespace layerfem {
namespace {

/// A piece this many doubles long still keeps its Gauss points off its ends.
constexpr double least_doubles = 128;

template <int dim>
Enclosure<dim> coordinate_on(const CellGeometry<dim> &cell, const CellPart<dim> &part,
                             const std::optional<Bend> &bend_of_part, int k) {
  // The coordinate is the sum of terms[v] times the product of t_d over the bits d of v, where each
  // t_d runs from -1/2 to 1/2.
  std::array<long double, CellGeometry<dim>::n_vertices> terms;
  for (unsigned v = 0; v < terms.size(); ++v)
    terms[v] = cell.vertices[v][k];
  for (int d = 0; d < dim; ++d)
    for (unsigned v = 0; v < terms.size(); ++v)
      if ((v >> d & 1U) == 0) {
        const long double rise = terms[v | 1U << d] - terms[v];
        terms[v] += rise * (part.from[d] + part.to[d]) / 2;
        terms[v | 1U << d] = rise * (part.to[d] - part.from[d]);
      }

  long double radius = 0;
  std::array<Bounds, dim> slopes{};
  const auto add_bend_term = [&](const Bend::Powers &p, const Bend::Vector &term) {
    if (p[0] < 2 && p[1] < 2 && p[2] < 2) {
      terms[p[0] | p[1] << 1 | p[2] << 2] += term[k];
      return;
    }
    const double most = std::abs(term[k]) / (1U << (p[0] + p[1] + p[2]));
    radius += most;
    for (int d = 0; d < dim; ++d)
      slopes[d] = slopes[d] + Bounds{-2 * most, 2 * most} * p[d];
  };
  if (bend_of_part)
    bend_of_part->for_terms(add_bend_term);
  for (unsigned v = 1; v < terms.size(); ++v) {
    const long double most = std::abs(terms[v]) / (1U << __builtin_popcount(v));
    radius += most;
    const auto term = static_cast<double>(terms[v]);
    const auto steepest = static_cast<double>(2 * most);
    for (int d = 0; d < dim && term != 0; ++d)
      if ((v >> d & 1U) != 0)
        slopes[d] = slopes[d] + (v == 1U << d ? Bounds{term, term} : Bounds{-steepest, steepest});
  }
  return Enclosure<dim>::coordinate(
      k, {static_cast<double>(terms[0] - radius), static_cast<double>(terms[0] + radius)},
      static_cast<double>(terms[0]), slopes);
}

} // namespace

template <int dim>
Enclosure<dim> enclose(const Expression &formula, const CellGeometry<dim> &cell,
                       const CellPart<dim> &part) {
  std::array<Enclosure<dim>, dim> coordinates;
  std::optional<Bend> bend;
  if (cell.is_curved())
    bend = cell.bend->on(padded(part.from), padded(part.to));
  for (int k = 0; k < dim; ++k)
    coordinates[k] = coordinate_on(cell, part, bend, k);
  return formula.enclose(coordinates.data());
}

template <int dim>
double resolution_along(const CellGeometry<dim> &cell, int d) {
  const Tensor<1, dim> edge = cell.edge(0, d);
  double blur = 0;
  for (int k = 0; k < dim; ++k)
    blur += std::abs(edge[k]) * (std::abs(cell.vertices[0][k]) + std::abs(edge[k]));
  return std::min(least_doubles * DBL_EPSILON * blur / edge.norm_square(), 1 / least_doubles);
}

#define INSTANTIATE(dim)                                                                           \
  template Enclosure<dim> enclose(const Expression &, const CellGeometry<dim> &,                   \
                                  const CellPart<dim> &);                                          \
  template double resolution_along(const CellGeometry<dim> &, int);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
