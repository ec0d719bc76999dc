#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

namespace layerfem {

/// Bad input, one line per fault. It ends the program with status 2.
class InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// A piece of the user's input that remembers where it stands.
struct Entry {
  std::string text;
  std::string place; ///< "file:line", "--set", or the file alone for a default
  std::string name;  ///< "Section/Key"

  Entry part(std::string part_text) const { return {std::move(part_text), place, name}; }
  std::string message(const std::string &cause) const { return place + ": " + name + ": " + cause; }
  [[noreturn]] void reject(const std::string &cause) const { throw InputError(message(cause)); }
};

/// Gathers the faults of independent checks, so that the user sees them in one go.
class Faults {
public:
  template <typename Check>
  void check(const Check &run) {
    try {
      run();
    } catch (const InputError &error) {
      add(error.what());
    }
  }

  void add(const std::string &message) {
    if (messages.size() < most && std::count(messages.begin(), messages.end(), message) == 0)
      messages.push_back(message);
  }

  void throw_if_any() const {
    std::string all;
    for (const auto &message : messages)
      all += (all.empty() ? "" : "\n") + message;
    if (!all.empty())
      throw InputError(all);
  }

private:
  static constexpr std::size_t most = 25;
  std::vector<std::string> messages;
};

} // namespace layerfem
