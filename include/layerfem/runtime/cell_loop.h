// Loops over cells on several threads, whose sums do not depend on their number.
#pragma once

#include <functional>
#include <optional>
#include <vector>

namespace layerfem {

/// The threads that a loop may use: the cores that the process may run on, or fewer if
/// OMP_NUM_THREADS or DEAL_II_NUM_THREADS says so. One if there are several ranks.
unsigned thread_count();

/// Cuts the cells into chunks. `work(lane, first, end)` runs for several at once, each on the lane
/// of its thread; `collect` runs for one after the other, in order, on the same lane. So no sum
/// depends on the number of threads.
using ChunkAction = std::function<void(unsigned lane, unsigned first, unsigned end)>;
void run_chunks(unsigned cells, unsigned chunk_size, unsigned lanes, const ChunkAction &work,
                const ChunkAction &collect);

/// Each thread gets a Worker(arguments...). Its prepare(first, end) runs beside the other workers',
/// and then `collect(worker, cell)` sees every cell in order.
template <typename Worker, typename Collect, typename... Arguments>
void loop_over_cells(unsigned cells, unsigned chunk_size, const Collect &collect,
                     const Arguments &...arguments) {
  std::vector<std::optional<Worker>> workers(cells > 4 * chunk_size ? thread_count() : 1);
  run_chunks(
      cells, chunk_size, workers.size(),
      [&](unsigned lane, unsigned first, unsigned end) {
        (workers[lane] ? *workers[lane] : workers[lane].emplace(arguments...)).prepare(first, end);
      },
      [&](unsigned lane, unsigned first, unsigned end) {
        for (unsigned cell = first; cell < end; ++cell)
          collect(*workers[lane], cell);
      });
}

} // namespace layerfem
