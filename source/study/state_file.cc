#include <layerfem/study/state_file.h>

#include <layerfem/input/text.h>
#include <layerfem/runtime/ranks.h>

#include <boost/crc.hpp>

#include <charconv>
#include <sstream>

namespace layerfem {
namespace {

constexpr const char *format = "layerfem-state";
constexpr int format_version = 1;

unsigned checksum(std::string_view text) {
  boost::crc_32_type sum;
  sum.process_bytes(text.data(), text.size());
  return sum.checksum();
}

/// In 1D every rank has the whole solution.
unsigned sharing_ranks(const Settings &settings) {
  return settings.problem.dimension > 1 ? ranks::count() : 1;
}

} // namespace

std::string state_file(const std::string &solve) {
  return "solutions/" + solve + "/state";
}

std::string state_text(const Settings &settings, double time, const std::vector<double> &own) {
  std::string lines;
  for (const double value : own)
    lines.append(exact_text(value)).push_back(' ');
  lines += '\n';
  if (!ranks::is_first()) {
    if (sharing_ranks(settings) > 1)
      ranks::send_to_first(lines);
    return {};
  }
  for (unsigned rank = 1; rank < sharing_ranks(settings); ++rank)
    lines += ranks::receive_from(rank);
  return joined({format, std::to_string(format_version),
                 std::to_string(checksum(settings.identity)),
                 std::to_string(sharing_ranks(settings)), exact_text(time),
                 std::to_string(checksum(lines))},
                " ") +
         "\n" + lines;
}

std::string state_obstacle(const Settings &settings, const std::string &text) {
  const std::size_t body = text.find('\n') + 1;
  std::istringstream header(text.substr(0, body));
  std::string kind;
  int version = 0;
  unsigned identity = 0;
  unsigned count = 0;
  double time = 0;
  unsigned sum = 0;
  header >> kind >> version >> identity >> count >> time >> sum;
  if (kind == format && version > format_version)
    return "is from a later release of layerfem";
  if (!header || kind != format || sum != checksum(std::string_view(text).substr(body)))
    return "is damaged";
  if (identity != checksum(settings.identity))
    return "is from a run with other entries. Only End, Outputs, Max unknowns, Norms, Custom "
           "norms, Lines and Report may change";
  if (count != sharing_ranks(settings))
    return "is from a run on " + std::to_string(count) + (count > 1 ? " ranks" : " rank") +
           ", and needs as many";
  if (time > settings.time.end)
    return "is at t = " + exact_text(time) + ", after the End";
  return {};
}

std::vector<double> state_numbers(const Settings &settings, const std::string &text) {
  std::size_t start = 0;
  for (unsigned line = 0; line <= ranks::own() % sharing_ranks(settings); ++line)
    start = text.find('\n', start) + 1;
  std::vector<double> numbers;
  const char *const end = text.data() + std::min(text.find('\n', start), text.size());
  for (const char *next = text.data() + start; next < end;)
    next = std::from_chars(next, end, numbers.emplace_back()).ptr + 1;
  return numbers;
}

} // namespace layerfem
