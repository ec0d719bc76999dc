#include <layerfem/formula/scope.h>

#include <layerfem/formula/formula_text.h>

#include <algorithm>

namespace layerfem {

std::vector<std::string> Scope::unknown_names() const {
  std::vector<std::string> all;
  for (std::size_t k = 0; unknowns && k < unknowns->size(); ++k)
    all.insert(all.end(), (*unknowns)[k].names.begin(), (*unknowns)[k].names.end());
  return all;
}

Scope Scope::with_typical_values() const {
  Scope result = *this;
  for (const Unknown &unknown : *unknowns)
    for (const std::string &name : unknown.names)
      result[name] = name == unknown.names[0] ? unknown.typical : unknown.typical_slope;
  return result;
}

std::string written_out(const std::string &text, const std::vector<Definition> &definitions,
                        const std::vector<std::string> &variables) {
  std::string result;
  for (const std::string &word : formula_words(text)) {
    const auto found = std::find_if(definitions.begin(), definitions.end(),
                                    [&](const Definition &one) { return one.name == word; });
    const bool is_defined =
        found != definitions.end() && std::count(variables.begin(), variables.end(), word) == 0;
    result += is_defined ? "(" + found->text + ")" : word;
    if (result.size() > limits::expression_length) // which its reader refuses
      break;
  }
  return result;
}

std::vector<std::string> words_in(const Entry &entry, const Scope &scope) {
  return formula_words(scope.definitions ? written_out(entry.text, *scope.definitions)
                                         : entry.text);
}

} // namespace layerfem
