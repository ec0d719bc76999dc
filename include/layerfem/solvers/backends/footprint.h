// Where a system's unknowns lie, from which a factorisation finds its order.
#pragma once

#include <array>
#include <functional>
#include <vector>

namespace layerfem {

/// A node's coordinates in the triangulation, by which the unknowns are numbered.
using Place = std::array<double, 3>;

/// Where an unknown lies: the box around the centres of the cells that have it.
struct Footprint {
  std::array<double, 3> low;
  std::array<double, 3> high;
};

/// Lists the footprints of a matrix's unknowns, on demand, since only a factorisation needs them.
using Footprints = std::function<std::vector<Footprint>()>;

} // namespace layerfem
