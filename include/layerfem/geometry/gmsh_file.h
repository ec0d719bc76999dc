// The nodes, elements and groups of a Gmsh file, as it lists them.
#pragma once

#include <layerfem/input/text_file.h>

#include <array>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace layerfem {

struct ElementType;

/// What a Gmsh file says. deal.II's reader drops the physical names, reads no binary file, and ends
/// in an assertion on a damaged one.
struct GmshFile {
  enum class Shape { point, line, triangle, quadrilateral, tetrahedron, hexahedron, prism };

  /// A point, curve, surface or volume of the geometry.
  struct Entity {
    int tag;
    std::set<int> groups; ///< physical tags
  };

  struct Element {
    Shape shape;
    int dim;
    unsigned n_corners;
    std::array<unsigned, 8> corners; ///< indices into `nodes`, in Gmsh's order
    unsigned entity;                 ///< an index into `entities`
    std::size_t position;            ///< its line, or in a binary file its byte
    const ElementType *type;
    std::size_t more_nodes; ///< where those after the corners begin in `high_order_nodes`
  };

  std::string place_of(std::size_t position) const {
    return path + (is_binary ? ": byte " : ":") + std::to_string(position);
  }

  std::string path;
  bool is_binary = false;
  std::vector<std::array<double, 3>> nodes;
  std::vector<Entity> entities;
  std::vector<Element> elements;
  std::vector<unsigned> high_order_nodes;                 ///< indices into `nodes`
  std::map<std::pair<int, int>, std::string> group_names; ///< by dimension and tag
  std::vector<std::string> warnings;
};

/// Reads the formats 2, 4.0 and 4.1, as text or binary. Throws InputError.
GmshFile read_gmsh(const InputFile &input);

} // namespace layerfem
