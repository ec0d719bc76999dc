// Where a solve to a tolerance starts, with which degree, and where it must stop.
#pragma once

#include <layerfem/settings/settings.h>

namespace layerfem {

/// In 2D and 3D a box's cells are halved until they are few, since each has a high degree.
MeshSize first_size(int dim, const MeshSettings &settings, MeshSize given);

/// The degree that suits a tolerance, on a first mesh of so many cells.
unsigned guide_degree(int dim, double tolerance, double cells);

/// `Max unknowns`, or what the memory allows for a square or a saddle-point system. It counts
/// those of one unknown, of which `together` share a matrix. Collective.
double most_unknowns(int dim, const MeshSettings &settings, bool is_saddle_point,
                     std::size_t together);

/// The degree that suits a tolerance, on a mesh that moves in time.
unsigned moving_degree(int dim, double tolerance);

} // namespace layerfem
