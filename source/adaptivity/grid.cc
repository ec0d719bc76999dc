#include <layerfem/adaptivity/grid.h>

#include <layerfem/adaptivity/marking.h>
#include <layerfem/mesh/adaptive_mesh.h>
#include <layerfem/mesh/data_lines.h>

namespace layerfem {

template <int dim>
double unknowns_on(const TreeGrid<dim> &grid, unsigned degree) {
  return grid->n_cells() * std::pow(degree, dim);
}

template <int dim>
std::shared_ptr<Mesh<dim>> mesh_on(const TreeGrid<dim> &grid) {
  return mesh_of(*grid);
}

template <int dim>
TreeGrid<dim> with_jumps(const TreeGrid<dim> &grid, const System<dim> &system) {
  TreeGrid<dim> result = grid;
  for (const Equation<dim> &equation : system)
    result = std::make_shared<AdaptiveGrid<dim>>(with_data_lines(equation, *result));
  return result;
}

template <int dim>
std::optional<TreeGrid<dim>> refined(const TreeGrid<dim> &grid, const Indicators<dim> &indicators,
                                     double level, double goal, unsigned degree) {
  auto finer = refined_grid(*grid, indicators, level, goal, degree);
  if (!finer)
    return std::nullopt;
  return std::make_shared<AdaptiveGrid<dim>>(std::move(*finer));
}

template <int dim>
TreeGrid<dim> bisected(const TreeGrid<dim> &grid) {
  Indicator<dim> everywhere;
  everywhere.along.fill(1);
  return refined(grid, Indicators<dim>(grid->n_cells(), everywhere), 0, 1, 1).value_or(grid);
}

template <int dim>
MeshFunction<dim> values_of(const GridFunction<dim> &u) {
  return [u](const Mesh<dim> &mesh, unsigned cell, const Position<dim> &unit) {
    const Patch<dim> &patch = mesh.grid()->patch(mesh.cell_in_grid(cell));
    const auto site = u.grid->site_of(patch.root, patch.at(unit));
    return u.on(site.cell).at(site.unit);
  };
}

#define INSTANTIATE(dim)                                                                           \
  template double unknowns_on(const TreeGrid<dim> &, unsigned);                                    \
  template std::shared_ptr<Mesh<dim>> mesh_on(const TreeGrid<dim> &);                              \
  template TreeGrid<dim> with_jumps(const TreeGrid<dim> &, const System<dim> &);                   \
  template std::optional<TreeGrid<dim>> refined(const TreeGrid<dim> &, const Indicators<dim> &,    \
                                                double, double, unsigned);                         \
  template TreeGrid<dim> bisected(const TreeGrid<dim> &);                                          \
  template MeshFunction<dim> values_of(const GridFunction<dim> &);
INSTANTIATE(2)
INSTANTIATE(3)

} // namespace layerfem
