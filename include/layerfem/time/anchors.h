// What keeps the nodes of an interval from travelling.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/space/solution.h>

#include <set>

namespace layerfem {

/// Whether its equations can be solved on a mesh that moves at all.
bool allows_motion(const System<1> &system, const Solutions<1> &now);

/// A front that went past a feature of the data between two stages would miss it.
struct Anchors {
  /// No node may pass these: the ends, and the data's jumps and narrow features.
  std::set<double> places;
  double furthest = HUGE_VAL; ///< that a node may go in a step
};

/// `equations` have the data of the moment.
Anchors anchors_of(const std::vector<const Equation<1> *> &equations, const Solutions<1> &now);

} // namespace layerfem
