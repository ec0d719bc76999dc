#include <layerfem/study/phase_clock.h>

#include <layerfem/input/text.h>

#include <cmath>
#include <numeric>
#include <utility>

namespace layerfem {
namespace {

/// Nobody wonders about a shorter run, or about a smaller share of one.
constexpr double long_run = 5, least_shown_share = 0.02;

} // namespace

Phase PhaseClock::enter(Phase next) {
  seconds[static_cast<std::size_t>(current)] += seconds_since(since);
  since = std::chrono::steady_clock::now();
  return std::exchange(current, next);
}

std::string PhaseClock::summary() {
  enter(current);
  const double total = std::accumulate(seconds.begin(), seconds.end(), 0.0);
  const std::array names{"reading and checking",
                         "computing a reference",
                         "solving",
                         "measuring",
                         "writing files",
                         "plotting"};
  const auto text = [](double time) {
    return time < 10 ? rounded_text(time, 2) : std::to_string(std::lround(time));
  };
  std::vector<std::string> parts;
  for (std::size_t k = 0; k < seconds.size(); ++k)
    if (seconds[k] >= least_shown_share * total)
      parts.push_back(text(seconds[k]) + " s " + names[k]);
  return total < long_run ? "" : joined(parts, ", ");
}

} // namespace layerfem
