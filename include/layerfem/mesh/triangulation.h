#pragma once

#include <deal.II/grid/tria.h>

#include <memory>
#include <vector>

namespace layerfem {

/// Cells from left to right, with boundary ids 0 and 1.
std::unique_ptr<dealii::Triangulation<1>> triangulate(const std::vector<double> &nodes);

} // namespace layerfem
