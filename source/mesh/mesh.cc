#include <layerfem/mesh/mesh.h>

#include <layerfem/mesh/adaptive_grid.h>
#include <layerfem/runtime/compat.h>

#include <deal.II/base/mpi.h>

namespace layerfem {

template <int dim>
Mesh<dim>::Mesh(std::unique_ptr<Triangulation> triangulation, Nodes nodes)
    : nodes(std::move(nodes)), ranks(compat::communicator_of(*triangulation)),
      cells(std::move(triangulation)) {
  list_cells();
}

template <int dim>
Mesh<dim>::Mesh(std::unique_ptr<Triangulation> triangulation,
                std::shared_ptr<const AdaptiveGrid<dim>> grid)
    : ranks(compat::communicator_of(*triangulation)), cells(std::move(triangulation)),
      adaptive_grid(std::move(grid)) {
  list_cells();
}

template <int dim>
Point<dim> Mesh<dim>::real_point(Point<dim> vertex) const {
  for (int d = 0; d < dim && is_lattice(); ++d) {
    const auto i = static_cast<std::size_t>(vertex[d]);
    const double fraction = vertex[d] - static_cast<double>(i);
    vertex[d] = nodes[d][i] + (fraction > 0 ? fraction * (nodes[d][i + 1] - nodes[d][i]) : 0);
  }
  return vertex;
}

template <int dim>
CellGeometry<dim> Mesh<dim>::geometry(const CellIterator<dim> &cell) const {
  CellGeometry<dim> result;
  for (unsigned v = 0; v < result.n_vertices; ++v)
    result.vertices[v] = points[cell->vertex_index(v)];
  result.bend = bend_of(cell);
  return result;
}

template <int dim>
const Bend *Mesh<dim>::bend_of(const CellIterator<dim> &cell) const {
  return adaptive_grid ? adaptive_grid->geometry(cell->active_cell_index()).bend : nullptr;
}

template <int dim>
std::optional<unsigned> Mesh<dim>::boundary_id(const CellIterator<dim> &cell, unsigned face) const {
  if (!is_lattice()) {
    const auto id = cell->face(face)->manifold_id();
    return id == dealii::numbers::flat_manifold_id ? std::nullopt : std::optional(id);
  }
  const bool is_on_side = cell->at_boundary(face) && cell->face(face)->boundary_id() == face;
  return is_on_side ? std::optional(face) : std::nullopt;
}

template <int dim>
auto Mesh<dim>::boundary_faces(unsigned cell) const -> dealii::ArrayView<const BoundaryFace> {
  if (!at_boundary(cell))
    return {};
  const auto [first, end] =
      std::equal_range(boundary.begin(), boundary.end(), BoundaryFace{cell, 0, 0},
                       [](const auto &one, const auto &other) { return one.cell < other.cell; });
  return {&*first, static_cast<std::size_t>(end - first)};
}

template <int dim>
void Mesh<dim>::set_motion(std::vector<Tensor<1, dim>> first_velocities,
                           std::vector<Tensor<1, dim>> accelerations) {
  velocities = first_velocities;
  start = {is_moving() ? points : std::vector<Point<dim>>(), std::move(first_velocities),
           std::move(accelerations)};
}

template <int dim>
void Mesh<dim>::travel(double time) {
  for (std::size_t v = 0; v < velocities.size(); ++v) {
    velocities[v] = start.velocities[v] + time * start.accelerations[v];
    points[v] = start.places[v] + time / 2 * (start.velocities[v] + velocities[v]);
  }
}

template <int dim>
Tensor<1, dim> Mesh<dim>::velocity(unsigned cell, const Position<dim> &unit) const {
  Tensor<1, dim> sum;
  for (unsigned v = 0; v < corners[cell].size() && is_moving(); ++v) {
    double hat = 1;
    for (int d = 0; d < dim; ++d)
      hat *= static_cast<double>((v >> d & 1U) == 0 ? 1 - unit[d] : unit[d]);
    sum += hat * velocities[corners[cell][v]];
  }
  return sum;
}

template <int dim>
void Mesh<dim>::place_vertices() {
  points = triangulation().get_vertices();
  for (auto &point : points)
    point = real_point(point);
  if (adaptive_grid)
    for (const auto &cell : cells->active_cell_iterators())
      for (const unsigned v : cell->vertex_indices())
        points[cell->vertex_index(v)] =
            adaptive_grid->geometry(cell->active_cell_index()).vertices[v];
}

template <int dim>
void Mesh<dim>::number_cells() {
  std::vector<std::pair<std::array<double, dim>, std::pair<int, int>>> placed;
  placed.reserve(cells->n_active_cells());
  for (const auto &cell : cells->active_cell_iterators())
    if (cell->is_locally_owned()) {
      auto &[place, where] = placed.emplace_back();
      where = {cell->level(), cell->index()};
      for (int d = 0; d < dim && !adaptive_grid; ++d) // as the unknowns are, for the cache's sake
        place[d] = cell->vertex(0)[d];
    }
  if (!std::is_sorted(placed.begin(), placed.end()))
    std::sort(placed.begin(), placed.end());
  levels_and_indices.reserve(placed.size());
  for (const auto &[place, where] : placed)
    levels_and_indices.push_back(where);
}

template <int dim>
void Mesh<dim>::list_cells() {
  place_vertices();
  number_cells();
  corners.reserve(levels_and_indices.size());
  for (unsigned number = 0; number < levels_and_indices.size(); ++number) {
    const CellIterator<dim> cell = iterator(number);
    for (unsigned face = 0; face < 2 * dim; ++face)
      if (const auto id = boundary_id(cell, face))
        boundary.push_back({number, face, *id});
    auto &indices = corners.emplace_back();
    for (unsigned v = 0; v < indices.size(); ++v)
      indices[v] = cell->vertex_index(v);
    if (adaptive_grid) {
      grid_cells.push_back(cell->active_cell_index());
      bends.push_back(bend_of(cell));
    }
    if (dim > 1 && !is_lattice()) {
      auto &bits = splits.emplace_back();
      for (const unsigned line : cell->line_indices())
        bits |= (cell->line(line)->has_children() ? 1U : 0U) << line;
    }
  }
  touches_boundary.assign(n_cells(), false);
  for (const auto &face : boundary)
    touches_boundary[face.cell] = true;
  global_cells = dealii::Utilities::MPI::sum(n_cells(), ranks);
}

#define INSTANTIATE(dim) template class Mesh<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
