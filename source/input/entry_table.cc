#include <layerfem/input/entry_table.h>

#include <layerfem/input/text.h>
#include <layerfem/input/text_file.h>

#include <functional>

namespace layerfem {

EntryTable::EntryTable(const Vocabulary &vocabulary, const std::string &file_name)
    : declared(declarations(vocabulary)), default_place(file_name + " (default)") {
  for (const auto &declaration : declared)
    entries[declaration.name()] = default_of(declaration.name());
}

Entry EntryTable::default_of(const std::string &name) const {
  const auto declaration =
      std::find_if(declared.begin(), declared.end(), [&](const Declaration &one) {
        return is_of_an_unknown(name)
                   ? one.is_by_unknown() && one.key == name.substr(name.rfind('/') + 1)
                   : one.name() == name;
      });
  return {declaration->default_value, default_place, name, true};
}

std::string EntryTable::name_for(const std::string &unknown, const std::string &shared) const {
  const std::string own = std::string(unknown_prefix) + unknown + shared.substr(shared.find('/'));
  return entries.count(own) > 0 ? own : shared;
}

void EntryTable::clear_model_problem() {
  for (Declaration &declaration : declared) {
    if (declaration.key == "Diffusion" || declaration.key == "Source")
      declaration.default_value = "0";
    else if (declaration.key == "Dirichlet")
      declaration.default_value.clear();
    if (Entry &entry = entries[declaration.name()]; entry.is_default)
      entry.text = declaration.default_value;
  }
}

std::map<std::string, std::string> EntryTable::values() const {
  std::map<std::string, std::string> result;
  for (const auto &[name, entry] : entries)
    result[name] = entry.text;
  return result;
}

std::string EntryTable::section_named(const std::string &name, const std::string &place) {
  const std::string typed = folded(without_typography(name));
  if (typed.rfind(folded(unknown_prefix) + " ", 0) == 0) { // letter case matters in what follows
    const std::string unknown =
        trimmed(trimmed(without_typography(name)).substr(unknown_prefix.size()));
    own_sections.emplace(unknown, place);
    return std::string(unknown_prefix) + unknown;
  }
  std::vector<std::string> sections;
  for (const auto &declaration : declared) {
    if (folded(declaration.section) == typed)
      return declaration.section;
    if (sections.empty() || sections.back() != declaration.section)
      sections.push_back(declaration.section);
  }
  sections.push_back(std::string(unknown_prefix) + "NAME");
  throw InputError(place + ": unknown subsection " + in_quotes(name) + ". " +
                   suggestion(name, sections));
}

const Declaration &EntryTable::declaration_of(const std::string &section, const std::string &key,
                                              const std::string &place) const {
  const std::string typed = folded(without_typography(key));
  std::vector<std::string> homes;
  std::vector<std::string> keys;
  for (const auto &declaration : declared) {
    const bool same_key = folded(declaration.key) == typed;
    const bool is_here =
        is_of_an_unknown(section) ? declaration.is_by_unknown() : declaration.section == section;
    if (same_key && is_here)
      return declaration;
    if (same_key)
      homes.push_back(declaration.section);
    if (section.empty() || is_here)
      keys.push_back(declaration.key);
  }
  if (!homes.empty())
    throw InputError(place + ": " + key + ": belongs in subsection " + joined(homes, " or "));
  throw InputError(place + ": unknown entry " + in_quotes(key) + ". " + suggestion(key, keys));
}

void EntryTable::set(const std::string &section, const std::string &key, const std::string &value,
                     const std::string &place, const std::filesystem::path &folder) {
  const Declaration &declaration = declaration_of(section, key, place);
  Entry given{trimmed_wide(value), place, section + "/" + declaration.key};
  if (!already_set.insert(given.name).second && entries.count(given.name) > 0)
    given.reject("is set twice, first at " + entries[given.name].place);
  // Paths are made absolute, so that the saved parameters find their files from any folder.
  const auto absolute = [&](const std::string &path) {
    return std::filesystem::absolute(folder / with_home(path)).string();
  };
  if (!is_path_key(key))
    given.text = trimmed(without_typography(value));
  else if (declaration.key == "File" && !given.text.empty())
    given.text = absolute(given.text);
  else if (declaration.key == "Data") {
    auto paths = paths_in(given.text);
    std::transform(paths.begin(), paths.end(), paths.begin(), absolute);
    given.text = joined(paths, "; ");
  }
  if (given.text.find_first_of(std::string("\r\n\0", 3)) != std::string::npos ||
      (!given.text.empty() && given.text.back() == '\\') ||
      (!is_path_key(key) && given.text.find('#') != std::string::npos))
    given.reject(in_quotes(given.text) +
                 ": a parameter file cannot hold a value with #, a line break or a last \\");
  entries[given.name] = given;
  sets_an_entry = true;
}

void EntryTable::set_constant(const std::string &name, const std::string &value,
                              const std::string &place) {
  if (name == "eps")
    return set("Problem", "Epsilon", value, place, {});
  const Entry all = entries.at("Problem/Constants");
  const Entry single{name, place, all.name + "/" + printable(name)};
  if (!is_identifier(name) || split(value, ',').size() != 1)
    single.reject("needs the name of one constant, and one value");
  auto items = split(all.text, ',');
  items.erase(std::remove(items.begin(), items.end(), ""), items.end());
  const auto first_with = [&](const auto &part_of) {
    return std::find_if(items.begin(), items.end(), [&](const std::string &item) {
      std::string words = " " + part_of(item) + " ";
      std::replace_if(words.begin(), words.end(), std::not_fn(is_name_letter), ' ');
      return words.find(" " + name + " ") != std::string::npos;
    });
  };
  auto own = first_with([](const std::string &item) { return item.substr(0, item.find('=')); });
  // A new number comes first. A new formula may need the others, and only precedes its first use.
  if (own == items.end())
    own = items.insert(value.find_first_not_of(" 0123456789.eE+-") == std::string::npos
                           ? items.begin()
                           : first_with(trimmed),
                       "");
  *own = name + " = " + trimmed(value);
  already_set.erase(all.name);
  set("Problem", "Constants", joined(items, ", "), all.is_default ? place : all.place, {});
  constants.push_back(single);
}

} // namespace layerfem
