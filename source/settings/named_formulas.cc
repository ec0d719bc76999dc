#include <layerfem/settings/named_formulas.h>

#include <layerfem/formula/expression.h>
#include <layerfem/input/limits.h>
#include <layerfem/settings/values.h>

namespace layerfem {

void check_new_name(const Entry &entry, const std::string &name,
                    const std::vector<std::string> &taken) {
  if (!is_identifier(name) || name.size() > 40)
    entry.reject(in_quotes(name) + " is not a name of up to 40 letters, digits and _");
  if (is_reserved(name) || std::count(taken.begin(), taken.end(), name) > 0)
    entry.reject("the name " + in_quotes(name) + " is taken");
}

std::vector<NamedFormula> definitions(const Entry &entry, char separator, char sign,
                                      std::vector<std::string> taken) {
  std::vector<NamedFormula> result;
  Faults faults;
  for (const auto &item : items(entry, separator))
    faults.check([&] {
      const auto at = item.text.find(sign);
      const auto name = trimmed(item.text.substr(0, at));
      if (at == std::string::npos)
        entry.reject(in_quotes(item.text) + " is not \"name" + sign +
                     " value\". Write decimals with a point, not a comma.");
      check_new_name(entry, name, taken);
      taken.push_back(name);
      result.push_back({name, entry.part(trimmed(item.text.substr(at + 1)))});
    });
  faults.throw_if_any();
  return result;
}

std::vector<NamedFormula> by_part(const Entry &entry) {
  std::vector<NamedFormula> result;
  for (const auto &item : items(entry, ';')) {
    const auto colon = item.text.find(':');
    const bool named = colon < item.text.find('?');
    const auto colons = std::count(item.text.begin(), item.text.end(), ':');
    const auto equals = item.text.find('=');
    if (colons > 1 + std::count(item.text.begin(), item.text.end(), '?') ||
        (colons == 0 && equals != std::string::npos && item.text[equals + 1] != '=' &&
         is_identifier(trimmed(item.text.substr(0, equals)))))
      entry.reject(in_quotes(entry.text) + " is not of the form \"left: 0; right: 1\"");
    if (named && colon == 0)
      entry.reject(in_quotes(item.text) + " names no boundary part");
    for (const auto &part : items(entry.part(named ? item.text.substr(0, colon) : "all"), ','))
      result.push_back({part.text, entry.part(trimmed(item.text.substr(named ? colon + 1 : 0)))});
  }
  return result;
}

std::vector<NamedFormula> labelled(const Entry &entry, const std::string &form) {
  std::vector<NamedFormula> result;
  for (const auto &item : items(entry, ';')) {
    const auto colon = item.text.find(':');
    if (colon == 0 || colon >= item.text.find('?'))
      entry.reject(in_quotes(item.text) + " is not of the form " + in_quotes(form));
    result.push_back(
        {trimmed(item.text.substr(0, colon)), entry.part(trimmed(item.text.substr(colon + 1)))});
  }
  return result;
}

std::vector<NamedFormula> named_results(const Entry &entry, const std::string &form) {
  auto result = labelled(entry, form);
  check_item_count(entry, result.size(), limits::quantities);
  std::set<std::string> seen;
  for (const auto &[name, formula] : result) {
    if (name.size() > 40 || !is_name_letter(name[0]) ||
        !std::all_of(name.begin(), name.end(),
                     [](char c) { return is_name_letter(c) || c == ' ' || c == '-' || c == '.'; }))
      entry.reject(in_quotes(name) + " is not a name of up to 40 letters, digits, spaces, - and _");
    if (!seen.insert(name).second)
      entry.reject("has the name " + in_quotes(name) + " twice");
  }
  return result;
}

} // namespace layerfem
