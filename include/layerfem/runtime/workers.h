// Independent tasks side by side. Trilinos is not safe on several threads, so each runs in a forked
// process, which also keeps its crash from the others.
#pragma once

#include <functional>
#include <string>

namespace layerfem {

using Send = std::function<void(const std::string &)>;

struct Tasks {
  std::size_t count;
  /// Runs in a worker, on a copy of this process's memory. It sends no empty text.
  std::function<void(std::size_t task, const Send &)> work;
  /// Gets what was sent, in the order of the tasks, as if they had run one after the other.
  Send hear;
  /// Follows the messages of a task that has thrown, or whose process has died.
  std::function<void(std::size_t task, const std::string &cause)> lost;
};

/// The workers share the cores and the memory evenly. None outlives the call.
void run_side_by_side(const Tasks &tasks, unsigned workers);

/// In a worker, how many there are. Else 1.
unsigned sharing_processes();

} // namespace layerfem
