#pragma once

#include <layerfem/problem/problem.h>

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>

#include <memory>
#include <vector>

namespace layerfem {

template <int dim>
using CellIterator = typename dealii::Triangulation<dim>::active_cell_iterator;

/// A triangulation and where its cells lie. In 2D and 3D it is distributed over all ranks.
template <int dim>
struct Mesh {
  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  /// A distributed box is a uniform lattice, so that it can grow from a few coarse cells. Its
  /// coordinate i stands for nodes[d][i]. Empty where the vertices are the real ones.
  std::array<std::vector<double>, dim> nodes;

  CellGeometry<dim> geometry(const CellIterator<dim> &cell) const {
    CellGeometry<dim> result;
    for (unsigned v = 0; v < result.n_vertices; ++v) {
      result.vertices[v] = cell->vertex(v);
      for (int d = 0; d < dim && !nodes[d].empty(); ++d) {
        double &x = result.vertices[v][d];
        const auto i = static_cast<std::size_t>(x);
        const double fraction = x - static_cast<double>(i);
        x = nodes[d][i] + (fraction > 0 ? fraction * (nodes[d][i + 1] - nodes[d][i]) : 0);
      }
    }
    return result;
  }

  /// This rank's cells. In 1D they run from left to right.
  std::vector<CellIterator<dim>> own_cells() const;
  MPI_Comm communicator() const { return triangulation->get_communicator(); }
};

std::shared_ptr<Mesh<1>> interval_mesh(const std::vector<double> &nodes);

/// The box with `level` cells a direction, or the mesh file refined `level` times.
template <int dim>
std::shared_ptr<Mesh<dim>> make_mesh(const Problem<dim> &problem, const MeshSettings &settings,
                                     unsigned level, unsigned degree);

} // namespace layerfem
