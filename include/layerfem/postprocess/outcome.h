#pragma once

#include <layerfem/postprocess/result.h>
#include <layerfem/postprocess/samples.h>
#include <layerfem/postprocess/sketch.h>

#include <map>

namespace layerfem {

/// All that one solve leaves behind.
struct Outcome {
  Result result;
  std::optional<Samples> samples; ///< of this rank's cells
  std::optional<Sketch> sketch;
  std::map<std::string, Remark> remarks; ///< by topic
};

} // namespace layerfem
