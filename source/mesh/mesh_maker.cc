#include <layerfem/mesh/mesh_maker.h>

#include <layerfem/mesh/adaptive_mesh.h>
#include <layerfem/mesh/box_triangulation.h>
#include <layerfem/mesh/file_triangulation.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/runtime/communicator.h>

#include <deal.II/distributed/tria.h>

namespace layerfem {
namespace {

/// Slabs thinner than this are mostly border, and p4est's compact parts do better.
constexpr unsigned thinnest_slab = 8;

} // namespace

template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const Problem<dim> &problem, const MeshSettings &settings,
                                     const MeshSize &size, unsigned degree) {
  typename Mesh<dim>::Nodes nodes;
  for (int d = 0; d < dim && !problem.file; ++d)
    nodes[d] = box_nodes(problem, settings, size.along(d), degree, d);

  if (settings.tolerance > 0 || (problem.file && !problem.file->bends.empty())) {
    const auto roots = std::make_shared<const RootCells<dim>>(problem);
    return mesh_of(AdaptiveGrid<dim>(roots, problem.file ? uniform_lines(*roots, 1U << size.n())
                                                         : MeshLines(nodes.begin(), nodes.end())));
  }

  if (problem.file) {
    auto forest = file_triangulation<dim>(*problem.file, solving_ranks);
    forest->refine_global(size.n());
    return std::make_shared<Mesh<dim>>(std::move(forest), std::move(nodes));
  }
  const unsigned ranks = dealii::Utilities::MPI::n_mpi_processes(solving_ranks);
  if (ranks == 1 || size.along(0) >= thinnest_slab * ranks)
    return std::make_shared<Mesh<dim>>(std::move(nodes), solving_ranks);
  auto forest = std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(solving_ranks);
  fill_lattice(*forest, size);
  return std::make_shared<Mesh<dim>>(std::move(forest), std::move(nodes));
}

template std::shared_ptr<Mesh<2>> make_mesh(const Problem<2> &, const MeshSettings &,
                                            const MeshSize &, unsigned);
template std::shared_ptr<Mesh<3>> make_mesh(const Problem<3> &, const MeshSettings &,
                                            const MeshSize &, unsigned);

} // namespace layerfem
