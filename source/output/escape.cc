#include <layerfem/output/escape.h>

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <map>
#include <sstream>

namespace layerfem {
namespace {

using boost::locale::conv::utf_to_utf;
using Replacements = std::map<char32_t, std::string>;

std::string utf8(char32_t letter) {
  return utf_to_utf<char>(std::u32string(1, letter));
}

/// Drops what is not UTF-8, and turns control characters into spaces.
std::string replaced(const std::string &text, const Replacements &replacements,
                     std::string (*otherwise)(char32_t) = utf8) {
  std::string result;
  for (const char32_t letter : utf_to_utf<char32_t>(text)) {
    const auto found = replacements.find(letter);
    if (found != replacements.end())
      result += found->second;
    else
      result += letter < 0x20 || letter == 0x7F ? " " : otherwise(letter);
  }
  return result;
}

std::string latex_letter(char32_t letter) {
  const bool is_accented = letter >= 0xC0 && letter <= 0xFF &&
                           std::u32string(U"ÐðÞþ").find(letter) == std::u32string::npos;
  if (letter < 0x80 || is_accented)
    return utf8(letter);
  std::ostringstream code;
  code << "{[}U+" << std::uppercase << std::hex << static_cast<unsigned long>(letter) << "{]}";
  return code.str();
}

} // namespace

std::string xml_text(const std::string &text) {
  return replaced(text,
                  {{'&', "&amp;"}, {'<', "&lt;"}, {'>', "&gt;"}, {'"', "&quot;"}, {'\'', "&#39;"}});
}

std::string markdown_text(const std::string &text) {
  Replacements replacements{{'<', "&lt;"}, {'>', "&gt;"}, {'&', "&amp;"}};
  for (const char special : std::string("\\`*_[]#|$~"))
    replacements[special] = {'\\', special};
  return replaced(text, replacements);
}

std::string latex_text(const std::string &text) {
  Replacements replacements{{'\\', "\\textbackslash{}"},
                            {'^', "\\textasciicircum{}"},
                            {'~', "\\textasciitilde{}"},
                            {'<', "\\textless{}"},
                            {'>', "\\textgreater{}"},
                            {'|', "\\textbar{}"},
                            {'`', "\\textasciigrave{}"},
                            {'"', "\\texttt{\"}"},
                            {'[', "{[}"},
                            {']', "{]}"},
                            {'*', "{*}"}};
  for (const char special : std::string("#$%&_{}"))
    replacements[special] = {'\\', special};
  return boost::replace_all_copy(replaced(text, replacements, latex_letter), "--", "-{}-");
}

std::string csv_field(const std::string &text) {
  const std::string field =
      (text.find_first_of("=+-@") == 0 ? "'" : "") + replaced(text, {{'"', "\"\""}});
  return field.find_first_of(",\"") == std::string::npos ? field : '"' + field + '"';
}

// Within single quotes gnuplot runs no command and expands no macro.
std::string gnuplot_string(const std::string &text) {
  return "'" + replaced(text, {{'\'', "''"}}) + "'";
}

} // namespace layerfem
