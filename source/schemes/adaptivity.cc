#include <layerfem/schemes/adaptivity.h>

#include <layerfem/mesh/adaptive_mesh.h>
#include <layerfem/mesh/data_lines.h>
#include <layerfem/schemes/marking.h>

namespace layerfem {

template <int dim>
Adaptivity<dim>::Adaptivity(const Problem<dim> &problem, const Mesh<dim> &first, double tolerance)
    : problem(problem),
      start(std::make_shared<AdaptiveGrid<dim>>(with_data_lines(problem, *first.grid()))) {
  discs = singular_places(problem, *start, least_jump(tolerance));
}

template <int dim>
double Adaptivity<dim>::unknowns(const Grid &grid, unsigned degree) {
  return grid->n_cells() * std::pow(degree, dim);
}

template <int dim>
std::shared_ptr<Mesh<dim>> Adaptivity<dim>::mesh(const Grid &grid) {
  return mesh_of(*grid);
}

template <int dim>
double Adaptivity<dim>::gap(const Function &u, const Function &v) const {
  const auto by_cell = gaps(u, v, discs);
  return *std::max_element(by_cell.begin(), by_cell.end());
}

template <int dim>
double Adaptivity<dim>::worst(const Indicators &indicators) {
  double largest = 0;
  for (const auto &indicator : indicators)
    largest = std::max(largest, indicator.worst());
  return largest;
}

template <int dim>
auto Adaptivity<dim>::refined(const Grid &grid, const Indicators &indicators, double level,
                              double goal, unsigned degree) -> std::optional<Grid> {
  auto finer = refined_grid(*grid, indicators, level, goal, degree);
  if (!finer)
    return std::nullopt;
  return std::make_shared<AdaptiveGrid<dim>>(std::move(*finer));
}

template <int dim>
auto Adaptivity<dim>::bisected(const Grid &grid) -> Grid {
  Indicator<dim> everywhere;
  everywhere.along.fill(1);
  return refined(grid, Indicators(grid->n_cells(), everywhere), 0, 1, 1).value_or(grid);
}

template class Adaptivity<2>;
template class Adaptivity<3>;

} // namespace layerfem
