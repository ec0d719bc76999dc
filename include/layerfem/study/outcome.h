#pragma once

#include <layerfem/postprocess/result.h>
#include <layerfem/postprocess/samples.h>
#include <layerfem/postprocess/sketch.h>

#include <map>

namespace layerfem {

/// All that one solve leaves behind.
struct Outcome {
  Result result;                  ///< without rates
  std::optional<Samples> samples; ///< of this rank's cells
  std::optional<Sketch> sketch;
  std::map<std::string, Remark> remarks; ///< by topic
};

/// Collective: the outcome of `rank`, on the first rank.
Outcome fetch_outcome(unsigned rank, Outcome &own);

} // namespace layerfem
