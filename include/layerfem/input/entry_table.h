// The entries of one run, as the user gave them.
#pragma once

#include <layerfem/input/declarations.h>
#include <layerfem/input/input_error.h>

#include <filesystem>
#include <map>
#include <set>

namespace layerfem {

/// The text of every entry, with its place. Names are matched in any letter case.
class EntryTable {
public:
  /// Holds the defaults, whose place is `file_name`.
  EntryTable(const Vocabulary &vocabulary, const std::string &file_name);

  /// The section's declared name. Notes that of an unknown. Throws InputError.
  std::string section_named(const std::string &name, const std::string &place);
  /// `section` is a declared name, or empty. A mesh file lies in `folder`. Throws InputError.
  void set(const std::string &section, const std::string &key, const std::string &value,
           const std::string &place, const std::filesystem::path &folder);
  /// Replaces or adds one item of Problem/Constants. Throws InputError.
  void set_constant(const std::string &name, const std::string &value, const std::string &place);
  /// From now on each entry may be set once more.
  void allow_overrides() { already_set.clear(); }
  /// For a file that names its unknowns: the defaults no longer state the paper's problem.
  void clear_model_problem();

  const Entry &operator[](const std::string &name) const { return entries.at(name); }
  Entry default_of(const std::string &name) const;
  /// The name of the unknown's own entry, if that is set, and else the shared one.
  std::string name_for(const std::string &unknown, const std::string &shared) const;
  /// By the unknown that a subsection is for, where that first stands.
  const std::map<std::string, std::string> &unknown_sections() const { return own_sections; }
  std::map<std::string, std::string> values() const;
  bool is_empty() const { return !sets_an_entry; }
  /// The names that `set_constant` has got.
  const std::vector<Entry> &single_constants() const { return constants; }

private:
  const Declaration &declaration_of(const std::string &section, const std::string &key,
                                    const std::string &place) const;

  std::vector<Declaration> declared;
  std::string default_place;
  std::map<std::string, Entry> entries;
  std::map<std::string, std::string> own_sections;
  std::set<std::string> already_set;
  std::vector<Entry> constants;
  bool sets_an_entry = false;
};

} // namespace layerfem
