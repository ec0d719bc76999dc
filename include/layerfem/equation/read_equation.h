// From the settings to the data of one equation, with the checks that need no other and no mesh.
#pragma once

#include <layerfem/equation/equation.h>

namespace layerfem {

template <int dim>
struct StatedEquation {
  typename Equation<dim>::Data data;   ///< in time, at the end. read_system.h completes them
  std::vector<std::string> conditions; ///< for the user, as in "left, right: u = 0"
  std::vector<std::string> warnings;
};

/// For the scope's own unknown. Throws InputError.
template <int dim>
StatedEquation<dim> read_equation(const Settings &settings, const Scope &scope,
                                  std::shared_ptr<const Domain<dim>> domain);

} // namespace layerfem
