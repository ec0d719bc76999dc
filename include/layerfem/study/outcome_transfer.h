#pragma once

#include <layerfem/postprocess/outcome.h>

namespace layerfem {

/// Collective: the outcome of `rank`, on the first rank.
Outcome fetch_outcome(unsigned rank, Outcome &own);

} // namespace layerfem
