// A triangulation, with this rank's cells as plain tables.
#pragma once

#include <layerfem/geometry/cell_geometry.h>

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

/// A triangulation of deal.II, and where its cells lie. deal.II would take the thinnest cells of a
/// layer for flat ones, so the triangulation gives the connections, and `geometry` the places.
///
/// That of an interval or a box is a lattice, whose coordinate i stands for nodes[d][i]. So it is
/// made in one way, however it is graded.
///
/// This rank's cells have numbers: along the axes, the last axis first, but in an adaptive grid
/// in the triangulation's order.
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

  /// `nodes` is empty unless the triangulation is a lattice.
  Mesh(std::unique_ptr<Triangulation> triangulation, Nodes nodes);
  /// The active cells are those of `grid`, which says where they lie.
  Mesh(std::unique_ptr<Triangulation> triangulation, std::shared_ptr<const AdaptiveGrid<dim>> grid);

  unsigned n_cells() const { return corners.size(); }
  std::size_t n_global_cells() const { return global_cells; }
  MPI_Comm communicator() const { return ranks; }

  unsigned n_vertices() const { return points.size(); }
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

  const Triangulation &triangulation() const { return *cells; }
  CellIterator<dim> iterator(unsigned cell) const {
    return {cells.get(), levels_and_indices[cell].first, levels_and_indices[cell].second};
  }
  CellGeometry<dim> geometry(const CellIterator<dim> &cell) const;
  /// Empty for a face inside the domain, unless the mesh file numbers it.
  std::optional<unsigned> boundary_id(const CellIterator<dim> &cell, unsigned face) const;

  // In time, the vertices may travel during a step.
  /// By vertex, or empty for a mesh at rest. They start from where they are now.
  void set_motion(std::vector<Tensor<1, dim>> first_velocities,
                  std::vector<Tensor<1, dim>> accelerations);
  /// Gives the vertices the places and velocities that they have so long after their start.
  void travel(double time);
  bool is_moving() const { return !velocities.empty(); }
  Tensor<1, dim> velocity(unsigned cell, const Position<dim> &unit) const;

private:
  bool is_lattice() const { return !nodes[0].empty(); }
  Point<dim> real_point(Point<dim> vertex) const;
  void place_vertices();
  const Bend *bend_of(const CellIterator<dim> &cell) const;
  void number_cells();
  void list_cells();

  Nodes nodes;
  MPI_Comm ranks;
  std::unique_ptr<Triangulation> cells;

  std::size_t global_cells = 0;
  std::vector<std::pair<int, int>> levels_and_indices;
  std::vector<Point<dim>> points;
  std::vector<std::array<unsigned, CellGeometry<dim>::n_vertices>> corners;
  std::vector<bool> touches_boundary;
  std::vector<BoundaryFace> boundary;
  std::vector<unsigned short> splits;
  std::shared_ptr<const AdaptiveGrid<dim>> adaptive_grid;
  std::vector<unsigned> grid_cells;
  std::vector<const Bend *> bends; ///< by cell, where there is a grid
  std::vector<Tensor<1, dim>> velocities;
  struct {
    std::vector<Point<dim>> places;
    std::vector<Tensor<1, dim>> velocities, accelerations;
  } start;
};

} // namespace layerfem
