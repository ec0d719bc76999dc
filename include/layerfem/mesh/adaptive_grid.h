// The cells of an adapted mesh in 2D or 3D, known in whole to every rank.
//
// Mesh lines cut the root cells into blocks. They run through whole sheets, and so give thin cells
// along a layer with no hanging node. Each block is the top of a tree, whose nodes are bisected in
// all directions at once. The leaves are the cells.
#pragma once

#include <layerfem/mesh/root_cells.h>

namespace layerfem {

/// By sheet, the ascending coordinates of its mesh lines, both ends included.
using MeshLines = std::vector<std::vector<double>>;

/// No cell that overlaps `where` is to be wider than this, in the root's coordinates.
template <int dim>
struct Demand {
  Patch<dim> where;
  std::array<double, dim> widths;
  bool is_passing = false; ///< holds for this grid only, and exactly
};

template <int dim>
class AdaptiveGrid {
public:
  struct Node {
    Patch<dim> patch;
    unsigned first_child = 0; ///< the others follow, in deal.II's order; 0 for a leaf
    unsigned cell = 0;        ///< a leaf's number
  };
  /// A point, by its cell and its unit coordinates there.
  struct Site {
    unsigned cell;
    Position<dim> unit;
  };

  /// Meets the demands, by further mesh lines or by trees, whichever takes fewer cells.
  AdaptiveGrid(std::shared_ptr<const RootCells<dim>> roots, MeshLines lines,
               std::vector<Demand<dim>> demands = {});

  const RootCells<dim> &roots() const { return *root_cells; }
  /// A grid with these lines in place of its own, and more demands.
  AdaptiveGrid refined(MeshLines more_lines, std::vector<Demand<dim>> more_demands) const;
  const MeshLines &lines() const { return mesh_lines; }

  unsigned n_cells() const { return leaves.size(); }
  const Patch<dim> &patch(unsigned cell) const { return nodes[leaves[cell]].patch; }
  const CellGeometry<dim> &geometry(unsigned cell) const { return geometries[cell]; }
  /// The id of a face on the boundary, or of one inside that the mesh file numbers.
  std::optional<unsigned> boundary_id(const Patch<dim> &patch, unsigned face) const;

  Site site_of(unsigned root, const Position<dim> &place) const;
  /// The same point of a face in the cell behind it, and that cell's number for the face. Empty on
  /// the boundary, unless that is periodic.
  std::optional<std::pair<Site, unsigned>> behind(const Site &site, unsigned face) const;
  /// Whether the leaves that face this one from the opposite periodic side are smaller.
  bool faces_smaller_leaves(unsigned node) const;
  /// Calls `visit(cell)` for each cell that overlaps `where`.
  template <typename Visit>
  void for_cells_in(const Patch<dim> &where, const Visit &visit) const {
    for_leaves_in(where, [&](unsigned node) { visit(nodes[node].cell); });
  }

  /// How many blocks a root has in each direction. The blocks are the first nodes, root after root,
  /// with x running fastest.
  typename Lattice<dim>::Place blocks_of(unsigned root) const;
  const Node &node(unsigned index) const { return nodes[index]; }
  void split(unsigned node);
  /// After splitting: makes these leaves the cells, in this order.
  void number_cells(std::vector<unsigned> ordered_leaves);

private:
  /// By leaf, how many times too wide it is in each direction.
  using Excesses = std::map<unsigned, std::array<double, dim>>;

  void make_blocks();
  /// Splits leaves until the demands are met, or adds lines and returns false.
  bool grow_trees();
  Excesses excesses(std::vector<const Demand<dim> *> &open) const;
  bool add_worthwhile_lines(const Excesses &excesses);
  std::size_t cells_on_line(unsigned sheet, double place) const;

  const std::vector<double> &lines_of(unsigned root, int d) const {
    return mesh_lines[root_cells->sheet(root, d)];
  }
  std::size_t interval_at(unsigned root, int d, long double place) const;
  void for_leaves_in(const Patch<dim> &where, const std::function<void(unsigned)> &visit) const;

  std::shared_ptr<const RootCells<dim>> root_cells;
  MeshLines mesh_lines;
  std::vector<Demand<dim>> demands;
  std::vector<unsigned> first_blocks; ///< by root
  std::vector<Node> nodes;
  std::vector<unsigned> leaves;
  std::vector<CellGeometry<dim>> geometries;
  std::vector<std::shared_ptr<const Bend>> bends;
};

/// Equal steps in every sheet.
template <int dim>
MeshLines uniform_lines(const RootCells<dim> &roots, unsigned steps) {
  MeshLines lines(roots.n_sheets());
  for (unsigned sheet = 0; sheet < lines.size(); ++sheet) {
    const auto [root, d] = roots.members(sheet).front();
    const Bounds range = roots.whole(root).range[d];
    for (unsigned i = 0; i < steps; ++i)
      lines[sheet].push_back(range.low + range.width() * i / steps);
    lines[sheet].push_back(range.high);
  }
  return lines;
}

} // namespace layerfem
