#include <layerfem/geometry/coarse_mesh.h>

#include <deal.II/numerics/rtree.h>

// A face with a cell on one side only is boundary. If another cell lies just behind it, two pieces
// touch without sharing nodes. If one also lies just before it, they overlap.
namespace layerfem {
namespace {

/// A share of a cell's thickness that is well above the rounding of a file's nodes, and below any
/// intended gap.
constexpr long double step_from_face = 1e-5;

} // namespace

template <int dim>
std::vector<std::string> loose_contacts(const CoarseMesh &mesh) {
  // Point 2 i lies outside of face i, and 2 i + 1 inside.
  std::vector<std::pair<Point<dim>, unsigned>> points;
  for (unsigned i = 0; i < mesh.faces.size(); ++i)
    if (const auto &face = mesh.faces[i]; !mesh.labels[face.id].is_inner)
      for (const unsigned inside : {0, 1}) {
        auto unit = CellGeometry<dim>::unit_centre(face.number);
        unit[face.number / 2] += inside == face.number % 2 ? -step_from_face : step_from_face;
        points.emplace_back(point_at<dim>(mesh.cell<dim>(face.cell).position(unit)),
                            2 * i + inside);
      }
  const auto tree = dealii::pack_rtree(points);

  // The faces whose outer point lies in another cell, and those whose inner point does.
  std::array<std::set<unsigned>, 2> covered;
  for (unsigned index = 0; index < mesh.cells.size(); ++index) {
    const auto cell = mesh.cell<dim>(index);
    std::pair<Point<dim>, Point<dim>> box;
    for (int d = 0; d < dim; ++d)
      std::tie(box.first[d], box.second[d]) = cell.extent(d);
    points.clear();
    tree.query(boost::geometry::index::intersects(dealii::BoundingBox<dim>(box)),
               std::back_inserter(points));
    for (const auto &[point, number] : points)
      if (mesh.faces[number / 2].cell != index && cell.locate(point))
        covered[number % 2].insert(number / 2);
  }

  const auto place = [&](unsigned face) {
    return point_text(mesh.cell<dim>(mesh.faces[face].cell).face_centre(mesh.faces[face].number));
  };
  const std::string advice = " The pieces are solved apart, each with a boundary there. To join "
                             "them, use Coherence or BooleanFragments in Gmsh.";
  if (!covered[1].empty())
    return {"has pieces that overlap, as at " + place(*covered[1].begin()) + "." + advice};
  if (!covered[0].empty())
    return {"has pieces that touch but share no nodes, as at " + place(*covered[0].begin()) + "." +
            advice};
  return {};
}

#define INSTANTIATE(dim) template std::vector<std::string> loose_contacts<dim>(const CoarseMesh &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
