// Reads the user's files, in whatever encoding an editor has saved them.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace layerfem {

/// A file, standard input for "-", or bytes that stand in for either.
struct InputFile {
  std::string path;
  std::optional<std::string> content{};

  std::string name() const { return path == "-" ? "standard input" : path; }
  /// Throws InputError.
  std::string bytes(std::size_t most_bytes) const;
  std::string text(std::size_t most_bytes) const;
};

/// A path whose leading ~ is replaced by the home folder, as a shell would.
std::string with_home(const std::string &path);

/// The paths in a list that `;` separates.
std::vector<std::string> paths_in(const std::string &list);

/// UTF-8 with "\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252 with any line ends.
/// Throws InputError, with `name` in the message, if the bytes are not text.
std::string decoded(const std::string &bytes, const std::string &name);

/// Turns the spaces, minus signs and the like that come with text pasted from a PDF into ASCII.
std::string without_typography(std::string text);

/// These two count Unicode's other spaces as blanks too. They change no other character, so they
/// suit paths.
std::size_t find_wide_blank(std::string_view text);
std::string trimmed_wide(std::string_view text);

} // namespace layerfem
