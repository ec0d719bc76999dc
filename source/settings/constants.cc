#include <layerfem/settings/constants.h>

#include <layerfem/formula/formula_text.h>
#include <layerfem/settings/values.h>

namespace layerfem {

void set_constants(ProblemSettings &problem, const SweptValues &values) {
  auto &all = problem.constants;
  for (const SweptValue &swept : values) {
    auto own = std::find_if(all.begin(), all.end(),
                            [&](const auto &one) { return one.name == swept.name; });
    if (own == all.end())
      own = all.insert(all.begin(), {swept.name, {}});
    own->formula = problem.sweep.entry.part(exact_text(swept.value));
  }
  problem.swept = values;
}

void take_epsilons_from_sweep(ProblemSettings &problem) {
  auto &all = problem.sweep.constants;
  const auto eps =
      std::find_if(all.begin(), all.end(), [](const auto &one) { return one[0].name == "eps"; });
  if (eps == all.end())
    return;
  std::vector<double> values;
  for (const SweptValue &one : *eps)
    values.push_back(non_negative_number(problem.sweep.entry.part(exact_text(one.value))));
  problem.epsilons = values;
  all.erase(eps);
}

bool is_in_a_formula(const std::string &name, const EntryTable &file,
                     const ProblemSettings &problem) {
  std::string all;
  for (const auto &[entry, value] : file.values())
    if (entry != "Problem/Constants" && entry != "Problem/Sweep" &&
        !is_path_key(entry.substr(entry.rfind('/') + 1)))
      all += value + " ";
  std::vector<std::string> names{"eps"};
  for (const NamedFormula &constant : problem.constants) {
    all += constant.formula.text + " ";
    names.push_back(constant.name);
  }
  const auto words = formula_words(all);
  return std::any_of(words.begin(), words.end(), [&](const std::string &word) {
    const std::string *meant = declared_name(word, names);
    return meant != nullptr && *meant == name;
  });
}

void warn_of_idle_constants(const EntryTable &file, Settings &settings) {
  const ProblemSettings &problem = settings.problem;
  const auto warn = [&](const Entry &entry, const std::string &name) {
    if (!is_in_a_formula(name, file, problem))
      settings.warnings.push_back(
          entry.message("has no effect, since no formula uses " + name + "."));
  };
  const auto swept = problem.sweep.names();
  for (const std::string &name : swept)
    warn(problem.sweep.entry, name);
  for (const Entry &single : file.single_constants())
    if (std::count(swept.begin(), swept.end(), single.text) > 0)
      settings.warnings.push_back(
          single.message("has no effect, since Sweep varies " + single.text + "."));
    else
      warn(single, single.text);
  if (const Entry &given = file["Problem/Epsilon"]; given.text != file.default_of(given.name).text)
    warn(given, "eps");
  else if (problem.epsilons.size() > 1)
    warn(problem.sweep.entry, "eps");
}

} // namespace layerfem
