// Splits triangles, tetrahedra and prisms into quadrilaterals or hexahedra.
#pragma once

#include <layerfem/geometry/coarse_mesh.h>

#include <boost/container_hash/hash.hpp>

#include <unordered_map>

namespace layerfem {

/// Turns a file's elements into cells with 2^dim vertices: each into one, or one to each corner.
class ElementSplitter {
public:
  static constexpr unsigned absent = ~0U;

  /// New vertices go to `vertices`.
  ElementSplitter(const GmshFile &file, int dim, std::vector<std::array<double, 3>> &vertices);

  /// For an element of lower dimension, the faces. A vertex that no cell has is then `absent`.
  std::vector<CoarseMesh::Corners> split(const GmshFile::Element &element);
  /// For each piece and each of its vertices, the element's corners whose centre that is.
  const std::vector<std::vector<std::vector<unsigned>>> &spans(GmshFile::Shape shape) const;

private:
  unsigned vertex_of(const GmshFile::Element &element, const std::vector<unsigned> &corners);

  const GmshFile &file;
  int dim;
  bool splits = false;
  std::vector<std::array<double, 3>> &vertices;
  std::vector<unsigned> node_vertices;
  /// The centres of edges and faces, by their ascending nodes.
  std::unordered_map<std::array<unsigned, 4>, unsigned, boost::hash<std::array<unsigned, 4>>>
      centres;
  unsigned cell_centre = absent; ///< of the current element
};

} // namespace layerfem
