#include <layerfem/geometry/coarse_mesh.h>

#include <layerfem/geometry/curved_cells.h>
#include <layerfem/geometry/element_splitter.h>
#include <layerfem/geometry/gmsh_elements.h>
#include <layerfem/input/input_error.h>

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria_description.h>

#include <unordered_set>

namespace layerfem {
namespace {

using Corners = CoarseMesh::Corners;
using Element = GmshFile::Element;

/// A face's vertices in ascending order, then `absent`.
using FaceKey = std::array<unsigned, 4>;
constexpr unsigned absent = ElementSplitter::absent;

/// A mesh counts as flat in a direction if it is thinner than this share of its extent.
constexpr double flatness = 1e-9;

/// 1 or -1 if the edges at all corners are right-handed or all left-handed, and 0 otherwise.
int orientation(const Element &element, const GmshFile &file) {
  int sum = 0;
  const auto &neighbours = corner_neighbours(element.shape);
  const unsigned corners = element.dim == 1 ? 1 : element.n_corners;
  for (unsigned corner = 0; corner < corners; ++corner) {
    Tensor<2, 3> edges;
    for (int d = 0; d < 3; ++d)
      for (int k = 0; k < 3; ++k)
        edges[d][k] = d >= element.dim || k >= element.dim
                          ? static_cast<double>(d == k)
                          : file.nodes[element.corners[neighbours[corner][d]]][k] -
                                file.nodes[element.corners[corner]][k];
    const double volume = determinant(edges);
    sum += static_cast<int>(volume > 0) - static_cast<int>(volume < 0);
  }
  return sum / static_cast<int>(corners);
}

/// An element's sorted corners, which identify it however often the file lists it.
Corners nodes_of(const Element &element) {
  Corners nodes = element.corners;
  std::sort(nodes.begin(), nodes.end());
  return nodes;
}

template <int dim>
class Builder {
public:
  explicit Builder(const GmshFile &file) : file(file), splitter(file, dim, mesh.vertices) {}

  CoarseMesh build(double diameter) {
    add_cells();
    find_faces();
    order_cells();
    name_groups();
    find_materials();
    mesh.warnings = file.warnings;
    for (const auto &warning : loose_contacts<dim>(mesh))
      mesh.warnings.push_back(warning);
    if (!file.high_order_nodes.empty())
      curve_cells<dim>(file, origins, flatness * diameter, mesh);
    return std::move(mesh);
  }

private:
  /// A cell's face, as that cell sees it.
  struct Side {
    FaceKey key;
    unsigned cell;
    bool turns_left; ///< seen from outside; two cells that lie side by side disagree on it
  };

  [[noreturn]] void reject(unsigned cell, const std::string &cause) const {
    throw InputError(file.place_of(origins[cell].element->position) + ": this element " + cause);
  }

  static FaceKey sorted(FaceKey key) {
    std::fill(key.begin() + (1 << (dim - 1)), key.end(), absent);
    std::sort(key.begin(), key.end());
    return key;
  }

  Side side_of(unsigned cell, unsigned face) const {
    FaceKey corners{};
    for (unsigned v = 0, i = 0; v < 1U << dim; ++v)
      if (is_vertex_of_face(v, face))
        corners[i++] = mesh.cells[cell][v];
    bool is_ascending = dim == 1 || corners[0] < corners[1];
    // In 3D: whether the way around, from the lowest vertex, begins with its lower neighbour.
    if (dim == 3) {
      const unsigned lowest = std::min_element(corners.begin(), corners.end()) - corners.begin();
      is_ascending = (corners[lowest ^ 1U] < corners[lowest ^ 2U]) == (lowest == 0 || lowest == 3);
    }
    return {sorted(corners), cell, is_ascending == ((face / 2 + face) % 2 == 0)};
  }

  void add_cells() {
    std::unordered_set<Corners, boost::hash<Corners>> seen; // format 2 repeats one for each group
    for (const Element &element : file.elements) {
      if (element.dim != dim || !seen.insert(nodes_of(element)).second)
        continue;
      const int sign = orientation(element, file);
      if (sign == 0)
        throw InputError(file.place_of(element.position) +
                         ": this element is flat, twisted or not convex");
      auto spans = splitter.spans(element.shape).begin();
      for (Corners cell : splitter.split(element)) {
        origins.push_back({&element, cell, &*spans++});
        for (unsigned v = 0; v < 1U << dim && sign < 0; v += 2)
          std::swap(cell[v], cell[v + 1]);
        mesh.cells.push_back(cell);
      }
    }
  }

