#pragma once

#include <layerfem/postprocess/result.h>
#include <layerfem/postprocess/samples.h>
#include <layerfem/postprocess/sketch.h>
#include <layerfem/study/setup.h>

#include <functional>
#include <map>

namespace layerfem {

/// One combination of eps, method and cells.
template <int dim>
struct Case {
  const Settings &settings;
  const Setup<dim> &setup;
  const Method &method;
  unsigned cells;
  bool is_plotted;
};

struct Outcome {
  Result result; ///< without rates
  std::optional<Samples> samples;
  std::optional<Sketch> sketch;
  std::map<std::string, Remark> remarks; ///< by topic
};

/// Solves and measures, and tells `progress` what it is at. A failure is the result's status.
template <int dim>
Outcome solve_case(const Case<dim> &the_case, const std::function<void(const char *)> &progress);

} // namespace layerfem
