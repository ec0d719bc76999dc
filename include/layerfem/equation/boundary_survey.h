// Checks the boundary conditions face by face, and describes them for the user.
#pragma once

#include <layerfem/domain/domain.h>
#include <layerfem/equation/boundary.h>

namespace layerfem {

struct BoundarySurvey {
  BoundaryKinds kinds;
  std::vector<std::string> lines; ///< as in "left, right: u = 0"
  std::vector<std::string> warnings;
};

/// Goes over the faces of the finest mesh, and notes the sizes of the conditions' data in them.
/// Throws InputError for a condition that holds nowhere or is not finite.
template <int dim>
BoundarySurvey survey_boundary(const Domain<dim> &domain, const Settings &settings,
                               const EquationSettings &given, BoundaryConditions &conditions,
                               const std::function<bool(const Facet<dim> &)> &is_crossed);

} // namespace layerfem
