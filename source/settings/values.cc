#include <layerfem/settings/values.h>

#include <layerfem/formula/expression.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <cmath>

namespace layerfem {

void check_item_count(const Entry &entry, std::size_t count, std::size_t most) {
  if (count > most)
    entry.reject("has more items than the limit of " + std::to_string(most));
}

std::vector<Entry> items(const Entry &entry, char separator) {
  auto parts = split(entry.text, separator);
  if (parts.size() > 1 && parts.back().empty())
    parts.pop_back();
  check_item_count(entry, parts.size(), limits::cases);
  std::vector<Entry> result;
  for (const auto &part : parts) {
    if (part.empty())
      entry.reject(in_quotes(entry.text) + " has an empty item");
    result.push_back(entry.part(part));
  }
  return result;
}

unsigned whole_number(const Entry &entry, unsigned least, unsigned most) {
  const double value = constant_value(entry);
  if (value != std::floor(value) || value < least || value > most)
    entry.reject(in_quotes(entry.text) + " is not a whole number from " + std::to_string(least) +
                 " to the limit of " + std::to_string(most));
  const auto point = entry.text.find('.');
  if (point != std::string::npos && entry.text.substr(point) == ".000")
    entry.reject(in_quotes(entry.text) + " may have a thousands separator. Write digits alone.");
  return static_cast<unsigned>(value);
}

double non_negative_number(const Entry &entry) {
  const double value = constant_value(entry);
  if (value < 0)
    entry.reject(in_quotes(entry.text) + " is negative");
  return value;
}

double proper_fraction(const Entry &entry) {
  const double value = constant_value(entry);
  if (value <= 0 || value >= 1)
    entry.reject(in_quotes(entry.text) + " is not between 0 and 1");
  return value;
}

bool boolean(const Entry &entry) {
  const auto word = choice(entry, {"true", "false", "yes", "no", "on", "off"}, "value");
  return word == "true" || word == "yes" || word == "on";
}

std::string choice(const Entry &entry, const std::vector<std::string> &names,
                   const std::string &kind) {
  for (const auto &name : names)
    if (folded(name) == folded(entry.text))
      return name;
  entry.reject("unknown " + kind + " " + in_quotes(entry.text) + ". " +
               suggestion(entry.text, names));
}

void check_list_commas(const Entry &entry, bool items_are_whole) {
  const std::string &text = entry.text;
  for (auto comma = text.find(',', 1); comma != std::string::npos;
       comma = text.find(',', comma + 1)) {
    if (!is_digit(text[comma - 1]) || !is_digit(text[comma + 1]))
      continue;
    const auto before = text.find_last_not_of("0123456789", comma - 1);
    const auto after = text.find_first_not_of("0123456789", comma + 1);
    const bool follows_whole_number =
        before == std::string::npos || text[before] == ' ' || text[before] == ',';
    const bool precedes_decimal = after != std::string::npos && text[after] == '.';
    if (items_are_whole ? text[comma + 1] == '0' : follows_whole_number && !precedes_decimal)
      entry.reject(in_quotes(text) +
                   " seems to have a decimal comma or a thousands separator. "
                   "Write decimals with a point, and a space after each comma of a list.");
  }
}

} // namespace layerfem
