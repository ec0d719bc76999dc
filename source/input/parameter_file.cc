#include <layerfem/input/parameter_file.h>

#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>
#include <layerfem/input/text_file.h>

#include <sstream>

namespace layerfem {
namespace {

std::string shown_name(const std::string &path) {
  return path == "-" ? "standard input" : path;
}

} // namespace

ParameterFile::ParameterFile(const std::string &path, const std::vector<std::string> &overrides,
                             const Vocabulary &vocabulary, Faults &faults)
    : declared(declarations(vocabulary)) {
  for (const auto &declaration : declared)
    entries[declaration.name()] = {declaration.default_value, shown_name(path) + " (default)",
                                   declaration.name()};
  read(path, faults);
  for (const auto &section : open_sections)
    faults.add(section.place + ": this subsection has no \"end\"");
  already_set.clear();
  for (const auto &assignment : overrides)
    faults.check([&] { override_entry(assignment); });
}

std::map<std::string, std::string> ParameterFile::values() const {
  std::map<std::string, std::string> result;
  for (const auto &[name, entry] : entries)
    result[name] = entry.text;
  return result;
}

void ParameterFile::read(const std::string &path, Faults &faults) {
  std::istringstream lines(
      decoded(read_bytes(path, limits::parameter_file_bytes), shown_name(path)));
  open_files.emplace_back(path);
  files_read.emplace_back(path);
  std::string statement;
  unsigned number = 0;
  unsigned first_line = 0;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    if (statement.empty())
      first_line = number;
    statement += trimmed(line.substr(0, line.find('#')));
    if (!statement.empty() && statement.back() == '\\') {
      statement.pop_back();
      if (lines.peek() != EOF)
        continue;
    }
    const auto place = shown_name(path) + ":" + std::to_string(first_line);
    faults.check([&] { read_statement(statement, place, faults); });
    statement.clear();
  }
  open_files.pop_back();
}

void ParameterFile::read_statement(const std::string &statement, const std::string &place,
                                   Faults &faults) {
  const auto plain = trimmed(without_typography(statement));
  const auto gap = std::min(plain.find_first_of(" \t"), plain.size());
  const auto keyword = folded(plain.substr(0, gap));
  const auto rest = trimmed(plain.substr(gap));
  if (keyword == "set")
    set(statement, place);
  else if (keyword == "subsection")
    enter_section(rest, place);
  else if (keyword == "include")
    include(rest, place, faults);
  else if (keyword == "end" && rest.empty() && open_sections.empty())
    throw InputError(place + ": this \"end\" closes no subsection");
  else if (keyword == "end" && rest.empty())
    open_sections.pop_back();
  else if (!plain.empty())
    throw InputError(place + ": " + in_quotes(plain) +
                     R"( is not "subsection NAME", "set KEY = VALUE", "end" or "include FILE")");
}

void ParameterFile::include(const std::string &name, const std::string &place, Faults &faults) {
  const auto path = open_files.back().parent_path() / name;
  try {
    std::error_code ignored;
    for (const auto &open : open_files)
      if (std::filesystem::equivalent(open, path, ignored))
        throw InputError(path.string() + ": includes itself");
    if (files_read.size() > limits::included_files)
      throw InputError("more than " + std::to_string(limits::included_files) + " included files");
    read(path == "-" ? "./-" : path.string(), faults);
  } catch (const InputError &error) {
    throw InputError(place + ": include: " + error.what());
  }
}

void ParameterFile::enter_section(const std::string &name, const std::string &place) {
  open_sections.push_back({"", place});
  std::vector<std::string> sections;
  for (const auto &declaration : declared) {
    if (folded(declaration.section) == folded(name))
      open_sections.back().name = declaration.section;
    if (sections.empty() || sections.back() != declaration.section)
      sections.push_back(declaration.section);
  }
  if (open_sections.back().name.empty())
    throw InputError(place + ": unknown subsection " + in_quotes(name) + ". " +
                     suggestion(name, sections));
  if (open_sections.size() > 1)
    throw InputError(place + ": subsection " + name + " begins before the \"end\" of the one at " +
                     open_sections[open_sections.size() - 2].place);
}

void ParameterFile::set(const std::string &assignment, const std::string &place) {
  const auto equals = assignment.find('=');
  if (equals == std::string::npos)
    throw InputError(place + ": " + in_quotes(assignment) + " lacks \"= VALUE\"");
  if (!open_sections.empty() && open_sections.back().name.empty())
    return; // the subsection's fault is reported already
  const auto section = open_sections.empty() ? "" : open_sections.back().name;
  const auto key = trimmed(trimmed(without_typography(assignment.substr(0, equals))).substr(3));
  const auto value = trimmed(assignment.substr(equals + 1));

  std::vector<std::string> homes;
  std::vector<std::string> keys;
  for (const auto &declaration : declared) {
    const bool same_key = folded(declaration.key) == folded(key);
    if (same_key && declaration.section == section) {
      Entry &entry = entries[declaration.name()];
      if (!already_set.insert(entry.name).second)
        Entry{value, place, entry.name}.reject("is set twice, first at " + entry.place);
      const bool is_path = declaration.key == "Directory" || declaration.key == "File";
      entry = {is_path ? value : trimmed(without_typography(value)), place, entry.name};
      // In full, so that the saved parameters find the mesh from any folder.
      if (declaration.key == "File" && !value.empty())
        entry.text =
            std::filesystem::absolute(open_files.empty() ? std::filesystem::path(value)
                                                         : open_files.back().parent_path() / value)
                .string();
      sets_an_entry = true;
      return;
    }
    if (same_key)
      homes.push_back(declaration.section);
    if (section.empty() || declaration.section == section)
      keys.push_back(declaration.key);
  }
  if (!homes.empty())
    throw InputError(place + ": " + key + ": belongs in subsection " + joined(homes, " or "));
  throw InputError(place + ": unknown entry " + in_quotes(key) + ". " + suggestion(key, keys));
}

void ParameterFile::override_entry(const std::string &assignment) {
  const auto slash = assignment.find('/');
  if (slash == std::string::npos || assignment.find('=') < slash ||
      assignment.find('=') == std::string::npos)
    throw InputError("--set: " + in_quotes(assignment) + " is not \"Section/Key=value\"");
  if (assignment.find_first_of("#\r\n") != std::string::npos || trimmed(assignment).back() == '\\')
    throw InputError("--set: " + in_quotes(assignment) +
                     ": a parameter file cannot hold a value with #, a line break or a last \\");
  open_sections.clear();
  enter_section(trimmed(assignment.substr(0, slash)), "--set");
  set("set " + assignment.substr(slash + 1), "--set");
}

} // namespace layerfem
