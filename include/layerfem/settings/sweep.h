// The constants that a run varies, as in "Da: 0.1, 1, 10; Pe: 10 ... 1e4 by 7 factors".
#pragma once

#include <layerfem/input/input_error.h>

namespace layerfem {

struct SweptValue {
  std::string name;
  double value = 0;
  std::string text; ///< for people, with just enough digits to tell it from the other values
};

/// One of each swept constant.
using SweptValues = std::vector<SweptValue>;

struct Sweep {
  std::vector<std::vector<SweptValue>> constants; ///< each with all its values
  Entry entry;

  std::vector<std::string> names() const;
  /// Without a constant there is one, which is empty.
  std::size_t combinations() const;
  /// The last constant changes fastest.
  SweptValues combination(std::size_t number) const;
};

/// Throws InputError.
Sweep read_sweep(const Entry &entry);

/// As in "Da = 0.1, Pe = 10".
std::string swept_text(const SweptValues &values);
/// As in "-Da=0.1-Pe=10", for the names of solves and files.
std::string swept_suffix(const SweptValues &values);

} // namespace layerfem
