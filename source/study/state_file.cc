#include <layerfem/study/state_file.h>

#include <layerfem/input/checksum.h>
#include <layerfem/input/text.h>
#include <layerfem/runtime/ranks.h>

#include <charconv>
#include <cmath>
#include <sstream>

namespace layerfem {
namespace {

constexpr const char *format = "layerfem-state";
constexpr int format_version = 2;

struct Header {
  int version = 0; ///< stays 0 if the text is no state
  unsigned identity = 0;
  unsigned ranks = 0;
  double time = 0;
  unsigned checksum = 0;
  std::optional<unsigned> mesh, data;
  bool is_whole = false;
};

Header header_of(const std::string &text) {
  std::istringstream line(text.substr(0, text.find('\n')));
  Header header;
  if (std::string kind; !(line >> kind) || kind != format)
    return header;
  line >> header.version >> header.identity >> header.ranks >> header.time >> header.checksum;
  if (header.version > 1)
    line >> header.mesh.emplace() >> header.data.emplace();
  header.is_whole = !line.fail();
  return header;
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
                 std::to_string(checksum(lines)), std::to_string(settings.mesh_checksum),
                 std::to_string(settings.data_checksum)},
                " ") +
         "\n" + lines;
}

std::string state_obstacle(const Settings &settings, const std::string &text) {
  const Header header = header_of(text);
  if (header.version > format_version)
    return "is from a later release of layerfem";
  if (!header.is_whole ||
      header.checksum != checksum(std::string_view(text).substr(text.find('\n') + 1)))
    return "is damaged";
  if (header.identity != checksum(settings.identity))
    return "is from a run with other entries. Only End, Outputs, Max unknowns, Norms, Custom "
           "norms, Lines, Report and Binary solutions may change";
  if (header.mesh && header.mesh != settings.mesh_checksum)
    return "is for another mesh: " + settings.mesh.file_entry.text + " has changed since";
  if (header.ranks != sharing_ranks(settings))
    return "is from a run on " + std::to_string(header.ranks) +
           (header.ranks > 1 ? " ranks" : " rank") + ", and needs as many";
  if (header.time > settings.time.end)
    return "is at t = " + exact_text(header.time) + ", after the End";
  return {};
}

bool has_other_data(const Settings &settings, const std::string &text) {
  const Header header = header_of(text);
  return header.data && header.data != settings.data_checksum;
}

std::vector<double> state_numbers(const Settings &settings, const std::string &text) {
  std::size_t start = 0;
  for (unsigned line = 0; line <= ranks::own() % sharing_ranks(settings); ++line)
    start = text.find('\n', start) + 1;
  std::vector<double> numbers;
  if (header_of(text).version == 1)
    numbers = {HUGE_VAL, -HUGE_VAL}; // an empty range of u
  const char *const end = text.data() + std::min(text.find('\n', start), text.size());
  for (const char *next = text.data() + start; next < end;)
    next = std::from_chars(next, end, numbers.emplace_back()).ptr + 1;
  return numbers;
}

} // namespace layerfem
