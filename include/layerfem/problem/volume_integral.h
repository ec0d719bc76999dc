// A formula whose integral over the domain the user asks for.
#pragma once

#include <layerfem/problem/field.h>

namespace layerfem {

/// An item of `Integrals`.
template <int dim>
struct VolumeIntegral {
  /// Throws InputError.
  VolumeIntegral(const NamedFormula &given, const Scope &scope, const Domain<dim> &domain);

  std::string name;
  Expression formula; ///< in the coordinates, and then u
  /// The same for some fixed values of u. They tell quadrature where it changes with the place.
  std::vector<Field<dim>> outlines;
};

} // namespace layerfem
