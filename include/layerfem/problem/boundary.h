#pragma once

#include <layerfem/input/expression.h>
#include <layerfem/input/settings.h>

#include <map>
#include <string>
#include <vector>

namespace layerfem {

/// u = value on a Dirichlet part, and a du/dn + robin u = value on any other.
struct BoundaryCondition {
  bool is_dirichlet;
  Expression value;
  Expression robin;
};

struct BoundaryPart {
  std::string name;
  unsigned id;
};

/// The sides of a box, by their deal.II boundary ids.
std::vector<BoundaryPart> box_sides(int dim);

/// One condition for each boundary id among `parts`. Throws InputError.
std::map<unsigned, BoundaryCondition>
boundary_conditions(const BoundarySettings &settings, const std::vector<BoundaryPart> &parts,
                    const Scope &scope, const std::vector<std::string> &variables);

} // namespace layerfem
