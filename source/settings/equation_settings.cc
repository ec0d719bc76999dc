#include <layerfem/settings/equation_settings.h>

#include <layerfem/formula/expression.h>
#include <layerfem/formula/formula_text.h>
#include <layerfem/input/text.h>
#include <layerfem/settings/values.h>

#include <algorithm>

namespace layerfem {
namespace {

bool is_among(const std::vector<std::string> &names, const std::string &name) {
  return std::count(names.begin(), names.end(), name) > 0;
}

/// h and n mean something only in formulas that hold no unknown, and so may name a head or a
/// density. The others are the tables' columns.
bool is_kept_from_unknowns(const std::string &name) {
  return (is_reserved(name) && name != "h" && name != "n") ||
         is_among({"t", "method", "epsilon", "cells", "name", "distance", "time"}, name);
}

void check_name(const Entry &item, const std::vector<std::string> &names,
                const std::vector<std::string> &taken) {
  const std::string &name = item.text;
  if (!is_identifier(name) || name.size() > 40 || name[0] == '_')
    item.reject(in_quotes(name) +
                " is not a name of up to 40 letters, digits and _. Join names by commas.");
  if (is_kept_from_unknowns(name) || is_among(taken, name))
    item.reject("the name " + in_quotes(name) + " is taken");
  // These name its derivatives in formulas, and its other fields in files.
  for (const char *end : {"_x", "_y", "_z", "_w", "_exact", "_reference", "_error", "_velocity",
                          "_velocity_x", "_velocity_y", "_velocity_z"})
    if (is_among(names, name + end) ||
        (std::string(end).size() == 2 && end[1] != 'w' && is_among(taken, name + end)))
      item.reject(in_quotes(name) + " needs the name " + in_quotes(name + end) +
                  ", which is taken");
}

void read_boundary(const Entry &dirichlet, BoundarySettings &boundary) {
  boundary.dirichlet_entry = dirichlet;
  for (const auto *formulas : {&boundary.neumann, &boundary.total_flux})
    for (const auto &named : *formulas)
      if (dirichlet.is_default && folded(named.name) == "all") {
        boundary.dirichlet.clear();
        boundary.dirichlet_entry.text.clear();
      }
}

/// An unknown's own entry wins over a shared one of the other kind.
void read_capacity(const Entry &capacity, const Entry &storage, EquationSettings &given) {
  const bool is_own_capacity = is_of_an_unknown(capacity.name);
  const bool are_rivals = is_own_capacity == is_of_an_unknown(storage.name);
  given.is_storage = !storage.text.empty() && (are_rivals || !is_own_capacity);
  given.capacity = given.is_storage ? storage : capacity;
  // A saved parameters.prm lists the Capacity too, with its default.
  if (given.is_storage && are_rivals && capacity.text != "1")
    storage.reject("cannot stand beside a Capacity, which is its derivative by " + given.name +
                   ". Give one of the two.");
}

} // namespace

std::vector<std::string> unknown_names(const EntryTable &file,
                                       const std::vector<std::string> &taken) {
  const Entry &entry = file["Problem/Unknowns"];
  auto names = distinct_list(entry, [](const Entry &item) { return item.text; });
  check_item_count(entry, names.size(), limits::unknowns);
  Faults faults;
  for (const std::string &name : names)
    faults.check([&] { check_name(entry.part(name), names, taken); });
  for (const auto &[name, place] : file.unknown_sections())
    if (!is_among(names, name))
      faults.add(place + ": subsection Unknown: " + in_quotes(name) +
                 " is not among the Problem/Unknowns. " +
                 (names.empty() ? "List it there." : suggestion(name, names)));
  faults.throw_if_any();
  return names;
}

std::vector<Definition> read_definitions(const Entry &entry,
                                         const std::vector<std::string> &taken) {
  const std::vector<NamedFormula> given = definitions(entry, ';', ':', taken);
  check_item_count(entry, given.size(), limits::quantities);
  std::vector<Definition> result;
  for (auto next = given.begin(); next != given.end(); ++next) {
    const auto words = formula_words(next->formula.text);
    for (auto later = next; later != given.end(); ++later)
      if (is_among(words, later->name))
        entry.reject(
            in_quotes(next->name) + " uses " +
            (later == next ? "itself" : in_quotes(later->name) + ", which comes after it") +
            ". A definition may use earlier ones only, so that they form no circle.");
    std::string text = written_out(next->formula.text, result);
    if (text.size() > limits::expression_length)
      entry.reject(in_quotes(next->name) + ", written out, is longer than the limit of " +
                   std::to_string(limits::expression_length) + " characters");
    // Each is put in brackets, and must not close those.
    int depth = 0;
    for (const std::string &word : words)
      depth += depth < 0 ? 0 : static_cast<int>(word == "(") - static_cast<int>(word == ")");
    if (depth != 0)
      entry.reject("the brackets of " + in_quotes(next->name) + " do not match");
    result.push_back({next->name, next->formula, std::move(text)});
  }
  return result;
}

EquationSettings read_equation_settings(const EntryTable &file, const std::string &unknown,
                                        Faults &faults) {
  const auto entry = [&](const char *shared) -> const Entry & {
    return file[file.name_for(unknown, shared)];
  };
  const auto get = [&](const char *shared, auto &value, const auto &read) {
    if (!faults.check([&] { value = read(entry(shared)); }))
      value = read(file.default_of(shared));
  };
  EquationSettings given;
  given.name = unknown.empty() ? "u" : unknown;
  given.origin = file["Problem/Unknowns"];
  if (const auto own = file.unknown_sections().find(unknown); own != file.unknown_sections().end())
    given.origin = {"", own->second, std::string(unknown_prefix) + unknown};
  get("Problem/Form", given.is_conservative, [](const Entry &form) {
    return choice(form, {"advective", "conservative"}, "form") == "conservative";
  });
  get("Problem/Point sources", given.point_sources,
      [](const Entry &list) { return labelled(list, "point: strength"); });
  given.diffusion = entry("Problem/Diffusion");
  given.velocity = entry("Problem/Velocity");
  given.reaction = entry("Problem/Reaction");
  given.source = entry("Problem/Source");
  given.total = entry("Problem/Total");
  given.scale = entry("Problem/Scale");
  given.initial_value = entry("Problem/Initial value");
  faults.check([&] { read_capacity(entry("Problem/Capacity"), entry("Problem/Storage"), given); });
  given.exact_solution = entry("Problem/Exact solution");
  given.exact_gradient = entry("Problem/Exact gradient");
  if (given.exact_solution.text.empty() && !given.exact_gradient.text.empty())
    faults.add(given.exact_gradient.message("is of no use without \"Exact solution\""));

  BoundarySettings &boundary = given.boundary;
  get("Boundary/Dirichlet", boundary.dirichlet, by_part);
  get("Boundary/Neumann", boundary.neumann, by_part);
  get("Boundary/Total flux", boundary.total_flux, by_part);
  get("Boundary/Robin coefficient", boundary.robin, by_part);
  read_boundary(entry("Boundary/Dirichlet"), boundary);
  return given;
}

} // namespace layerfem
