// The entries that a parameter file may have, with their defaults and their documentation.
#pragma once

#include <map>
#include <string>
#include <vector>

namespace layerfem {

/// A name that users may type, and what it means.
struct Term {
  std::string name;
  std::string meaning;
};

std::vector<std::string> names_of(const std::vector<Term> &terms);

/// The names that later folders contribute to the parameter file.
struct Vocabulary {
  std::vector<Term> methods;
  std::vector<Term> norms;
};

struct Declaration {
  std::string section;
  std::string key;
  std::string default_value;
  std::string documentation;

  std::string name() const { return section + "/" + key; }
  /// Whether the subsection of a single unknown takes it too.
  bool is_by_unknown() const;
};

/// What the name of an unknown's own subsection begins with.
constexpr std::string_view unknown_prefix = "Unknown ";

/// For the name of a section, or of an entry.
inline bool is_of_an_unknown(const std::string &name) {
  return name.rfind(unknown_prefix, 0) == 0;
}

/// Every entry of the parameter file, in the manual's order.
std::vector<Declaration> declarations(const Vocabulary &vocabulary);

/// Whether an entry with this key, as typed, holds a path, in which every character counts.
bool is_path_key(const std::string &key);

/// What joins the items of the entry with this key, as typed.
std::string list_separator(const std::string &key);

/// A parameter file, in deal.II's "prm" or "json" form, with `values` in place of the defaults.
std::string parameter_text(const Vocabulary &vocabulary, const std::string &format,
                           const std::map<std::string, std::string> &values = {});

/// The manual's page on the parameters.
std::string parameter_manual(const Vocabulary &vocabulary);

} // namespace layerfem
