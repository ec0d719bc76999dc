#include <layerfem/geometry/gmsh_scanner.h>

#include <layerfem/input/input_error.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>

#include <charconv>
#include <cstring>
#include <sstream>
#include <utility>

namespace layerfem {
namespace {

/// A binary file has a 1 after the version in its $MeshFormat.
bool declares_binary(const std::string &bytes) {
  const std::string mark = "$MeshFormat";
  for (auto at = bytes.find(mark); at != std::string::npos; at = bytes.find(mark, at + 1)) {
    std::istringstream header(bytes.substr(at + mark.size(), 40));
    double version = 0;
    if (int kind = 0; header >> version >> kind)
      return kind == 1;
  }
  return false;
}

} // namespace

GmshScanner::GmshScanner(const InputFile &input, GmshFile &result)
    : file(result), text(input.bytes(limits::mesh_file_bytes)) {
  result.path = input.path;
  result.is_binary = declares_binary(text);
  // Other programs' binary files stay as they are, so that their start can tell what they are.
  if (!file.is_binary)
    Faults().check([&] { text = decoded(text, file.path); });
}

void GmshScanner::fail(const std::string &cause) const {
  throw InputError(file.place_of(position()) + ": " + cause);
}

bool GmshScanner::at_end() {
  for (; next < text.size() && is_blank(text[next]); ++next)
    line += text[next] == '\n' ? 1 : 0;
  return next == text.size();
}

std::string_view GmshScanner::word() {
  if (at_end())
    fail("is cut short");
  const std::size_t first = next;
  while (next < text.size() && !is_blank(text[next]))
    ++next;
  return std::string_view(text).substr(first, next - first);
}

std::string GmshScanner::rest_of_line() {
  const auto first = std::exchange(next, std::min(text.find('\n', next), text.size()));
  const std::string rest = trimmed(std::string_view(text).substr(first, next - first));
  return file.is_binary ? decoded(rest, file.path) : rest;
}

void GmshScanner::skip_section(const std::string &name) {
  const std::string mark = "$End" + name;
  auto end = text.find(mark, next);
  while (end != std::string::npos && is_name_letter(text[end + mark.size()]))
    end = text.find(mark, end + 1);
  if (end == std::string::npos)
    fail("is cut short: the section " + in_quotes("$" + name) + " does not end");
  line += std::count(text.data() + next, text.data() + end, '\n');
  next = end + mark.size();
}

template <typename Number>
Number GmshScanner::from_text() {
  auto digits = word();
  if (digits.size() > 1 && digits.front() == '+')
    digits.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
  if (error != std::errc() || end != digits.data() + digits.size())
    fail(digits.front() == '$' || at_end()
             ? "is cut short: a section has less data than its counts say"
             : in_quotes(digits) + " is not the number that belongs here");
  return value;
}

template <typename Number>
Number GmshScanner::from_bytes() {
  std::array<char, sizeof(Number)> bytes{};
  if (text.size() - next < bytes.size())
    fail("is cut short");
  text.copy(bytes.data(), bytes.size(), next);
  next += bytes.size();
  if (swaps_bytes)
    std::reverse(bytes.begin(), bytes.end());
  Number value{};
  std::memcpy(&value, bytes.data(), bytes.size());
  return value;
}

long GmshScanner::text_integer() {
  return from_text<long>();
}

void GmshScanner::begin_data() {
  if (file.is_binary)
    next = std::min(text.find('\n', next), text.size() - 1) + 1;
}

void GmshScanner::read_byte_order(long bytes_of_a_count) {
  if (!file.is_binary)
    return;
  has_short_counts = bytes_of_a_count == 4;
  begin_data();
  swaps_bytes = false;
  const int one = integer();
  swaps_bytes = one == 1 << 24;
  if (one != 1 && !swaps_bytes)
    fail("is a damaged binary file. Was it copied as text, or saved by an editor?");
}

int GmshScanner::integer() {
  return file.is_binary ? from_bytes<std::int32_t>() : from_text<int>();
}

long GmshScanner::count() {
  return !file.is_binary    ? from_text<long>()
         : has_short_counts ? from_bytes<std::uint32_t>()
                            : from_bytes<std::int64_t>();
}

double GmshScanner::real() {
  return file.is_binary ? from_bytes<double>() : from_text<double>();
}

} // namespace layerfem
