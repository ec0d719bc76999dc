#pragma once

#include <layerfem/input/declarations.h>
#include <layerfem/input/input_error.h>

#include <filesystem>
#include <map>
#include <set>
#include <string>
#include <vector>

namespace layerfem {

/// The text of every entry, with its place. Reads deal.II's .prm format; ParameterHandler's own
/// reader forgets line numbers, stops at the first fault and lets a repeated `set` win in silence.
class ParameterFile {
public:
  /// `overrides` are "Section/Key=value". Faults of form go to `faults`, and reading goes on.
  ParameterFile(const std::string &path, const std::vector<std::string> &overrides,
                const Vocabulary &vocabulary, Faults &faults);

  const Entry &operator[](const std::string &name) const { return entries.at(name); }
  std::map<std::string, std::string> values() const;

  bool is_empty() const { return !sets_an_entry; }

  /// The file and all that it includes.
  const std::vector<std::filesystem::path> &files() const { return files_read; }

private:
  void read(const std::string &path, Faults &faults);
  void read_statement(const std::string &statement, const std::string &place, Faults &faults);
  void include(const std::string &name, const std::string &place, Faults &faults);
  void enter_section(const std::string &name, const std::string &place);
  void set(const std::string &assignment, const std::string &place);
  void override_entry(const std::string &assignment);

  struct OpenSection {
    std::string name; ///< empty if it is not one of ours
    std::string place;
  };

  std::vector<Declaration> declared;
  std::map<std::string, Entry> entries;
  std::set<std::string> already_set;
  bool sets_an_entry = false;
  std::vector<OpenSection> open_sections;
  std::vector<std::filesystem::path> open_files;
  std::vector<std::filesystem::path> files_read;
};

} // namespace layerfem
