// Checks the boundary conditions face by face, and describes them for the user.
#pragma once

#include <layerfem/problem/domain.h>

namespace layerfem {

/// Which conditions the boundary really gets.
struct BoundarySurvey {
  bool has_dirichlet = false;
  bool has_natural = false; ///< a Neumann or Robin condition
  bool has_robin = false;
  bool has_total_flux = false;
  /// Whether the flow crosses a part with a Neumann condition, or one with a total flux.
  bool crosses_neumann = false;
  bool crosses_total_flux = false;
  std::vector<std::string> lines; ///< as in "left, right: u = 0"
  std::vector<std::string> warnings;
};

/// Goes over the faces of the finest mesh, and notes the sizes of the conditions' data in them.
/// Throws InputError for a condition that holds nowhere or is not finite.
template <int dim>
BoundarySurvey survey_boundary(const Domain<dim> &domain, const Settings &settings,
                               BoundaryConditions &conditions,
                               const std::function<bool(const Facet<dim> &)> &is_crossed);

} // namespace layerfem
