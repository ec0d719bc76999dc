// The named groups of a mesh file's cells, as variables for formulas.
#pragma once

#include <layerfem/formula/spatial_data.h>
#include <layerfem/geometry/coarse_mesh.h>

namespace layerfem {

/// For each named group of a mesh file's cells, the variable that is 1 in them and 0 elsewhere.
std::map<std::string, std::shared_ptr<SpatialData>>
materials_of(const std::shared_ptr<const CoarseMesh> &mesh, int dim);

} // namespace layerfem
