// A formula whose integral over the domain the user asks for.
#pragma once

#include <layerfem/fields/field.h>

namespace layerfem {

/// An item of `Integrals`.
template <int dim>
struct VolumeIntegral {
  /// Throws InputError.
  VolumeIntegral(const NamedFormula &given, const Scope &scope, const Domain<dim> &domain);

  /// The same in a scope with another time. Throws InputError.
  VolumeIntegral at_time(const Scope &scope, const Domain<dim> &domain) const {
    return formula.is_timed() ? VolumeIntegral({name, formula.entry()}, scope, domain) : *this;
  }

  /// An unknown, or a derivative of one.
  struct Argument {
    std::string name;
    unsigned unknown;
    int direction; ///< of the derivative, or -1 for the value
  };

  std::string name;
  std::vector<Argument> arguments; ///< those that it holds
  Expression formula;              ///< in the coordinates, and then the arguments
  /// The same for some fixed arguments. They tell quadrature where it changes with the place.
  std::vector<Field<dim>> outlines;
};

template <int dim>
using Integrals = std::vector<VolumeIntegral<dim>>;

} // namespace layerfem
