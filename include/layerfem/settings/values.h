// Readers for the kinds of value that entries hold. Each throws InputError.
#pragma once

#include <layerfem/input/input_error.h>
#include <layerfem/input/text.h>

#include <set>
#include <string>
#include <vector>

namespace layerfem {

/// Refuses a list of `count` items if that is more than `most`.
void check_item_count(const Entry &entry, std::size_t count, std::size_t most);

/// The items of a list. One separator may end it.
std::vector<Entry> items(const Entry &entry, char separator);

unsigned whole_number(const Entry &entry, unsigned least, unsigned most);
double non_negative_number(const Entry &entry);
/// A number above 0 and below 1.
double proper_fraction(const Entry &entry);
bool boolean(const Entry &entry);

/// The one of `names` that the entry spells, in any letter case. `kind` is for the message.
std::string choice(const Entry &entry, const std::vector<std::string> &names,
                   const std::string &kind);

/// Refuses commas that may be decimal commas or thousands separators.
void check_list_commas(const Entry &entry, bool items_are_whole);

/// A comma-separated list without repeats, each item read by `read`.
template <typename Read>
auto distinct_list(const Entry &entry, const Read &read) {
  std::vector<decltype(read(entry))> values;
  std::set<decltype(read(entry))> seen;
  Faults faults;
  for (const auto &item : items(entry, ','))
    faults.check([&] {
      values.push_back(read(item));
      if (!seen.insert(values.back()).second)
        entry.reject("lists " + in_quotes(item.text) + " twice");
    });
  faults.throw_if_any();
  return values;
}

} // namespace layerfem
