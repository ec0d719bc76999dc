#include <layerfem/mesh/mesh.h>

#include <layerfem/mesh/grading.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

namespace layerfem {
namespace {

template <int dim>
void fill_box(dealii::Triangulation<dim> &triangulation, unsigned cells) {
  unsigned refinements = 0;
  while ((cells >> refinements & 1U) == 0)
    ++refinements;
  Point<dim> far;
  for (int d = 0; d < dim; ++d)
    far[d] = cells;
  dealii::GridGenerator::subdivided_hyper_rectangle(
      triangulation, std::vector<unsigned>(dim, cells >> refinements), Point<dim>(), far, true);
  triangulation.refine_global(refinements);
}

template <int dim>
void fill_from_file(dealii::Triangulation<dim> &triangulation, const CoarseMesh &file,
                    unsigned refinements) {
  std::vector<Point<dim>> vertices(file.vertices.size());
  for (std::size_t i = 0; i < vertices.size(); ++i)
    std::copy_n(file.vertices[i].begin(), dim, vertices[i].begin_raw());
  std::vector<dealii::CellData<dim>> cells(file.cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    cells[i].vertices = file.cells[i];
  dealii::GridTools::consistently_order_cells(cells);
  triangulation.create_triangulation(vertices, cells, dealii::SubCellData());
  for (const auto &face : triangulation.active_face_iterators())
    if (face->at_boundary()) {
      CoarseMesh::Corners corners;
      for (const unsigned v : face->vertex_indices())
        corners.push_back(face->vertex_index(v));
      std::sort(corners.begin(), corners.end());
      face->set_boundary_id(file.boundary.at(corners).id);
    }
  triangulation.refine_global(refinements);
}

} // namespace

template <int dim>
std::vector<CellIterator<dim>> Mesh<dim>::own_cells() const {
  std::vector<CellIterator<dim>> cells;
  for (const auto &cell : triangulation->active_cell_iterators())
    if (cell->is_locally_owned())
      cells.push_back(cell);
  return cells;
}

// GridGenerator takes cell sizes and sums them, which would move the nodes of a thin layer.
std::shared_ptr<Mesh<1>> interval_mesh(const std::vector<double> &nodes) {
  const std::vector<Point<1>> vertices(nodes.begin(), nodes.end());
  std::vector<dealii::CellData<1>> cells(nodes.size() - 1);
  for (unsigned i = 0; i < cells.size(); ++i) {
    cells[i].vertices[0] = i;
    cells[i].vertices[1] = i + 1;
  }
  auto mesh = std::make_shared<Mesh<1>>();
  mesh->triangulation = std::make_unique<dealii::Triangulation<1>>();
  mesh->triangulation->create_triangulation(vertices, cells, dealii::SubCellData());
  return mesh;
}

template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const Problem<dim> &problem, const MeshSettings &settings,
                                     unsigned level, unsigned degree) {
  if constexpr (dim == 1)
    return interval_mesh(box_nodes(problem, settings, level, degree));
  else {
    auto mesh = std::make_shared<Mesh<dim>>();
    mesh->triangulation =
        std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(MPI_COMM_WORLD);
    if (problem.file)
      fill_from_file(*mesh->triangulation, *problem.file, level);
    else
      fill_box(*mesh->triangulation, level);
    for (int d = 0; d < dim && !problem.file; ++d)
      mesh->nodes[d] = box_nodes(problem, settings, level, degree, d);
    return mesh;
  }
}

#define INSTANTIATE(dim)                                                                           \
  template struct Mesh<dim>;                                                                       \
  template std::shared_ptr<Mesh<dim>> make_mesh(const Problem<dim> &, const MeshSettings &,        \
                                                unsigned, unsigned);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
