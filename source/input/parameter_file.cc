#include <layerfem/input/parameter_file.h>

#include <layerfem/input/json_file.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <boost/algorithm/string/replace.hpp>

#include <sstream>

namespace layerfem {
namespace {

/// A statement's first word in lower case, and the rest.
std::pair<std::string, std::string> keyword_and_rest(const std::string &statement) {
  const auto gap = std::min(find_wide_blank(statement), statement.size());
  return {folded(without_typography(statement.substr(0, gap))),
          trimmed_wide(statement.substr(gap))};
}

/// In a path, \# stands for #.
std::string without_comment(const std::string &line) {
  auto hash = line.find('#');
  if (hash == std::string::npos || line.find('=') > hash ||
      !is_path_key(keyword_and_rest(trimmed_wide(line.substr(0, line.find('=')))).second))
    return line.substr(0, hash);
  while (hash != std::string::npos && line[hash - 1] == '\\')
    hash = line.find('#', hash + 1);
  return boost::replace_all_copy(line.substr(0, hash), "\\#", "#");
}

class Reader {
public:
  Reader(ParameterFile &result, Faults &faults) : result(result), faults(faults) {}

  void read(const InputFile &input) {
    const std::string text = input.text(limits::parameter_file_bytes);
    const bool has_json = is_json(text);
    const auto values = has_json ? json_values(text, input.name()) : std::vector<JsonValue>();
    open_files.emplace_back(input.path);
    result.files.emplace_back(input.path);
    if (has_json)
      for (const auto &value : values)
        faults.check([&] { read_json_value(value, input.name()); });
    else
      read_lines(text, input.name());
    open_files.pop_back();
  }

  void finish(const std::vector<std::string> &overrides) {
    for (const auto &section : open_sections)
      faults.add(section.place + ": this subsection has no \"end\"");
    result.entries.allow_overrides();
    for (const auto &assignment : overrides)
      faults.check([&] { override_entry(assignment); });
    if (!result.entries["Problem/Unknowns"].text.empty())
      result.entries.clear_model_problem();
  }

private:
  struct OpenSection {
    std::string name; ///< empty if it is not one of ours
    std::string place;
  };

  std::filesystem::path folder() const { return open_files.back().parent_path(); }

  /// deal.II writes each entry as an object with a "value".
  void read_json_value(const JsonValue &value, const std::string &file_name) {
    const auto place = [&](unsigned line) { return file_name + ":" + std::to_string(line); };
    const auto &keys = value.keys;
    const std::string section =
        keys.size() > 1 ? result.entries.section_named(keys[0].name, place(keys[0].line)) : "";
    const std::vector<std::string> parts{"value",   "default_value",       "documentation",
                                         "pattern", "pattern_description", "actions"};
    const std::string part = keys.size() > 2 ? folded(keys[2].name) : parts[0];
    const std::string &key = keys[keys.size() > 1 ? 1 : 0].name;
    if (part == parts[0])
      result.entries.set(section, key, joined(value.items, list_separator(key)), place(value.line),
                         folder());
    else if (std::count(parts.begin(), parts.end(), part) == 0)
      throw InputError(place(value.line) + ": " + section + "/" + in_quotes(key) +
                       " has a member " + in_quotes(part) +
                       ". Give the entry as one text, by itself or under \"value\".");
  }

  void read_lines(const std::string &text, const std::string &file_name) {
    std::istringstream lines(text);
    std::string statement;
    unsigned number = 0;
    unsigned first_line = 0;
    for (std::string line; std::getline(lines, line);) {
      ++number;
      if (statement.empty())
        first_line = number;
      statement += trimmed_wide(without_comment(line));
      if (!statement.empty() && statement.back() == '\\') {
        statement.pop_back();
        if (lines.peek() != EOF)
          continue;
      }
      if (!statement.empty() && !faults.is_full())
        faults.check(
            [&] { read_statement(statement, file_name + ":" + std::to_string(first_line)); });
      statement.clear();
    }
  }

  void read_statement(const std::string &statement, const std::string &place) {
    const auto [keyword, rest] = keyword_and_rest(statement);
    if (keyword == "set")
      set(rest, place);
    else if (keyword == "subsection")
      enter_section(rest, place);
    else if (keyword == "include")
      include(rest, place);
    else if (keyword == "end" && rest.empty() && open_sections.empty())
      throw InputError(place + ": this \"end\" closes no subsection");
    else if (keyword == "end" && rest.empty())
      open_sections.pop_back();
    else
      throw InputError(place + ": " + in_quotes(statement) +
                       R"( is not "subsection NAME", "set KEY = VALUE", "end" or "include FILE")");
  }

  void include(const std::string &name, const std::string &place) {
    const auto path = folder() / with_home(name);
    try {
      std::error_code ignored;
      for (const auto &open : open_files)
        if (std::filesystem::equivalent(open, path, ignored))
          throw InputError(path.string() + ": includes itself");
      if (result.files.size() > limits::included_files)
        throw InputError("more than " + std::to_string(limits::included_files) + " included files");
      read({path == "-" ? "./-" : path.string()});
    } catch (const InputError &error) {
      throw InputError(place + ": include: " + error.what());
    }
  }

  void enter_section(const std::string &name, const std::string &place) {
    open_sections.push_back({"", place});
    open_sections.back().name = result.entries.section_named(name, place);
    if (open_sections.size() > 1)
      throw InputError(place + ": subsection " + name +
                       " begins before the \"end\" of the one at " +
                       open_sections[open_sections.size() - 2].place);
  }

  void set(const std::string &assignment, const std::string &place) {
    const auto equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError(place + ": " + in_quotes("set " + assignment) + " lacks \"= VALUE\"");
    // An unknown subsection is a fault already, so its entries are passed over.
    if (open_sections.empty() || !open_sections.back().name.empty())
      result.entries.set(open_sections.empty() ? "" : open_sections.back().name,
                         trimmed_wide(assignment.substr(0, equals)), assignment.substr(equals + 1),
                         place, folder());
  }

  void override_entry(const std::string &assignment) {
    const auto slash = assignment.find('/');
    const auto equals = assignment.find('=');
    if (equals == std::string::npos || equals < slash)
      throw InputError("--set: " + in_quotes(assignment) + " is not \"Section/Key=value\"");
    const std::string section =
        result.entries.section_named(trimmed(assignment.substr(0, slash)), "--set");
    const std::string key = trimmed(assignment.substr(slash + 1, equals - slash - 1));
    const std::string value = assignment.substr(equals + 1);
    if (const auto inner = key.find('/'); section == "Problem" && inner != std::string::npos &&
                                          folded(key.substr(0, inner)) == "constants")
      result.entries.set_constant(trimmed(key.substr(inner + 1)), value, "--set");
    else
      result.entries.set(section, key, value, "--set", {});
  }

  ParameterFile &result;
  Faults &faults;
  std::vector<OpenSection> open_sections;
  std::vector<std::filesystem::path> open_files;
};

} // namespace

ParameterFile read_parameter_file(const InputFile &input, const std::vector<std::string> &overrides,
                                  const Vocabulary &vocabulary, Faults &faults) {
  ParameterFile result{{vocabulary, input.name()}, {}};
  Reader reader(result, faults);
  reader.read(input);
  reader.finish(overrides);
  return result;
}

} // namespace layerfem
