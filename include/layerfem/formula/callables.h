// The functions that a formula may call, by name.
#pragma once

#include <layerfem/formula/program_builder.h>

#include <functional>
#include <stdexcept>

namespace layerfem {

/// A name that formulas may call, and the steps that a call stands for.
struct Callable {
  using Terms = std::vector<ProgramBuilder::Term>;
  static constexpr int any_number = -1;

  int arguments;
  /// Throws std::invalid_argument with the cause if the arguments do not suit.
  std::function<ProgramBuilder::Term(ProgramBuilder &, const Terms &)> build;
};

const std::map<std::string, Callable> &all_callables();

} // namespace layerfem
