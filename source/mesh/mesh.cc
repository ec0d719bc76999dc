#include <layerfem/mesh/mesh.h>

#include <layerfem/mesh/adaptive_grid.h>
#include <layerfem/mesh/box_triangulation.h>

#include <deal.II/base/mpi.h>
#include <deal.II/distributed/shared_tria.h>

namespace layerfem {

template <int dim>
Mesh<dim>::Mesh(Nodes box, MPI_Comm ranks) : nodes(std::move(box)), ranks(ranks) {
  const unsigned layers = nodes[0].size() - 1;
  if constexpr (dim == 1) { // an interval is on one rank, and its tables need no triangulation
    own_slab = Slab{0, layers, 0};
    points = std::vector<Point<dim>>(nodes[0].begin(), nodes[0].end());
    corners.resize(layers);
    for (unsigned cell = 0; cell < layers; ++cell)
      corners[cell] = {cell, cell + 1};
    boundary = {{0, 0, 0}, {layers - 1, 1, 1}};
    touches_boundary.resize(layers);
    touches_boundary.front() = touches_boundary.back() = true;
    global_cells = layers;
    return;
  }
  const std::size_t parts = dealii::Utilities::MPI::n_mpi_processes(ranks);
  const std::size_t part = dealii::Utilities::MPI::this_mpi_process(ranks);
  // Refining a coarse triangulation is faster than creating a fine one. Slabs consist
  // of whole coarse cells, so there must be enough of those to give the ranks equal shares.
  unsigned refinements = std::min(halvings_of(box_size()), 3U);
  while (refinements > 0 && layers >> refinements < 16 * (parts - 1))
    --refinements;
  const auto start_of = [&](std::size_t rank) {
    return static_cast<unsigned>((layers >> refinements) * rank / parts << refinements);
  };
  own_slab = Slab{start_of(part), start_of(part + 1), refinements};
  list_cells();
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
auto Mesh<dim>::triangulation() const -> const Triangulation & {
  if (!cells) {
    const unsigned layers = nodes[0].size() - 1;
    const unsigned margin = 1U << own_slab->refinements;
    cells = std::make_unique<Triangulation>();
    fill_lattice(*cells, box_size(), std::max(own_slab->from, margin) - margin,
                 std::min(own_slab->to + margin, layers), own_slab->refinements);
  }
  return *cells;
}

template <int dim>
MeshSize Mesh<dim>::box_size() const {
  MeshSize size;
  size.counts.resize(dim);
  for (int d = 0; d < dim; ++d)
    size.counts[d] = nodes[d].size() - 1;
  return size;
}

template <int dim>
void Mesh<dim>::release_triangulation() const {
  if (own_slab)
    cells.reset();
}

template <int dim>
bool Mesh<dim>::owns(const CellIterator<dim> &cell) const {
  if (!own_slab)
    return cell->is_locally_owned();
  const double layer = cell->vertex(0)[0];
  return layer >= own_slab->from && layer < own_slab->to;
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
    if (!owns(cell))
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
    if constexpr (dim > 1)
      if (!own_slab) {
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
