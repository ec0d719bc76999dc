// The solution that stands for the true one when errors are measured.
#pragma once

#include <layerfem/problem/field.h>

#include <string>

namespace layerfem {

/// What errors are measured against.
template <int dim>
struct Reference {
  Field<dim> u;
  /// "given" by the user, "exact" from f, "reduced" for eps = 0, or "numerical".
  std::string kind;
  double accuracy = 0; ///< of a numerical one: its estimated largest error

  /// Its name in plots and solution files.
  std::string label() const { return kind == "numerical" ? "reference" : "exact"; }
};

} // namespace layerfem
