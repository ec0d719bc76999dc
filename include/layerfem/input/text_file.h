#pragma once

#include <cstddef>
#include <string>

namespace layerfem {

/// The bytes of a file, or of standard input for "-". Throws InputError.
std::string read_bytes(const std::string &path, std::size_t most_bytes);

/// From now on "-" reads as these bytes. Under MPI only the first rank has a standard input.
void replace_standard_input(std::string bytes);

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
/// Throws InputError, with `name` in the message, if the bytes are not text.
std::string decoded(const std::string &bytes, const std::string &name);

/// Turns the spaces, minus signs and the like that come with text pasted from a PDF into ASCII.
std::string without_typography(std::string text);

} // namespace layerfem
