#include <layerfem/time/transfer.h>

#include <layerfem/assembly/cell_function.h>
#include <layerfem/quadrature/gauss_line.h>

namespace layerfem {
namespace {

template <int dim, typename Unit>
double bubble_at(const Unit &unit) {
  double product = 1;
  for (int d = 0; d < dim; ++d)
    product *= static_cast<double>(unit[d] * (1 - unit[d]));
  return product;
}

} // namespace

std::vector<CellPart<1>> pieces_in(const Profile &u, const Mesh<1> &mesh, unsigned cell) {
  const double left = mesh.geometry(cell).vertices[0][0];
  const double right = mesh.geometry(cell).vertices[1][0];
  const auto unit = [&](long double x) {
    return std::clamp((x - left) / (right - left), 0.0L, 1.0L);
  };
  std::vector<CellPart<1>> parts;
  for (std::size_t piece = u.piece_at(left); piece < u.size() && u.breaks()[piece] < right; ++piece)
    parts.push_back(
        CellPart<1>::whole().between(0, unit(u.breaks()[piece]), unit(u.breaks()[piece + 1])));
  return parts;
}

template <int dim>
std::vector<CellPart<dim>> pieces_in(const GridFunction<dim> &u, const Mesh<dim> &mesh,
                                     unsigned cell) {
  const Patch<dim> &patch = mesh.grid()->patch(mesh.cell_in_grid(cell));
  std::vector<CellPart<dim>> parts;
  u.grid->for_cells_in(
      patch, [&](unsigned old) { parts.push_back(patch.shared_with(u.grid->patch(old))); });
  return parts;
}

template <int dim>
std::vector<double> transferred(const GridSeries<dim> &u, const Space<dim> &space,
                                const Equation<dim> &equation) {
  const MeshFunction<dim> old_value = values_of(u);
  const std::vector<double> values = interpolant(space, old_value);
  Vector unknowns = owned_part(space, values);
  CellFunction<dim> function(space, values);
  const unsigned points = (space.element.degree + equation.domain().radial_power) / 2 + 1;
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    const auto parts = pieces_in(u, space.mesh, cell);
    if (parts.size() == 1 && space.is_plain[cell])
      continue;
    const auto geometry = space.mesh.geometry(cell);
    const auto weight_at = [&](const Position<dim> &unit) {
      const Position<dim> x = geometry.position(unit);
      return determinant(geometry.jacobian(unit)) * equation.domain().circumference(x) *
             (!equation.capacity() || equation.capacity()->law ? 1 : equation.capacity()->value(x));
    };
    double missing = 0;
    double room = 0;
    for (const CellPart<dim> &part : parts)
      for_gauss_points<dim>(part, {}, points, [&](const Position<dim> &unit, double weight) {
        missing += weight * weight_at(unit) * old_value(space.mesh, cell, unit);
      });
    function.reinit(cell);
    for_gauss_points<dim>(CellPart<dim>::whole(), {}, points,
                          [&](const Position<dim> &unit, double weight) {
                            missing -= weight * weight_at(unit) * function.at(point_at<dim>(unit));
                            room += weight * weight_at(unit) * bubble_at<dim>(unit);
                          });
    for (unsigned i = 0; i < space.per_cell; ++i)
      if (const double bubble = bubble_at<dim>(space.element.unit_support_point(i)); bubble > 0)
        unknowns.begin()[space.indices(cell)[i] - space.first_owned] += missing / room * bubble;
  }
  return values_in(space, space.hanging_nodes, unknowns);
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<double> transferred<dim>(const GridSeries<dim> &, const Space<dim> &,       \
                                                const Equation<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)
template std::vector<CellPart<2>> pieces_in(const GridFunction<2> &, const Mesh<2> &, unsigned);
template std::vector<CellPart<3>> pieces_in(const GridFunction<3> &, const Mesh<3> &, unsigned);

} // namespace layerfem
