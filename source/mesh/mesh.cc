#include <layerfem/mesh/mesh.h>

#include <layerfem/mesh/adaptive_grid.h>

#include <deal.II/base/mpi.h>
#include <deal.II/distributed/shared_tria.h>

namespace layerfem {

// Cells and vertices run along the last axis first, as the unknowns do.
template <int dim>
Mesh<dim>::Mesh(Nodes box, MPI_Comm ranks) : nodes(std::move(box)), ranks(ranks) {
  Slab slab;
  for (int d = 0; d < dim; ++d)
    slab.counts[d] = nodes[d].size() - 1;
  const std::size_t parts = dealii::Utilities::MPI::n_mpi_processes(ranks);
  const std::size_t part = dealii::Utilities::MPI::this_mpi_process(ranks);
  slab.from = slab.counts[0] * part / parts;
  slab.to = slab.counts[0] * (part + 1) / parts;
  own_slab = slab;

  std::array<unsigned, dim> strides;
  unsigned vertex_count = 1;
  for (int d = dim - 1; d >= 0; --d) {
    strides[d] = vertex_count;
    vertex_count *= (d == 0 ? slab.to - slab.from : slab.counts[d]) + 1;
  }
  points.resize(vertex_count);
  corners.reserve(vertex_count);
  slab.for_cells(slab.from, slab.to, [&](const typename Slab::Place &place) {
    for (unsigned face = 0; face < 2 * dim; ++face)
      if (slab.is_on_side(place, face))
        boundary.push_back({n_cells(), face, face});
    auto &indices = corners.emplace_back();
    for (unsigned v = 0; v < indices.size(); ++v) {
      Point<dim> point;
      for (int d = 0; d < dim; ++d) {
        const unsigned line = place[d] + (v >> d & 1U);
        indices[v] += strides[d] * (d == 0 ? line - slab.from : line);
        point[d] = nodes[d][line];
      }
      points[indices[v]] = point;
    }
  });
  finish_tables();
}

template <int dim>
CellGeometry<dim> Mesh<dim>::geometry_in_box(const typename Slab::Place &place) const {
  Point<dim> lower;
  Point<dim> upper;
  for (int d = 0; d < dim; ++d) {
    lower[d] = nodes[d][place[d]];
    upper[d] = nodes[d][place[d] + 1];
  }
  return CellGeometry<dim>::box(lower, upper);
}

template <int dim>
Mesh<dim>::Mesh(std::unique_ptr<Triangulation> forest, Nodes nodes)
    : nodes(std::move(nodes)), ranks(forest->get_communicator()), cells(std::move(forest)) {
  list_cells();
}

template <int dim>
Mesh<dim>::Mesh(std::unique_ptr<Triangulation> forest,
                std::shared_ptr<const AdaptiveGrid<dim>> grid)
    : ranks(forest->get_communicator()), cells(std::move(forest)), adaptive_grid(std::move(grid)) {
  list_cells();
}

template <int dim>
Point<dim> Mesh<dim>::real_point(Point<dim> vertex) const {
  for (int d = 0; d < dim && !nodes[d].empty(); ++d) {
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
  if (nodes[0].empty()) {
    const auto id = cell->face(face)->manifold_id();
    return id == dealii::numbers::flat_manifold_id ? std::nullopt : std::optional(id);
  }
  if (!cell->at_boundary(face))
    return std::nullopt;
  const double place = cell->face(face)->vertex(0)[face / 2];
  return place == 0 || place + 1 == nodes[face / 2].size() ? std::optional(face) : std::nullopt;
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
void Mesh<dim>::list_cells() {
  place_vertices();
  corners.reserve(cells->n_active_cells());
  for (const auto &cell : cells->active_cell_iterators()) {
    if (!cell->is_locally_owned())
      continue;
    for (unsigned face = 0; face < 2 * dim; ++face)
      if (const auto id = boundary_id(cell, face))
        boundary.push_back({n_cells(), face, *id});
    auto &indices = corners.emplace_back();
    for (unsigned v = 0; v < indices.size(); ++v)
      indices[v] = cell->vertex_index(v);
    if (adaptive_grid) {
      grid_cells.push_back(cell->active_cell_index());
      bends.push_back(bend_of(cell));
    }
    if constexpr (dim > 1) {
      auto &bits = splits.emplace_back();
      for (const unsigned line : cell->line_indices())
        bits |= (cell->line(line)->has_children() ? 1U : 0U) << line;
    }
  }
  finish_tables();
}

template <int dim>
void Mesh<dim>::finish_tables() {
  touches_boundary.assign(n_cells(), false);
  for (const auto &face : boundary)
    touches_boundary[face.cell] = true;
  global_cells = dealii::Utilities::MPI::sum(n_cells(), ranks);
}

#define INSTANTIATE(dim) template class Mesh<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
