// From VTK's many types of cell to simplices, quadrilaterals and hexahedra.
#pragma once

#include <layerfem/data/data_mesh.h>

namespace layerfem {

/// The arrays that list the cells of one piece of a .vtu file.
struct VtuCells {
  std::vector<double> types, connectivity, offsets;
  std::vector<double> faces, face_offsets; ///< of polyhedra
};

/// Adds the cells of the highest dimension so far, split into simplices unless they are lines,
/// quadrilaterals or hexahedra. Their points are the last in `mesh`, from `first_point` on. Returns
/// whether nodes of a higher order were passed over. Throws std::invalid_argument with the cause.
bool add_cells(const VtuCells &given, unsigned first_point, unsigned first_cell, DataCells &mesh);

} // namespace layerfem
