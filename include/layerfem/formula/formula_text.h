// From a formula as typed to the text that muParser reads.
#pragma once

#include <layerfem/input/input_error.h>

#include <set>

namespace layerfem {

/// The words of a formula: numbers, names, operators, blanks and single other characters. Joined,
/// they are the text again.
std::vector<std::string> formula_words(const std::string &text);

/// A function that marks the middle of a chain, as in a < LINK(x) < b. No user can type it.
constexpr const char *chain_link = "@link";

/// Writes names in their declared case, "1d-3" as "1e-3", "sin (x)" as "sin(x)", "**", "and" and
/// "or" as muParser does, and marks chains. Rejects what muParser would misread or explain badly,
/// and names other than `names`. Adds those that occur to `used`. A misspelt name may have meant
/// one of the `hints` too.
std::string normalised(const Entry &entry, const std::vector<std::string> &names,
                       std::set<std::string> &used, std::vector<std::string> hints = {});

/// The one of `names` that `typed` stands for, or null.
const std::string *declared_name(const std::string &typed, const std::vector<std::string> &names);

} // namespace layerfem
