#include <layerfem/equation/boundary.h>

#include <layerfem/input/text.h>
#include <layerfem/settings/values.h>

#include <optional>
#include <utility>

namespace layerfem {
namespace {

/// The first part with that name in any letter case. Two of the file's must differ in more.
std::size_t part_named(const Entry &typed, const std::vector<BoundaryPart> &parts) {
  std::vector<std::string> usable;
  std::vector<std::size_t> matches;
  std::vector<std::size_t> exact_matches;
  for (std::size_t i = 0; i < parts.size(); ++i)
    for (const auto &name : parts[i].names) {
      if (parts[i].defect.empty())
        usable.push_back(name);
      const bool is_rival = !matches.empty() && matches.back() != i &&
                            parts[matches[0]].is_from_file && parts[i].is_from_file;
      if (folded(name) == folded(typed.text) && (matches.empty() || is_rival)) {
        matches.push_back(i);
        if (name == typed.text)
          exact_matches.push_back(i);
      }
    }
  if (matches.empty())
    choice(typed, usable, "boundary part");
  if (matches.size() > 1 && exact_matches.size() != 1)
    typed.reject(in_quotes(typed.text) + " may mean the mesh file's group " +
                 parts[matches[0]].names[0] + " or its group " + parts[matches[1]].names[0] +
                 ". Spell it exactly, or rename one of them.");
  const std::size_t index = matches.size() > 1 ? exact_matches[0] : matches[0];
  if (!parts[index].defect.empty())
    typed.reject("the mesh file's group " + in_quotes(typed.text) + " " + parts[index].defect);
  return index;
}

Integrand zero(const Settings &settings) {
  return {{settings.problem.equations[0].boundary.dirichlet_entry.part("0"),
           {},
           coordinate_names(settings.problem.dimension)}};
}

/// The formulas of one entry, by the index of their part. The last part is "all".
std::vector<std::optional<Entry>> by_part(const std::vector<NamedFormula> &formulas,
                                          const std::vector<BoundaryPart> &parts, Faults &faults) {
  std::vector<std::optional<Entry>> result(parts.size());
  for (const auto &named : formulas)
    faults.check([&] {
      const Entry &formula = named.formula;
      auto &slot = result[part_named(formula.part(named.name), parts)];
      if (slot)
        formula.reject("names the part " + in_quotes(named.name) + " twice");
      slot = formula;
    });
  return result;
}

} // namespace

BoundaryConditions::BoundaryConditions(const Settings &all, const BoundarySettings &settings,
                                       const std::vector<BoundaryPart> &given_parts,
                                       BoundaryPart exempt, const Scope &scope)
    : none{std::move(exempt), false, zero(all), zero(all), {}}, file(all.mesh.file) {
  const Scope typical = scope.with_typical_values();
  const auto variables = coordinate_names(all.problem.dimension);
  Faults faults;
  const auto law_in = [&](const Entry &entry) {
    return Law::in(entry, scope, all.problem.dimension);
  };
  for (const auto *formulas :
       {&settings.dirichlet, &settings.neumann, &settings.total_flux, &settings.robin})
    for (const auto &named : *formulas)
      faults.check([&] {
        if (!law_in(named.formula))
          Expression(named.formula, scope, variables);
        else if (formulas == &settings.dirichlet || formulas == &settings.robin)
          named.formula.reject(scope.has_names
                                   ? "no unknown can stand here. Give what enters as a formula "
                                     "under Neumann, as in \"right: 5*(20 - T)\"."
                                   : "u cannot stand here. Give what enters as a formula in u "
                                     "under Neumann, as in \"right: 5*(20 - u)\".");
      });
  std::vector<BoundaryPart> parts;
  for (const auto &named : all.problem.parts) {
    parts.push_back({{named.name}, {}});
    faults.check([&] {
      const Expression test(named.formula, scope, variables);
      if (test.is_timed())
        named.formula.reject("a part cannot move. Let its values depend on t instead.");
      parts.back().contains = [test](const double *x, unsigned) { return test.evaluate(x) != 0; };
      parts.back().test = Integrand{test};
      parts.back().test->size = 1;
    });
  }
  parts.insert(parts.end(), given_parts.begin(), given_parts.end());
  parts.push_back({{"all"}, [](const double *, unsigned) { return true; }});

  const auto dirichlet = by_part(settings.dirichlet, parts, faults);
  auto flux = by_part(settings.neumann, parts, faults); // and then the total fluxes too
  const auto total = by_part(settings.total_flux, parts, faults);
  const auto robin = by_part(settings.robin, parts, faults);
  for (const Entry &name : all.output.fluxes)
    faults.check([&] { // a part is reported by the name that the user gave
      const BoundaryPart &part = parts[part_named(name, parts)];
      auto &names = measured.emplace_back(part).names;
      names = {choice(name,
                      std::count(names.begin(), names.end(), name.text) > 0 ? std::vector{name.text}
                                                                            : part.names,
                      "boundary part")};
    });
  faults.throw_if_any();
  for (std::size_t i = 0; i < parts.size(); ++i)
    if (total[i] && std::exchange(flux[i], total[i]))
      total[i]->reject("the part " + in_quotes(parts[i].names.back()) +
                       " has a Neumann condition too");
  if (dirichlet.back() && flux.back())
    flux.back()->reject("\"all\" has a Dirichlet condition too. Name the parts, or leave "
                        "Dirichlet empty with \"set Dirichlet =\".");
  if (dirichlet.back() && robin.back() && settings.neumann.empty() && settings.total_flux.empty() &&
      settings.robin.size() == 1)
    robin.back()->reject("applies nowhere, since every part has a Dirichlet condition. Name its "
                         "part, as in \"right: 1\".");

  for (std::size_t i = 0; i < parts.size(); ++i) {
    const bool is_all = i + 1 == parts.size();
    if (const auto &natural = flux[i] ? flux[i] : robin[i]; !is_all && dirichlet[i] && natural)
      natural->reject("the part " + in_quotes(parts[i].names.back()) +
                      " has a Dirichlet condition too");
    const auto compiled = [&](const std::vector<std::optional<Entry>> &formulas) {
      const auto &given = formulas[i] ? formulas[i] : formulas.back();
      return given ? Integrand{{*given, law_in(*given) ? typical : scope, variables}} : none.value;
    };
    if (is_all || dirichlet[i] || flux[i] || robin[i])
      list.push_back(
          {parts[i], dirichlet[i].has_value(), compiled(dirichlet[i] ? dirichlet : flux),
           dirichlet[i] ? none.robin : compiled(robin),
           dirichlet[i].value_or(flux[i].value_or(robin[i].value_or(settings.dirichlet_entry))),
           !dirichlet[i] && (flux[i] ? total[i] : total.back()).has_value()});
  }
  for (BoundaryCondition &condition : list) {
    condition.law = law_in(condition.value.formula.entry());
    if (condition.part.test)
      part_tests.push_back(*condition.part.test);
  }
  for (const BoundaryPart &part : measured)
    if (part.test)
      part_tests.push_back(*part.test);
}

const BoundaryCondition &BoundaryConditions::at(const double *centre, unsigned id) const {
  if (none.part.contains(centre, id))
    return none;
  const bool is_inner = file && file->labels[id].is_inner;
  for (const auto &condition : list)
    if ((!is_inner || (condition.is_dirichlet && condition.part.is_from_file)) &&
        condition.part.contains(centre, id))
      return condition;
  return none;
}

} // namespace layerfem
