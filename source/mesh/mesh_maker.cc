#include <layerfem/mesh/mesh_maker.h>

#include <layerfem/mesh/adaptive_mesh.h>
#include <layerfem/mesh/box_triangulation.h>
#include <layerfem/mesh/file_triangulation.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/runtime/communicator.h>

namespace layerfem {
namespace {

/// A mesh file of an interval is only a list of nodes.
std::vector<double> interval_nodes(const CoarseMesh &file, unsigned refinements) {
  std::vector<double> nodes;
  const unsigned parts = 1U << refinements;
  for (const auto &cell : file.cells)
    for (unsigned i = 0; i < parts; ++i)
      nodes.push_back(static_cast<double>(point_between(
          file.vertices[cell[0]][0], file.vertices[cell[1]][0], 2.0L * i / parts - 1)));
  nodes.push_back(file.vertices[file.cells.back()[1]][0]);
  nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

/// How often the flows cross a box along each axis, up to a factor. Empty in time, because a
/// saved state lists each rank's nodes, and so fixes how the box is shared out.
template <int dim>
std::optional<Tensor<1, dim>> crossings_of(const System<dim> &system) {
  if (system.has_any(&Equation<dim>::is_transient))
    return std::nullopt;
  const Domain<dim> &domain = system.domain();
  Tensor<1, dim> crossings;
  for (const Equation<dim> &equation : system)
    if (!equation.velocity_needs_others())
      for (const Point<dim> &point : domain.inner_points()) {
        const Tensor<1, dim> b = equation.velocity_at(position_of(point));
        for (int d = 0; d < dim && std::isfinite(b.norm()); ++d)
          crossings[d] += std::abs(b[d]) / (domain.upper[d] - domain.lower[d]);
      }
  return crossings;
}

template <int dim>
std::shared_ptr<Mesh<dim>> lattice_mesh(typename Mesh<dim>::Nodes nodes,
                                        const std::array<bool, 3> &periodic, MPI_Comm ranks,
                                        const std::optional<Tensor<1, dim>> &crossings = {}) {
  std::array<std::size_t, dim> counts;
  for (int d = 0; d < dim; ++d)
    counts[d] = nodes[d].size() - 1;
  return std::make_shared<Mesh<dim>>(box_triangulation<dim>(counts, periodic, ranks, crossings),
                                     std::move(nodes));
}

} // namespace

std::shared_ptr<Mesh<1>> interval_mesh(std::vector<double> nodes) {
  return lattice_mesh<1>({std::move(nodes)}, {}, MPI_COMM_SELF);
}

template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const System<dim> &system, const MeshSettings &settings,
                                     const MeshSize &size, unsigned degree) {
  const Domain<dim> &domain = system.domain();
  typename Mesh<dim>::Nodes nodes;
  for (int d = 0; d < dim && !domain.file; ++d)
    nodes[d] = box_nodes(system, settings, size.along(d), degree, d);
  if constexpr (dim == 1)
    return interval_mesh(domain.file ? interval_nodes(*domain.file, size.n())
                                     : std::move(nodes[0]));
  else {
    if (settings.tolerance > 0 || settings.rounds > 0 ||
        (domain.file && !domain.file->bends.empty())) {
      const auto roots = std::make_shared<const RootCells<dim>>(domain);
      return mesh_of(AdaptiveGrid<dim>(roots, domain.file ? uniform_lines(*roots, 1U << size.n())
                                                          : MeshLines(nodes.begin(), nodes.end())));
    }
    if (!domain.file)
      return lattice_mesh<dim>(std::move(nodes), domain.periodic, solving_ranks,
                               crossings_of(system));
    auto triangulation = file_triangulation<dim>(*domain.file, solving_ranks);
    triangulation->refine_global(size.n());
    return std::make_shared<Mesh<dim>>(std::move(triangulation), std::move(nodes));
  }
}

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<Mesh<dim>> make_mesh(const System<dim> &, const MeshSettings &,         \
                                                const MeshSize &, unsigned);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
