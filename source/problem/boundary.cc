#include <layerfem/problem/boundary.h>

#include <layerfem/input/values.h>

#include <optional>

namespace layerfem {
namespace {

/// The formulas of one entry by boundary id.
struct Assignment {
  std::map<unsigned, Entry> named;
  std::optional<Entry> all;

  Assignment(const std::vector<NamedFormula> &formulas, const std::vector<BoundaryPart> &parts) {
    std::vector<std::string> names;
    names.reserve(parts.size() + 1);
    for (const auto &part : parts)
      names.push_back(part.name);
    names.emplace_back("all");
    for (const auto &[typed, formula] : formulas) {
      const auto name = choice(formula.part(typed), names, "boundary part");
      bool is_new = name != "all" || !all;
      if (name == "all")
        all = formula;
      for (const auto &part : parts)
        if (part.name == name)
          is_new = is_new && named.emplace(part.id, formula).second;
      if (!is_new)
        formula.reject("names the part " + name + " twice");
    }
  }

  bool names(unsigned id) const { return named.count(id) > 0; }
  std::optional<Entry> on(unsigned id) const { return names(id) ? named.at(id) : all; }
};

} // namespace

std::vector<BoundaryPart> box_sides(int dim) {
  std::vector<BoundaryPart> sides{{"left", 0}, {"right", 1}, {"bottom", 2},
                                  {"top", 3},  {"front", 4}, {"back", 5}};
  sides.resize(2 * static_cast<std::size_t>(dim));
  return sides;
}

std::map<unsigned, BoundaryCondition>
boundary_conditions(const BoundarySettings &settings, const std::vector<BoundaryPart> &parts,
                    const Scope &scope, const std::vector<std::string> &variables) {
  const Assignment dirichlet(settings.dirichlet, parts);
  const Assignment neumann(settings.neumann, parts);
  const Assignment robin(settings.robin, parts);
  if (dirichlet.all && neumann.all)
    neumann.all->reject("\"all\" has a Dirichlet condition too. Name the parts, or leave "
                        "Dirichlet empty with \"set Dirichlet =\".");
  const auto compiled = [&](const std::optional<Entry> &formula) {
    return Expression(formula.value_or(settings.dirichlet_entry.part("0")), scope, variables);
  };
  for (const auto *assignment : {&dirichlet, &neumann, &robin})
    compiled(assignment->all); // a fault is one also where named parts override it

  std::map<unsigned, BoundaryCondition> conditions;
  bool robin_is_used = !robin.all;
  for (const auto &[name, id] : parts) {
    for (const auto *natural : {&neumann, &robin})
      if (dirichlet.names(id) && natural->names(id))
        natural->on(id)->reject("the part " + name + " has a Dirichlet condition too");
    const bool is_dirichlet = dirichlet.on(id) && !neumann.names(id) && !robin.names(id);
    robin_is_used = robin_is_used || !is_dirichlet;
    conditions.emplace(id, BoundaryCondition{is_dirichlet,
                                             compiled((is_dirichlet ? dirichlet : neumann).on(id)),
                                             compiled(is_dirichlet ? std::nullopt : robin.on(id))});
  }
  if (!robin_is_used)
    robin.all->reject("applies nowhere, since every part has a Dirichlet condition. Name its "
                      "part, as in \"right: 1\".");
  return conditions;
}

} // namespace layerfem
