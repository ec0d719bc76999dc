#include <layerfem/runtime/interrupt.h>

#include <layerfem/layerfem.h>

#include <chrono>

namespace layerfem {
namespace {

/// Asking may be slow: Python must take its global lock for it.
constexpr auto asking_interval = std::chrono::milliseconds(50);

struct Watch {
  std::function<bool()> should_stop;
  std::chrono::steady_clock::time_point next_question{};
  bool has_stopped = false;
};
thread_local Watch watch;

} // namespace

InterruptWatch::InterruptWatch(std::function<bool()> should_stop) {
  watch = {std::move(should_stop)};
}

InterruptWatch::~InterruptWatch() {
  watch = {};
}

void check_interrupt() {
  if (!watch.should_stop)
    return;
  if (const auto now = std::chrono::steady_clock::now();
      !watch.has_stopped && now >= watch.next_question) {
    watch.next_question = now + asking_interval;
    watch.has_stopped = watch.should_stop();
  }
  if (watch.has_stopped)
    throw Interrupted("the run was interrupted");
}

} // namespace layerfem
