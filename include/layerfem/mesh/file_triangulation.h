// From a CoarseMesh to a triangulation of deal.II.
#pragma once

#include <layerfem/geometry/coarse_mesh.h>

#include <deal.II/grid/tria.h>

#include <memory>

namespace layerfem {

/// A mesh file's cells, distributed over `ranks`. The faces that the file numbers, inner ones too,
/// have the index of their label as their manifold id. With `is_whole`, every rank holds all cells.
template <int dim>
std::unique_ptr<dealii::Triangulation<dim>>
file_triangulation(const CoarseMesh &file, MPI_Comm ranks, bool is_whole = false);

} // namespace layerfem