  std::map<FaceKey, std::set<int>> face_numbers() {
    for (const Element &element : file.elements)
      if (!file.entities[element.entity].groups.empty())
        dimensions_with_groups.insert(element.dim);
    std::map<FaceKey, std::set<int>> numbers;
    for (const Element &element : file.elements)
      if (element.dim == dim - 1)
        for (const Corners &piece : splitter.split(element)) {
          const GmshFile::Entity &entity = file.entities[element.entity];
          numbers[sorted({piece[0], piece[1], piece[2], piece[3]})].merge(
              has_face_groups() ? std::set<int>(entity.groups) : std::set<int>{entity.tag});
        }
    return numbers;
  }

  bool has_face_groups() const { return dimensions_with_groups.count(dim - 1) > 0; }

  void add_face(const Side &side, const CoarseMesh::Label &label) {
    const auto [id, is_new] =
        label_ids.try_emplace({label.numbers, label.is_inner}, mesh.labels.size());
    if (is_new)
      mesh.labels.push_back(label);
    mesh.faces.push_back({side.cell, 0, id->second});
    face_keys.push_back(side.key);
  }

  void find_faces() {
    std::vector<Side> sides;
    sides.reserve(mesh.cells.size() * 2 * dim);
    for (unsigned cell = 0; cell < mesh.cells.size(); ++cell)
      for (unsigned face = 0; face < 2 * dim; ++face)
        sides.push_back(side_of(cell, face));
    std::stable_sort(sides.begin(), sides.end(),
                     [](const Side &one, const Side &other) { return one.key < other.key; });
    const auto numbers = face_numbers();
    for (std::size_t i = 0; i < sides.size(); ++i) {
      const Side &side = sides[i];
      const auto matches = [&](std::size_t k) {
        return k < sides.size() && sides[k].key == side.key;
      };
      const bool is_inner = matches(i + 1);
      if (matches(i + 2))
        reject(sides[i + 2].cell, "shares a face with two others");
      if (is_inner && sides[++i].turns_left == side.turns_left)
        reject(sides[i].cell, "is inverted: it is folded over its neighbour at " +
                                  file.place_of(origins[side.cell].element->position));
      const auto found = numbers.find(side.key);
      if (found != numbers.end() && !found->second.empty())
        add_face(side, {found->second, is_inner});
      else if (!is_inner)
        add_face(side, {{0}, false});
    }
  }

  /// Afterwards the cells' edges agree in their directions, and the faces know their numbers.
  void order_cells() {
    if constexpr (dim > 1) {
      std::vector<dealii::CellData<dim>> cells(mesh.cells.size());
      for (std::size_t i = 0; i < cells.size(); ++i)
        std::copy_n(mesh.cells[i].begin(), 1 << dim, cells[i].vertices.begin());
      try {
        dealii::GridTools::consistently_order_cells(cells);
      } catch (const dealii::ExceptionBase &) {
        throw InputError(file.path + ": its hexahedra form a twisted ring, which deal.II cannot "
                                     "use. Mesh with tetrahedra.");
      }
      for (std::size_t i = 0; i < cells.size(); ++i)
        std::copy_n(cells[i].vertices.begin(), 1 << dim, mesh.cells[i].begin());
    }
    for (std::size_t i = 0; i < mesh.faces.size(); ++i)
      for (auto &face = mesh.faces[i]; side_of(face.cell, face.number).key != face_keys[i];)
        ++face.number;
    if constexpr (dim == 1)
      order_interval();
  }

