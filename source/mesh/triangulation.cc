#include <layerfem/mesh/triangulation.h>

#include <deal.II/grid/tria_description.h>

namespace layerfem {

// GridGenerator takes cell sizes and sums them, which would move the nodes of a thin layer.
std::unique_ptr<dealii::Triangulation<1>> triangulate(const std::vector<double> &nodes) {
  const std::vector<dealii::Point<1>> vertices(nodes.begin(), nodes.end());
  std::vector<dealii::CellData<1>> cells(nodes.size() - 1);
  for (unsigned i = 0; i < cells.size(); ++i) {
    cells[i].vertices[0] = i;
    cells[i].vertices[1] = i + 1;
  }
  auto mesh = std::make_unique<dealii::Triangulation<1>>();
  mesh->create_triangulation(vertices, cells, dealii::SubCellData());
  return mesh;
}

} // namespace layerfem
