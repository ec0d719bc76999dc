// From the text of a formula to its Program.
#pragma once

#include <layerfem/formula/expression.h>
#include <layerfem/formula/program.h>

namespace layerfem {

/// Has muParser read a formula, and turns its byte code into a program. Adds the names that occur
/// to `used`. Throws InputError.
Program compile(const Entry &entry, const Scope &scope, const std::vector<std::string> &variables,
                std::set<std::string> &used);

} // namespace layerfem
