#include <layerfem/input/input_error.h>

#include <layerfem/input/text.h>

#include <cstdlib>
#include <sstream>

namespace layerfem {
namespace {

/// The line that a message begins with, after its file.
long line_of(const std::string &message) {
  const auto colon = message.find(':');
  return colon == std::string::npos ? 0 : std::strtol(message.c_str() + colon + 1, nullptr, 10);
}

} // namespace

void Faults::add(const std::string &message) {
  std::istringstream lines(message);
  for (std::string line; !is_full() && std::getline(lines, line);)
    if (std::count(messages.begin(), messages.end(), line) == 0)
      messages.push_back(line);
}

void Faults::throw_if_any() const {
  std::vector<std::string> files;
  std::vector<std::tuple<std::size_t, long, std::size_t>> order;
  for (const auto &message : messages) {
    files.push_back(message.substr(0, message.find(':')));
    order.emplace_back(std::find(files.begin(), files.end(), files.back()) - files.begin(),
                       line_of(message), order.size());
  }
  std::sort(order.begin(), order.end());
  std::vector<std::string> lines;
  lines.reserve(order.size() + 1);
  for (const auto &[file, line, index] : order)
    lines.push_back(messages[index]);
  if (is_full())
    lines.push_back("Only the first " + std::to_string(most) + " faults are shown.");
  if (!lines.empty())
    throw InputError(joined(lines, "\n"));
}

} // namespace layerfem
