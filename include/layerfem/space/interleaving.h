// One numbering for several unknowns.
#pragma once

#include <layerfem/space/space.h>

namespace layerfem {

/// Numbers the degrees of freedom of m spaces on one mesh node by node, as those of an FESystem:
/// i of space k becomes m i + k, on a cell too. So a band stays a band. Each space keeps its own
/// constraints, with the inhomogeneities of `offsets`, which are listed as `relevant` is or empty.
Numbering interleaved(const std::vector<const Numbering *> &spaces,
                      const std::vector<std::vector<double>> &offsets);

} // namespace layerfem
