// Solutions as VTK's unstructured grids. deal.II's writer rounds points and values to floats,
// which merges the nodes of a thin layer.
#pragma once

#include <layerfem/postprocess/grid_data.h>

namespace layerfem {

/// Binary arrays are compressed in zlib's format, and written in base64.
std::string grid_vtu(const GridData &grid, bool is_binary);

/// The file that joins the pieces of several ranks, which lie beside it and are like `piece`.
std::string grid_pvtu(const GridData &piece, const std::vector<std::string> &files);

} // namespace layerfem
