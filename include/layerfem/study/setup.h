// The equations, and all that is to be measured, for one value of eps and of each swept constant.
#pragma once

#include <layerfem/equation/read_system.h>
#include <layerfem/fields/reference.h>
#include <layerfem/fields/volume_integral.h>
#include <layerfem/postprocess/line_samples.h>

#include <memory>
#include <optional>

namespace layerfem {

/// All that the solves for one such variant share, checked as far as it can be without solving.
template <int dim>
struct Setup {
  /// Throws InputError.
  Setup(const Settings &settings, double epsilon);

  double epsilon;
  System<dim> system;
  std::vector<std::string> conditions; ///< in words
  Integrals<dim> integrals;
  References<dim> references; ///< at first only those that the user gives
  struct Probe {
    Point<dim> given;
    Point<dim> inside; ///< the same, unless rounding has put that outside
  };
  std::vector<Probe> probes;
  std::vector<Segment<dim>> lines;
  std::vector<std::string> warnings;
  double most_bytes = 0; ///< what the largest solve will take, roughly

private:
  Setup(const Settings &settings, StatedSystem<dim> stated);
  void add_integral(const NamedFormula &given);
};

/// Throws InputError. If the equation or its conditions are faulty, the other entries are checked
/// with a simple equation, so that all faults are reported together.
template <int dim>
std::unique_ptr<Setup<dim>> set_up(const Settings &settings, double epsilon);

} // namespace layerfem
