#include <layerfem/mesh/box_triangulation.h>

#include <layerfem/geometry/cell_geometry.h>

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace layerfem {
namespace {

/// With fewer cells across it, a part is mostly border, and p4est's compact ones do better.
constexpr unsigned thinnest_part = 8;

template <int dim>
struct Box {
  using Counts = std::array<std::size_t, dim>;

  const Counts &counts;
  const std::array<bool, 3> &periodic;

  /// On coarse cells. Where a rank's cells end inside the box, their faces get no side's number.
  void mark_sides(dealii::Triangulation<dim> &triangulation) const {
    for (const auto &cell : triangulation.active_cell_iterators())
      for (const unsigned face : cell->face_indices())
        if (cell->at_boundary(face)) {
          const double place = cell->face(face)->vertex(0)[face / 2];
          cell->face(face)->set_boundary_id(place == face % 2 * counts[face / 2] ? face : 2 * dim);
        }
    std::vector<
        dealii::GridTools::PeriodicFacePair<dealii::TriaIterator<dealii::CellAccessor<dim>>>>
        pairs;
    for (int d = 0; d < dim; ++d)
      if (periodic[d])
        dealii::GridTools::collect_periodic_faces(triangulation, 2 * d, 2 * d + 1, d, pairs);
    if (!pairs.empty())
      triangulation.add_periodicity(pairs);
  }

  /// With `refines`, it begins with as few coarse cells as can be refined to the lattice.
  void fill_lattice(dealii::Triangulation<dim> &triangulation, bool refines) const {
    unsigned halvings = refines ? ~0U : 0;
    for (const std::size_t count : counts)
      halvings = std::min<unsigned>(halvings, __builtin_ctzl(count));
    Point<dim> far;
    std::vector<unsigned> coarse_cells(dim);
    for (int d = 0; d < dim; ++d) {
      far[d] = static_cast<double>(counts[d]);
      coarse_cells[d] = counts[d] >> halvings;
    }
    dealii::GridGenerator::subdivided_hyper_rectangle(triangulation, coarse_cells, {}, far);
    mark_sides(triangulation);
    triangulation.refine_global(halvings);
  }

  /// This rank's cells and their neighbours, if each axis is cut into so many parts. p4est has no
  /// such partition, and takes a time that grows like the square of the coarse cells, which are all
  /// if a count is odd.
  dealii::TriangulationDescription::Description<dim, dim> own_part(const Counts &parts,
                                                                   MPI_Comm ranks) const {
    const auto owner = [&](int d, std::size_t x) { return ((x + 1) * parts[d] - 1) / counts[d]; };
    // Along each axis: the vertices, and for each cell the first of its two.
    std::array<std::vector<std::size_t>, dim> vertices;
    std::array<std::vector<std::size_t>, dim> cells;
    Counts vertex_counts;
    Counts cell_counts;
    std::size_t rank = dealii::Utilities::MPI::this_mpi_process(ranks);
    for (int d = 0; d < dim; rank /= parts[d++]) {
      const std::size_t length = counts[d];
      const auto is_own = [&](std::size_t x) { return owner(d, x % length) == rank % parts[d]; };
      for (std::size_t x = 0; x < length; ++x)
        if (is_own(x) || ((x > 0 || periodic[d]) && is_own(x + length - 1)) ||
            ((x + 1 < length || periodic[d]) && is_own(x + 1))) {
          if (vertices[d].empty() || vertices[d].back() != x)
            vertices[d].push_back(x);
          cells[d].push_back(vertices[d].size() - 1);
          vertices[d].push_back(x + 1);
        }
      vertex_counts[d] = vertices[d].size();
      cell_counts[d] = cells[d].size();
    }

    dealii::TriangulationDescription::Description<dim, dim> part{};
    part.comm = ranks;
    for (const auto &place : Lattice<dim>(vertex_counts)) {
      Point<dim> &vertex = part.coarse_cell_vertices.emplace_back();
      for (int d = 0; d < dim; ++d)
        vertex[d] = static_cast<double>(vertices[d][place[d]]);
    }
    auto &infos = part.cell_infos.emplace_back();
    for (const auto &place : Lattice<dim>(cell_counts)) {
      auto &corners = part.coarse_cells.emplace_back().vertices;
      auto &info = infos.emplace_back();
      std::fill(corners.begin(), corners.end(), 0);
      dealii::types::coarse_cell_id id = 0;
      info.subdomain_id = 0;
      for (int d = dim - 1; d >= 0; --d) {
        const std::size_t first = cells[d][place[d]];
        for (unsigned v = 0; v < 1U << dim; ++v)
          corners[v] = corners[v] * vertex_counts[d] + first + (v >> d & 1U);
        id = id * counts[d] + vertices[d][first];
        info.subdomain_id = info.subdomain_id * parts[d] + owner(d, vertices[d][first]);
      }
      part.coarse_cell_index_to_coarse_cell_id.push_back(id);
      info.id = dealii::CellId(id, {}).template to_binary<dim>();
      info.level_subdomain_id = info.subdomain_id;
      info.manifold_id = dealii::numbers::flat_manifold_id;
      info.manifold_line_ids.fill(info.manifold_id);
      info.manifold_quad_ids.fill(info.manifold_id);
    }
    return part;
  }

  /// Into how many parts to cut each axis, if the parts can be thick enough. An incomplete
  /// factorisation needs an iteration for each rank on a streamline, so the flow should cross few
  /// cuts. Among equal choices, the cuts should be small. Without `crossings`, only x is cut.
  std::optional<Counts> best_parts(std::size_t ranks,
                                   const std::optional<Tensor<1, dim>> &crossings) const {
    std::optional<Counts> best;
    std::pair least(HUGE_VAL, HUGE_VAL);
    std::vector<std::size_t> divisors;
    for (std::size_t divisor = 1; divisor <= ranks; ++divisor)
      if (ranks % divisor == 0)
        divisors.push_back(divisor);
    for (const auto &choice : Lattice<dim>(divisors.size())) {
      Counts parts;
      std::pair cost(0.0, 0.0);
      bool is_thick = true;
      for (int d = 0; d < dim; ++d) {
        parts[d] = divisors[choice[d]];
        is_thick = is_thick && (parts[d] == 1 || counts[d] >= thinnest_part * parts[d]);
        const auto cuts = static_cast<double>(parts[d] - 1);
        cost.first += crossings ? cuts * (*crossings)[d] : 0;
        cost.second += cuts / static_cast<double>(counts[d]);
      }
      if (is_thick && Lattice<dim>(parts).size() == ranks && (crossings || parts[0] == ranks) &&
          cost < least) {
        least = cost;
        best = parts;
      }
    }
    return best;
  }
};

} // namespace

template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
box_triangulation(const std::array<std::size_t, dim> &counts, const std::array<bool, 3> &periodic,
                  MPI_Comm ranks, const std::optional<Tensor<1, dim>> &crossings) {
  namespace parallel = dealii::parallel;
  const Box<dim> box{counts, periodic};
  const std::size_t count = dealii::Utilities::MPI::n_mpi_processes(ranks);
  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  if (const auto parts = box.best_parts(count, crossings); count > 1 && parts) {
    triangulation = std::make_unique<parallel::fullydistributed::Triangulation<dim>>(ranks);
    triangulation->create_triangulation(box.own_part(*parts, ranks));
    box.mark_sides(*triangulation);
  } else {
    triangulation = count > 1 ? std::make_unique<parallel::distributed::Triangulation<dim>>(ranks)
                              : std::make_unique<dealii::Triangulation<dim>>();
    // p4est needs few coarse cells. Otherwise refining is faster than listing them in 3D alone.
    box.fill_lattice(*triangulation, count > 1 || dim == 3);
  }
  return triangulation;
}

#define INSTANTIATE(dim)                                                                           \
  template std::unique_ptr<dealii::Triangulation<dim>> box_triangulation<dim>(                     \
      const std::array<std::size_t, dim> &, const std::array<bool, 3> &, MPI_Comm,                 \
      const std::optional<Tensor<1, dim>> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
