// The names that a formula may use beside its variables.
#pragma once

#include <layerfem/formula/spatial_data.h>
#include <layerfem/input/input_error.h>
#include <layerfem/input/limits.h>

#include <bitset>
#include <map>
#include <memory>
#include <optional>

namespace layerfem {

using DataByName = std::map<std::string, std::shared_ptr<const SpatialData>>;

/// An item of `Definitions`.
struct Definition {
  std::string name;
  Entry formula;
  std::string text; ///< with the earlier definitions written out
};

/// An unknown, and what can be said of it before it is solved for.
struct Unknown {
  std::vector<std::string> names; ///< its own, and then those of its derivatives
  /// A value at which all laws are defined. It is not round, so that no factor like 1 - u vanishes
  /// and hides the rest of a formula.
  double typical = 0;
  double typical_slope = 0;
  double guess = 0; ///< a constant to start Newton's method from
  /// Whether its data keep it from turning negative, as those of a concentration do.
  bool is_nonnegative = false;
};

/// By the unknowns' numbers, which are their places in the list.
using UnknownSet = std::bitset<limits::unknowns>;

/// Names with fixed values, which are `eps` and the user's constants, and all other names.
struct Scope : std::map<std::string, double> {
  using map::map;
  bool operator==(const Scope &other) const {
    return data == other.data && std::equal(begin(), end(), other.begin(), other.end());
  }

  /// Whether it is the name of a constant or of data.
  bool defines(const std::string &name) const { return count(name) + data.count(name) > 0; }
  /// Those of the unknowns and their derivatives.
  std::vector<std::string> unknown_names() const;
  /// The same scope, in which the unknowns are constants with their typical values.
  Scope with_typical_values() const;

  DataByName data;            ///< for formulas whose first variables are the coordinates
  std::optional<double> time; ///< the value of t in such formulas; empty for a steady problem
  std::shared_ptr<const std::vector<Definition>> definitions;
  std::shared_ptr<const std::vector<Unknown>> unknowns;
  bool has_names = false; ///< whether the user has named the unknowns
  unsigned own = 0;       ///< the unknown whose equation the formula belongs to
};

/// The text with each definition in the place of its name, unless that is among the `variables`.
std::string written_out(const std::string &text, const std::vector<Definition> &definitions,
                        const std::vector<std::string> &variables = {});

/// The words of a formula, and of the definitions in it.
std::vector<std::string> words_in(const Entry &entry, const Scope &scope);

} // namespace layerfem
