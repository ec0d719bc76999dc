// Constraints that join the nodes of periodic sides.
#pragma once

#include <layerfem/assembly/space.h>

namespace layerfem {

/// A degree of freedom on a periodic side that is not a hanging one.
struct PeriodicNode {
  std::array<double, 3> place; ///< moved to the lower sides, and so the same for its twins
  Index index;
  double value; ///< not a number, unless a Dirichlet condition fixes it
};

/// Sets each node equal to one of its twins, or to the value that one of them has. The twins may
/// be other ranks', and so `relevant` grows. The constraints must still be open. Collective.
void join_twins(const std::vector<PeriodicNode> &own, Numbering &space);

} // namespace layerfem
