// What the steps of a Program tell without running it.
#pragma once

#include <layerfem/formula/program.h>

#include <optional>

namespace layerfem {

/// How many of a step's registers a, b and c hold its operands. A look-up counts as having two: its
/// c is a coordinate, as a and b are.
unsigned operands_of(Operation operation);

/// Whether the step passes over others. Its b is then their number, and no register.
bool is_skip(const Step &step);

/// Of a program whose last variable is t: the largest parts that hold t and no other variable. The
/// result depends on t through these alone.
std::vector<Program> parts_in_time_alone(Program program);

/// If a program is g(t) times a function of its first `others` variables: one that gives g when
/// those are all 1. Its steps look up the data of the same steps.
std::optional<Program> factor_in_time(Program program, unsigned others);

/// Whether the program only adds and multiplies its variables.
bool is_polynomial(const Program &program);

/// Whether the result is of degree 0 or 1 in the marked variables together.
bool is_affine(const Program &program, const std::vector<bool> &marks);

/// Whether it compares or rounds, and so may jump.
bool has_switches(const Program &program);

} // namespace layerfem
