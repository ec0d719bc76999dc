#include <layerfem/input/text_file.h>

#include <layerfem/input/input_error.h>
#include <layerfem/input/text.h>

#include <boost/algorithm/string/replace.hpp>

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <memory>
#include <optional>
#include <string_view>

namespace layerfem {
namespace {

constexpr std::array<std::string_view, 7> wide_spaces{"\u00A0", "\u2002", "\u2003", "\u2007",
                                                      "\u2009", "\u202F", "\u3000"};
constexpr std::string_view zero_width_space = "\u200B";

/// The bytes of the blank that `text` begins with, or 0.
std::size_t blank_length(std::string_view text) {
  if (is_blank(text.front()))
    return 1;
  for (const auto space : wide_spaces)
    if (text.front() == space.front() && text.substr(0, space.size()) == space)
      return space.size();
  return 0;
}

std::optional<std::string> converted(std::string bytes, const char *encoding) {
  std::string result(3 * bytes.size(), '\0');
  char *in = bytes.data();
  char *out = result.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = result.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  const auto status = iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (status == static_cast<std::size_t>(-1))
    return std::nullopt;
  result.resize(result.size() - out_left);
  return result;
}

/// Our files begin with an ASCII character or a byte-order mark; either gives the encoding away.
const char *wide_encoding(std::string_view bytes) {
  const auto zero = [&](std::size_t i) { return i < bytes.size() && bytes[i] == '\0'; };
  if (zero(2) && zero(3))
    return "UTF-32LE";
  if (zero(0) && zero(1))
    return "UTF-32BE";
  if (zero(1) || bytes.substr(0, 2) == "\xFF\xFE")
    return "UTF-16LE";
  if (zero(0) || bytes.substr(0, 2) == "\xFE\xFF")
    return "UTF-16BE";
  return nullptr;
}

} // namespace

std::string InputFile::bytes(std::size_t most_bytes) const {
  const auto too_large = [&] {
    return InputError(name() + ": is larger than the limit of " + std::to_string(most_bytes >> 20) +
                      " MiB");
  };
  std::error_code failure;
  const auto size = content ? content->size() : std::filesystem::file_size(path, failure);
  if (!failure && size > most_bytes)
    throw too_large();
  if (content)
    return *content;
  const std::unique_ptr<std::FILE, int (*)(std::FILE *)> opened(
      path == "-" ? nullptr : std::fopen(path.c_str(), "rb"), std::fclose);
  std::FILE *file = path == "-" ? stdin : opened.get();
  std::string bytes;
  std::array<char, 1 << 16> chunk{};
  while (file != nullptr && std::feof(file) == 0 && std::ferror(file) == 0) {
    bytes.append(chunk.data(), std::fread(chunk.data(), 1, chunk.size(), file));
    if (bytes.size() > most_bytes)
      throw too_large();
  }
  if (file == nullptr || std::ferror(file) != 0)
    throw InputError(path + ": cannot be read: " + std::strerror(errno));
  return bytes;
}

std::string InputFile::text(std::size_t most_bytes) const {
  return decoded(bytes(most_bytes), name());
}

std::vector<std::string> paths_in(const std::string &list) {
  std::vector<std::string> paths;
  for (std::size_t start = 0, end = 0; end != std::string::npos; start = end + 1) {
    end = list.find(';', start);
    if (auto path = trimmed_wide(list.substr(start, end - start)); !path.empty())
      paths.push_back(std::move(path));
  }
  return paths;
}

std::string with_home(const std::string &path) {
  const char *home = std::getenv("HOME");
  return home != nullptr && (path + "/").rfind("~/", 0) == 0 ? home + path.substr(1) : path;
}

std::string decoded(const std::string &bytes, const std::string &name) {
  const char *wide = wide_encoding(bytes);
  auto text = converted(bytes, wide != nullptr ? wide : "UTF-8");
  if (!text && wide == nullptr)
    text = converted(bytes, "WINDOWS-1252");
  if (!text && wide == nullptr)
    text = converted(bytes, "ISO-8859-1");
  if (!text || text->find('\0') != std::string::npos)
    throw InputError(name + ": is not a text file");
  boost::replace_all(*text, "\uFEFF", "");
  boost::replace_all(*text, "\r\n", "\n");
  boost::replace_all(*text, "\r", "\n");
  if (!text->empty() && text->back() == '\x1A') // the end-of-file mark of DOS
    text->pop_back();
  return *text;
}

std::string without_typography(std::string text) {
  for (const auto space : wide_spaces)
    boost::replace_all(text, space, " ");
  for (const char *minus : {"\u2212", "\u2010", "\u2011", "\u2012", "\u2013"})
    boost::replace_all(text, minus, "-");
  for (const char *times : {"\u00D7", "\u00B7", "\u2217", "\u22C5"})
    boost::replace_all(text, times, "*");
  boost::replace_all(text, "\u2026", "...");
  boost::replace_all(text, zero_width_space, "");
  return text;
}

std::size_t find_wide_blank(std::string_view text) {
  for (std::size_t i = 0; i < text.size(); ++i)
    if (blank_length(text.substr(i)) > 0)
      return i;
  return std::string::npos;
}

std::string trimmed_wide(std::string_view text) {
  std::size_t first = text.size();
  std::size_t end = text.size();
  for (std::size_t i = 0; i < text.size();)
    if (const auto length =
            text.substr(i, 3) == zero_width_space ? 3 : blank_length(text.substr(i)))
      i += length;
    else {
      first = std::min(first, i);
      end = ++i;
    }
  return std::string(text.substr(first, end - first));
}

} // namespace layerfem
