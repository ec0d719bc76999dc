#include <layerfem/report/report.h>

#include <layerfem/input/text.h>

namespace layerfem {
namespace {

std::string listed(const std::vector<NamedFormula> &formulas, const std::string &sign) {
  std::vector<std::string> parts;
  parts.reserve(formulas.size());
  for (const auto &[name, formula] : formulas)
    parts.push_back(name + sign + formula.text);
  return joined(parts, "; ");
}

Statement general_equation(bool has_primes, bool is_conservative) {
  if (has_primes)
    return is_conservative
               ? Statement{"−(a u′)′ + (b u)′ + c u = f", "-(a u')' + (b u)' + c u = f", {}}
               : Statement{"−(a u′)′ + b u′ + c u = f", "-(a u')' + b u' + c u = f", {}};
  return is_conservative ? Statement{"−∇·(a ∇u) + ∇·(b u) + c u = f",
                                     R"(-\nabla\cdot(a\nabla u) + \nabla\cdot(b u) + c u = f)",
                                     {}}
                         : Statement{"−∇·(a ∇u) + b·∇u + c u = f",
                                     R"(-\nabla\cdot(a\nabla u) + b\cdot\nabla u + c u = f)",
                                     {}};
}

void add_data(Statement &statement, const std::string &name, const std::string &text) {
  if (!text.empty())
    statement.data.emplace_back(name, text);
}

void add_rate(Statement &statement, bool is_storage, bool has_factor) {
  const std::string stored = is_storage ? "s" : "u";
  statement.equation = (has_factor ? "m ∂" : "∂") + stored + "/∂t − " +
                       statement.equation.substr(std::string("−").size());
  statement.latex_equation.insert(0, (has_factor ? "m\\,\\partial_t " : "\\partial_t ") + stored +
                                         " ");
}

/// Of the one unknown u.
std::string velocity_text(const ProblemSettings &problem) {
  const std::string &given = problem.equations[0].velocity.text;
  return !given.empty() ? given : problem.dimension > 1 ? "1 along x" : "1";
}

Statement for_one_unknown(const Settings &settings, bool has_primes) {
  const EquationSettings &given = settings.problem.equations[0];
  Statement statement{"−ε u″ + u′ = f", "-\\varepsilon u'' + u' = f", {}};
  const auto add = [&](const std::string &name, const std::string &text) {
    add_data(statement, name, text);
  };
  const std::string velocity = velocity_text(settings.problem);
  if (!has_primes || given.diffusion.text != "eps" || velocity != "1" ||
      given.reaction.text != "0" || given.is_conservative) {
    statement = general_equation(has_primes, given.is_conservative);
    add("a", given.diffusion.text);
    add("b", velocity);
    add("c", given.reaction.text);
  }
  if (settings.time.is_on()) {
    const bool has_m = given.capacity.text != "1";
    add_rate(statement, given.is_storage, has_m && !given.is_storage);
    add(given.is_storage ? "s" : "m", has_m ? given.capacity.text : "");
  }
  add("f", given.source.text);
  add("Point sources", listed(given.point_sources, ": "));
  add("Initial value", given.initial_value.text);
  add("Total", given.total.text);
  add("Scale", given.scale.text);
  return statement;
}

/// With a name for each of its coefficients, whatever their values.
Statement whole_equation(const Settings &settings, bool has_primes) {
  const auto &all = settings.problem.equations;
  const bool is_storage = !settings.problem.has_names && all[0].is_storage;
  Statement statement = general_equation(
      has_primes,
      std::all_of(all.begin(), all.end(), [](const auto &one) { return one.is_conservative; }));
  if (settings.time.is_on())
    add_rate(statement, is_storage, !is_storage);
  return statement;
}

/// Of several unknowns, each leaves out its terms that are zero.
std::string terms_of(const EquationSettings &given, const Settings &settings) {
  const ProblemSettings &problem = settings.problem;
  std::vector<std::string> parts;
  const auto add = [&](const std::string &start, const std::string &text, bool is_default = false) {
    if (!text.empty() && (text != "0" || !problem.has_names))
      parts.push_back(start + (text.find(';') == std::string::npos ? text : "(" + text + ")") +
                      (is_default ? " [default]" : ""));
  };
  const auto add_entry = [&](const std::string &start, const Entry &entry) {
    add(start, entry.text, entry.is_default);
  };
  if (settings.time.is_on())
    add_entry(!given.is_storage ? "m = " : problem.has_names ? "storage " : "s = ", given.capacity);
  add_entry("a = ", given.diffusion);
  const bool stands_out =
      given.is_conservative && std::any_of(problem.equations.begin(), problem.equations.end(),
                                           [](const auto &one) { return !one.is_conservative; });
  add(stands_out ? "in conservative form b = " : "b = ",
      problem.has_names ? given.velocity.text : velocity_text(problem), given.velocity.is_default);
  add_entry("c = ", given.reaction);
  add_entry("f = ", given.source);
  add("point sources ", listed(given.point_sources, ": "));
  if (settings.time.is_on() && !problem.has_names && given.initial_value.text.empty())
    add("initial value ", "0", true);
  add("initial value ", given.initial_value.text);
  add("total ", given.total.text);
  add("scale ", given.scale.text);
  if (problem.has_names)
    add("exact solution ", given.exact_solution.text);
  return joined(parts, ", ");
}

Statement for_named_unknowns(const Settings &settings, bool has_primes) {
  Statement statement = whole_equation(settings, has_primes);
  for (const EquationSettings &given : settings.problem.equations)
    statement.data.emplace_back("For u = " + given.name, terms_of(given, settings));
  return statement;
}

bool is_on_a_line(const Settings &settings) {
  return settings.problem.dimension == 1 && settings.mesh.coordinates == Coordinates::cartesian;
}

} // namespace

std::vector<std::string> equation_lines(const Settings &settings) {
  std::vector<std::string> lines{whole_equation(settings, is_on_a_line(settings)).equation};
  for (const EquationSettings &given : settings.problem.equations)
    lines.push_back((settings.problem.has_names ? "for " + given.name + ": " : "with ") +
                    terms_of(given, settings));
  return lines;
}

Statement statement_of(const Report &report) {
  const Settings &settings = report.settings;
  const ProblemSettings &problem = settings.problem;
  const bool is_cartesian = settings.mesh.coordinates == Coordinates::cartesian;
  Statement statement =
      (problem.has_names ? for_named_unknowns : for_one_unknown)(settings, is_on_a_line(settings));
  const auto add = [&](const std::string &name, const std::string &text) {
    add_data(statement, name, text);
  };
  if (settings.time.is_on()) {
    add("Time", "from 0 to " + settings.time.end_entry.text + ". Tables are for the end");
    add("Step", settings.time.step > 0 ? exact_text(settings.time.step) : "");
  }
  std::vector<NamedFormula> definitions;
  definitions.reserve(problem.definitions.size());
  for (const Definition &definition : problem.definitions)
    definitions.push_back({definition.name, definition.formula});
  add("Definitions", listed(definitions, ": "));
  std::vector<NamedFormula> constants;
  std::copy_if(
      problem.constants.begin(), problem.constants.end(), std::back_inserter(constants),
      [&](const NamedFormula &one) { return one.formula.name != problem.sweep.entry.name; });
  add("Constants", listed(constants, " = "));
  add("Sweep", problem.sweep.entry.text);
  std::vector<std::string> files;
  for (const std::filesystem::path path : paths_in(problem.data_entry.text))
    files.push_back(path.filename().string());
  add("Data", joined(files, "; "));
  if (!is_cartesian)
    add("Coordinates", settings.mesh.coordinates_entry.text + ", with the radius " +
                           (problem.dimension == 1 ? "x" : "y"));
  if (settings.mesh.file)
    add("Mesh", std::filesystem::path(settings.mesh.file_entry.text).filename().string());
  else
    add(problem.dimension == 1 ? "Interval" : std::to_string(problem.dimension) + "D box",
        "from " + settings.mesh.lower_corner.text + " to " + settings.mesh.upper_corner.text);
  add("Parts", listed(problem.parts, ": "));
  add("Boundary", joined(report.conditions, "; "));
  add("Exact solution", problem.has_names ? "" : problem.equations[0].exact_solution.text);
  if (settings.mesh.grading != Grading::uniform)
    add("Grading", settings.mesh.grading_entry.text);
  if (settings.mesh.tolerance > 0)
    add("Tolerance", settings.mesh.tolerance_entry.text);
  if (settings.discretization.degree > 0)
    add("Degree", settings.discretization.degree_entry.text);
  if (settings.discretization.bubble_weight.text != "1")
    add("Bubble weight", settings.discretization.bubble_weight.text);
  if (settings.discretization.delta.text != "2*h/3")
    add("Delta", settings.discretization.delta.text);
  add("Load delta", settings.discretization.load_delta.text);
  add("Integrals", listed(settings.output.integrals, ": "));
  add("Custom norms", listed(settings.errors.custom_norms, ": "));
  if (settings.errors.region.text != "1")
    add("Errors count where", settings.errors.region.text);
  return statement;
}

} // namespace layerfem
