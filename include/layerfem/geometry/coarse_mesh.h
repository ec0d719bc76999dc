// The cells and the numbered faces that a mesh file gives, before any refinement.
#pragma once

#include <layerfem/formula/bounds.h>
#include <layerfem/geometry/cell_geometry.h>
#include <layerfem/geometry/gmsh_file.h>

#include <memory>

namespace layerfem {

/// A mesh file as intervals, quadrilaterals or hexahedra, oriented as deal.II wants them. In 1D
/// they run from left to right, and the ends have the ids 0 and 1.
struct CoarseMesh {
  /// The first 2^dim count. x runs fastest, as in deal.II.
  using Corners = std::array<unsigned, 8>;

  /// A face on the boundary, or one inside the domain that has a number.
  struct Face {
    unsigned cell;
    unsigned number; ///< within the cell
    unsigned id;     ///< an index into `labels`
  };

  /// What the faces with one id have in common.
  struct Label {
    std::set<int> numbers; ///< physical tags, or entities if the file has none
    bool is_inner;
  };

  template <int dim>
  CellGeometry<dim> cell(std::size_t index) const {
    CellGeometry<dim> result;
    for (unsigned v = 0; v < result.n_vertices; ++v)
      for (int d = 0; d < dim; ++d)
        result.vertices[v][d] = vertices[cells[index][v]][d];
    result.bend = bends.empty() ? nullptr : bends[index].get();
    return result;
  }

  std::vector<std::array<double, 3>> vertices;
  std::vector<Corners> cells;
  /// By cell, null for a straight one. Empty if all are straight.
  std::vector<std::shared_ptr<const Bend>> bends;
  std::vector<Face> faces;
  std::vector<Label> labels;

  std::map<int, std::string> names; ///< of the labels' numbers
  /// The names that no face has, with the reason.
  std::map<std::string, std::string> idle_names;
  /// Those of faces, where the file has lost its elements' physical tags.
  std::set<std::string> lost_names;
  /// The named physical groups of cells, each with its cells in ascending order.
  std::map<std::string, std::vector<unsigned>> materials;
  std::vector<std::string> warnings;
};

/// If any element is a triangle, tetrahedron or prism, all are split, one cell to each corner.
/// Throws InputError for a mesh that is folded or of another dimension.
CoarseMesh coarse_mesh(const GmshFile &file, int dim);

/// Names a place where pieces of a mesh touch without sharing nodes, and one where they overlap.
template <int dim>
std::vector<std::string> loose_contacts(const CoarseMesh &mesh);

} // namespace layerfem
