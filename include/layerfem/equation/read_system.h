// From the settings to the equations, with all the checks that need no mesh.
#pragma once

#include <layerfem/equation/system.h>

namespace layerfem {

template <int dim>
struct StatedSystem {
  System<dim> system;                  ///< in time, at the end
  std::vector<std::string> conditions; ///< for the user, as in "left, right: u = 0"
  std::vector<std::string> warnings;
};

/// Throws InputError, also if the equations have no unique solution for a plain reason.
template <int dim>
StatedSystem<dim> read_system(const Settings &settings, double epsilon);

} // namespace layerfem
