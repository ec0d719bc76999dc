// A mesh, with its cells as plain tables.
#pragma once

#include <layerfem/problem/problem.h>

#include <deal.II/base/array_view.h>
#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>

#include <memory>
#include <vector>

namespace layerfem {

template <int dim>
class AdaptiveGrid;

template <int dim>
using CellIterator = typename dealii::Triangulation<dim>::active_cell_iterator;

/// This rank's cells as plain tables. A box in slabs has nothing else, since a triangulation would
/// take a quarter of a solve's time. Every other mesh is a forest: a triangulation of deal.II, in
/// whose order the cells are numbered. In 1D cells and vertices run from left to right.
///
/// The forest of a box is a lattice, whose coordinate i stands for nodes[d][i]. So it can grow from
/// a few coarse cells, however it is graded.
template <int dim>
class Mesh {
public:
  using Triangulation = dealii::Triangulation<dim>;
  using Nodes = std::array<std::vector<double>, dim>;

  struct BoundaryFace {
    unsigned cell;
    unsigned number; ///< within the cell
    unsigned id;
  };
  /// The layers of a box, along x, that belong to this rank.
  struct Slab {
    using Place = std::array<unsigned, dim>; ///< of a cell, counted from the box's lower corner

    Place counts{}; ///< of the whole box's cells
    unsigned from = 0;
    unsigned to = 0;

    bool is_on_side(const Place &place, unsigned face) const {
      return place[face / 2] == (face % 2 == 0 ? 0 : counts[face / 2] - 1);
    }
    /// Visits the cells of some layers, in the mesh's order.
    template <typename Visit>
    void for_cells(unsigned first_layer, unsigned end_layer, const Visit &visit) const {
      for (Place place{first_layer}; place[0] < end_layer;) {
        visit(place);
        for (int d = dim - 1; ++place[d] == counts[d] && d > 0; --d)
          place[d] = 0;
      }
    }
  };

  /// A box in slabs.
  Mesh(Nodes nodes, MPI_Comm ranks);
  /// A forest, which knows its cells' owners. `nodes` is empty unless it is a lattice.
  Mesh(std::unique_ptr<Triangulation> forest, Nodes nodes);
  /// A forest whose active cells are those of `grid`, which says where they lie.
  Mesh(std::unique_ptr<Triangulation> forest, std::shared_ptr<const AdaptiveGrid<dim>> grid);

  unsigned n_cells() const { return corners.size(); }
  std::size_t n_global_cells() const { return global_cells; }
  MPI_Comm communicator() const { return ranks; }

  const std::vector<Point<dim>> &vertices() const { return points; }
  unsigned vertex_index(unsigned cell, unsigned v) const { return corners[cell][v]; }
  CellGeometry<dim> geometry(unsigned cell) const {
    CellGeometry<dim> result;
    for (unsigned v = 0; v < result.n_vertices; ++v)
      result.vertices[v] = points[corners[cell][v]];
    result.bend = bends.empty() ? nullptr : bends[cell];
    return result;
  }
  bool at_boundary(unsigned cell) const { return touches_boundary[cell]; }
  dealii::ArrayView<const BoundaryFace> boundary_faces(unsigned cell) const;
  /// A bit for each of the cell's edges that has a hanging node in its middle.
  unsigned split_edges(unsigned cell) const { return splits.empty() ? 0 : splits[cell]; }

  /// Null unless the mesh was made from one.
  const std::shared_ptr<const AdaptiveGrid<dim>> &grid() const { return adaptive_grid; }
  unsigned cell_in_grid(unsigned cell) const { return grid_cells[cell]; }

  /// Empty for a forest.
  const std::optional<Slab> &slab() const { return own_slab; }
  CellGeometry<dim> geometry_in_box(const typename Slab::Place &place) const;

  /// These three are for a forest.
  const Triangulation &triangulation() const { return *cells; }
  CellGeometry<dim> geometry(const CellIterator<dim> &cell) const;
  /// Empty for a face inside the domain, unless the mesh file numbers it.
  std::optional<unsigned> boundary_id(const CellIterator<dim> &cell, unsigned face) const;

private:
  Point<dim> real_point(Point<dim> vertex) const;
  void place_vertices();
  const Bend *bend_of(const CellIterator<dim> &cell) const;
  void list_cells();
  void finish_tables();

  Nodes nodes;
  MPI_Comm ranks;
  std::optional<Slab> own_slab;
  std::unique_ptr<Triangulation> cells;

  std::size_t global_cells = 0;
  std::vector<Point<dim>> points;
  std::vector<std::array<unsigned, CellGeometry<dim>::n_vertices>> corners;
  std::vector<bool> touches_boundary;
  std::vector<BoundaryFace> boundary;
  std::vector<unsigned short> splits;
  std::shared_ptr<const AdaptiveGrid<dim>> adaptive_grid;
  std::vector<unsigned> grid_cells;
  std::vector<const Bend *> bends; ///< by cell, where there is a grid
};

} // namespace layerfem
