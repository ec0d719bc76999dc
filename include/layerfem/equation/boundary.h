// The boundary conditions, and which of them holds on a face.
#pragma once

#include <layerfem/domain/boundary_part.h>
#include <layerfem/fields/law.h>
#include <layerfem/settings/settings.h>

#include <string>
#include <utility>
#include <vector>

namespace layerfem {

/// u = value on a Dirichlet part, and a du/dn + robin u = value on any other. For a total flux,
/// (a grad u - b u).n takes the place of a du/dn.
struct BoundaryCondition {
  BoundaryPart part;
  bool is_dirichlet;
  Integrand value;
  Integrand robin;
  Entry origin; ///< that names the part
  bool is_total_flux = false;
  std::optional<Law> law{}; ///< if u stands in `value`, which then holds for a typical u
};

/// Which kinds of condition hold on some face.
struct BoundaryKinds {
  bool has_dirichlet = false;
  bool has_natural = false; ///< a Neumann or Robin condition
  bool has_robin = false;
  bool has_total_flux = false;
  /// Whether the flow crosses a part with a Neumann condition, or one with a total flux.
  bool crosses_neumann = false;
  bool crosses_total_flux = false;
};

class BoundaryConditions {
public:
  /// `given_parts` are the domain's, and `exempt` the axis and the periodic sides. Throws
  /// InputError.
  BoundaryConditions(const Settings &all, const BoundarySettings &settings,
                     const std::vector<BoundaryPart> &given_parts, BoundaryPart exempt,
                     const Scope &scope);

  /// The condition on the face with this centre and id. A face inside the domain has a Dirichlet
  /// condition or `none`, and an exempt one has `none`.
  const BoundaryCondition &at(const double *centre, unsigned id) const;
  BoundaryCondition &at(const double *centre, unsigned id) {
    return const_cast<BoundaryCondition &>(std::as_const(*this).at(centre, id));
  }

  /// In order of precedence: the user's own parts, then the given ones, and last "all".
  std::vector<BoundaryCondition> list;
  BoundaryCondition none; ///< whose part is the exempt one
  /// The parts of `Fluxes`.
  std::vector<BoundaryPart> measured;
  /// The tests of all user-defined parts that a condition or a flux names.
  std::vector<Integrand> part_tests;

private:
  std::shared_ptr<const CoarseMesh> file;
};

} // namespace layerfem
