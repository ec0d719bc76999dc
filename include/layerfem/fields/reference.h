// The solution that stands for the true one when errors are measured.
#pragma once

#include <layerfem/fields/field.h>

#include <string>

namespace layerfem {

/// What errors are measured against.
template <int dim>
struct Reference {
  enum Kind {
    given,   ///< by the user
    exact,   ///< from f
    reduced, ///< for eps = 0
    numerical
  };

  Field<dim> u;
  Kind kind;
  double accuracy = 0; ///< of a numerical one: its estimated largest error

  /// Its name in results.csv.
  std::string name() const { return std::array{"given", "exact", "reduced", "numerical"}[kind]; }
  /// Its name in plots and solution files.
  std::string label() const { return kind == numerical ? "reference" : "exact"; }
};

/// By unknown.
template <int dim>
using References = std::vector<std::optional<Reference<dim>>>;

} // namespace layerfem
