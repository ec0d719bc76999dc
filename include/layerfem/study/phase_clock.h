// Where the time of a run goes.
#pragma once

#include <array>
#include <chrono>
#include <string>

namespace layerfem {

enum class Phase { reading, reference, solving, measuring, writing, plotting };

/// Adds up the time that a run spends in each phase. It starts in the first.
class PhaseClock {
public:
  explicit PhaseClock(double seconds_of_reading) : seconds{seconds_of_reading} {}

  /// Returns the phase that ends.
  Phase enter(Phase next);
  /// As in "19 s solving, 2.6 s measuring". Empty if the run has been short.
  std::string summary();

private:
  std::array<double, 6> seconds;
  Phase current = Phase::reading;
  std::chrono::steady_clock::time_point since = std::chrono::steady_clock::now();
};

inline double seconds_since(std::chrono::steady_clock::time_point start) {
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

} // namespace layerfem
