// Lets the host of the library stop a run. The program itself simply ends at a signal.
#pragma once

#include <functional>

namespace layerfem {

/// While it lives, `check_interrupt` on this thread asks `should_stop` every few hundredths of a
/// second.
class InterruptWatch {
public:
  explicit InterruptWatch(std::function<bool()> should_stop);
  InterruptWatch(const InterruptWatch &) = delete;
  InterruptWatch &operator=(const InterruptWatch &) = delete;
  ~InterruptWatch();
};

/// For long loops. Once the answer was yes, every call throws Interrupted, so it does no harm if
/// one is caught and taken for a failed solve.
void check_interrupt();

} // namespace layerfem
