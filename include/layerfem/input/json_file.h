// Reads a parameter file in JSON, and keeps the line of each value.
#pragma once

#include <string>
#include <vector>

namespace layerfem {

/// A value in a JSON file, and the keys that lead to it.
struct JsonValue {
  struct Key {
    std::string name;
    unsigned line;
  };

  std::vector<Key> keys;
  std::vector<std::string> items; ///< of an array, or else one. An inner array is joined by ", "
  unsigned line;
};

bool is_json(const std::string &text);

/// The values of a JSON object, in order. Boost's reader forgets their lines. Throws InputError.
std::vector<JsonValue> json_values(const std::string &text, const std::string &file_name);

} // namespace layerfem