  void order_interval() {
    std::vector<CoarseMesh::Label> labels(2);
    std::vector<double> ends;
    for (const auto &face : mesh.faces)
      if (const auto &label = mesh.labels[face.id]; !label.is_inner) {
        labels[face.number] = label;
        ends.push_back(mesh.vertices[mesh.cells[face.cell][face.number]][0]);
      }
    std::sort(ends.begin(), ends.end());
    if (ends.size() > 2)
      throw InputError(file.path + ": its lines are not one interval: a piece ends at x = " +
                       rounded_text(ends[1], 6) + ". Join the pieces with Coherence in Gmsh.");
    std::multimap<double, std::pair<Corners, CellOrigin>> by_place;
    for (std::size_t i = 0; i < origins.size(); ++i)
      by_place.emplace(mesh.vertices[mesh.cells[i][0]][0], std::pair(mesh.cells[i], origins[i]));
    std::size_t next = 0;
    for (const auto &[place, cell] : by_place) {
      mesh.cells[next] = cell.first;
      origins[next++] = cell.second;
    }
    mesh.labels = labels;
    mesh.faces = {{0, 0, 0}, {static_cast<unsigned>(mesh.cells.size() - 1), 1, 1}};
  }

  void name_groups() {
    const std::array<const char *, 4> kinds{"points", "curves", "surfaces", "volumes"};
    std::set<int> numbers;
    for (const auto &label : mesh.labels)
      numbers.insert(label.numbers.begin(), label.numbers.end());

    for (const auto &[group, name] : file.group_names)
      if (group.first != dim - 1 && group.first >= 0 && group.first < 4)
        mesh.idle_names.emplace(name, std::string("is a group of ") + kinds[group.first] +
                                          ", but a condition needs " + kinds[dim - 1]);
      else if (group.first == dim - 1 && has_face_groups() && group.second != 0 &&
               numbers.count(group.second) > 0)
        mesh.names[group.second] = name;
      else if (group.first == dim - 1 && dimensions_with_groups.empty())
        mesh.lost_names.insert(name);
      else if (group.first == dim - 1)
        mesh.idle_names.emplace(name, dim == 1 ? "is at neither end of the interval"
                                               : "has no face of any cell");
  }

  void find_materials() {
    std::unordered_map<Corners, std::vector<const std::string *>, boost::hash<Corners>> names;
    for (const Element &element : file.elements)
      for (const int group : file.entities[element.entity].groups)
        if (const auto name = file.group_names.find({dim, group});
            element.dim == dim && name != file.group_names.end())
          names[nodes_of(element)].push_back(&name->second);
    for (unsigned cell = 0; cell < mesh.cells.size() && !names.empty(); ++cell)
      for (const std::string *name : names[nodes_of(*origins[cell].element)])
        mesh.materials[*name].push_back(cell);
  }

  const GmshFile &file;
  CoarseMesh mesh;
  ElementSplitter splitter;
  std::vector<CellOrigin> origins;
  std::vector<FaceKey> face_keys;
  std::map<std::pair<std::set<int>, bool>, unsigned> label_ids;
  std::set<int> dimensions_with_groups;
};

/// Returns the mesh's diameter, roughly.
double check_dimension(const GmshFile &file, int dim) {
  int found = 0;
  for (const auto &element : file.elements)
    found = std::max(found, element.dim);
  if (found != dim)
    throw InputError(
        file.path + ": its elements have dimension " + std::to_string(found) +
        ", but Dimension is " + std::to_string(dim) +
        (found < dim ? ". Gmsh saves only what is in a physical group, if there is one." : ""));

  std::array<Bounds, 3> extent{Bounds::nothing(), Bounds::nothing(), Bounds::nothing()};
  for (const auto &element : file.elements)
    for (unsigned v = 0; v < element.n_corners && element.dim == dim; ++v)
      for (int k = 0; k < 3; ++k)
        extent[k].include(file.nodes[element.corners[v]][k]);
  const double diameter = std::hypot(extent[0].width(), extent[dim - 1].width());
  for (int k = dim; k < 3; ++k)
    if (extent[k].width() > flatness * diameter)
      throw InputError(file.path + (dim == 1 ? ": a mesh of dimension 1 must run along x"
                                             : ": a mesh of dimension 2 must lie in a plane of "
                                               "constant z"));
  return diameter;
}

} // namespace

CoarseMesh coarse_mesh(const GmshFile &file, int dim) {
  const double diameter = check_dimension(file, dim);
  return dim == 1   ? Builder<1>(file).build(diameter)
         : dim == 2 ? Builder<2>(file).build(diameter)
                    : Builder<3>(file).build(diameter);
}

} // namespace layerfem
