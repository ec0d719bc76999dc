// What a parameter file says of its unknowns and their equations.
#pragma once

#include <layerfem/formula/scope.h>
#include <layerfem/input/entry_table.h>
#include <layerfem/settings/named_formulas.h>

namespace layerfem {

/// Formulas by the name of a boundary part.
struct BoundarySettings {
  std::vector<NamedFormula> dirichlet, neumann, total_flux, robin;
  Entry dirichlet_entry;
};

/// Of one unknown. Each entry is that of its own subsection, or else the shared one.
struct EquationSettings {
  std::string name;
  Entry origin; ///< its subsection, or else the list of the unknowns
  Entry diffusion, velocity, reaction, source, exact_solution, exact_gradient;
  bool is_conservative = false;
  std::vector<NamedFormula> point_sources; ///< each named by the text of its point
  Entry total, scale;
  Entry initial_value, capacity;
  bool is_storage = false; ///< whether `capacity` is the entry Storage
  BoundarySettings boundary;
};

/// The items of `Unknowns`, none of which may be `taken`. Empty for the one unknown u. Throws
/// InputError, also for a subsection of an unknown that is not among them.
std::vector<std::string> unknown_names(const EntryTable &file,
                                       const std::vector<std::string> &taken);

/// Throws InputError.
std::vector<Definition> read_definitions(const Entry &entry, const std::vector<std::string> &taken);

/// `unknown` is empty for u. An entry that has a fault stays at its default.
EquationSettings read_equation_settings(const EntryTable &file, const std::string &unknown,
                                        Faults &faults);

} // namespace layerfem
