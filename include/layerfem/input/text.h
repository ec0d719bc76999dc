// Small tools for the text of entries and messages.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace layerfem {

std::string trimmed(std::string_view text);

/// Lower case with single spaces: the form in which names are compared.
std::string folded(std::string_view text);

/// The trimmed parts between separators that stand outside brackets. None for blank text.
std::vector<std::string> split(std::string_view text, char separator);

std::string joined(const std::vector<std::string> &parts, const std::string &separator);

constexpr std::string_view blanks = " \t\r\n\f\v";

inline bool is_blank(char letter) {
  return letter <= ' ' && blanks.find(letter) != std::string_view::npos;
}
bool is_digit(char letter);
bool is_name_letter(char letter);
bool is_identifier(std::string_view text);

/// Without control characters, which a terminal would obey.
std::string printable(std::string text);

/// Users' text for a message: in quotes, shortened, and without control characters.
std::string in_quotes(std::string_view text);

/// "Did you mean ...?" if one of `names` is close to `wrong`, else the list of them all.
std::string suggestion(const std::string &wrong, const std::vector<std::string> &names);

/// The shortest text that reads back as the same double.
std::string exact_text(double value);

std::string rounded_text(double value, int digits = 3);

} // namespace layerfem
