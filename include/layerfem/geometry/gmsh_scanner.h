// Splits a Gmsh file into words and numbers for its reader.
#pragma once

#include <layerfem/geometry/gmsh_file.h>

#include <string_view>

namespace layerfem {

/// The words and numbers of a Gmsh file, whether it is text or binary. Throws InputError.
class GmshScanner {
public:
  /// Sets the file's path and whether it is binary.
  GmshScanner(const InputFile &input, GmshFile &file);

  [[noreturn]] void fail(const std::string &cause) const;
  std::size_t position() const { return file.is_binary ? next : line; }
  std::string_view start() const { return std::string_view(text).substr(0, 200); }

  bool at_end();
  std::string_view word();
  std::string rest_of_line();
  void skip_section(const std::string &name);

  /// A number that is text even in a binary file.
  long text_integer();

  /// In a binary file, from the next line on numbers are bytes.
  void begin_data();

  /// Reads the 1 that tells a binary file's byte order.
  void read_byte_order(long bytes_of_a_count);

  int integer();
  long count(); ///< Gmsh's size_t
  double real();

private:
  template <typename Number>
  Number from_text();
  template <typename Number>
  Number from_bytes();

  const GmshFile &file;
  std::string text;
  std::size_t next = 0;
  std::size_t line = 1;
  bool swaps_bytes = false;
  bool has_short_counts = false;
};

} // namespace layerfem
