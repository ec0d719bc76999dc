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
  std::string text; ///< an array's items are joined by ", "
  unsigned line;
};

/// The values of a JSON object, in order. Boost's reader forgets their lines. Throws InputError.
std::vector<JsonValue> json_values(const std::string &text, const std::string &file_name);

} // namespace layerfem
