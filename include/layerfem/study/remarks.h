// The longer notes and warnings on a solution, in words.
#pragma once

#include <layerfem/geometry/discs.h>
#include <layerfem/study/setup.h>

#include <map>

namespace layerfem {

/// By topic: where the discs around point sources lie, or those around jumps, and that a probe lies
/// in one. There must be such a disc.
template <int dim>
std::map<std::string, Remark> disc_remarks(const Discs<dim> &left_out, bool are_sources,
                                           const Setup<dim> &setup);

/// As in "runs from -0.1 to 1, but by the maximum principle u lies between 0 and 1".
std::string overshoot_text(const Bounds &range, const Bounds &bounds, const std::string &unknown);

} // namespace layerfem
