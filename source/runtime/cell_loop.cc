#include <layerfem/runtime/cell_loop.h>

#include <layerfem/runtime/communicator.h>
#include <layerfem/runtime/control_groups.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/workers.h>

#include <deal.II/base/mpi.h>

#include <sched.h>

#include <atomic>
#include <condition_variable>
#include <cstdlib>
#include <thread>

// Not WorkStream: deal.II's thread limit is global, and a library should leave it alone.
namespace layerfem {
namespace {

/// Chunks are collected one at a time, so more threads would only wait.
constexpr long most_threads = 32;

} // namespace

unsigned thread_count() {
  cpu_set_t cores;
  if (dealii::Utilities::MPI::n_mpi_processes(solving_ranks) > 1 ||
      sched_getaffinity(0, sizeof cores, &cores) != 0)
    return 1;
  long count = std::lround(std::min<double>(
      {1.0 * CPU_COUNT(&cores), std::ceil(own_group_limits().cores), most_threads}));
  for (const char *name : {"OMP_NUM_THREADS", "DEAL_II_NUM_THREADS"})
    if (const char *text = std::getenv(name); text != nullptr && std::atol(text) > 0)
      count = std::min(count, std::atol(text));
  return std::max(count / sharing_processes(), 1L);
}

void run_chunks(unsigned cells, unsigned chunk_size, unsigned lanes, const ChunkAction &work,
                const ChunkAction &collect) {
  std::atomic<unsigned> next = 0;
  unsigned collected = 0;
  std::exception_ptr failure;
  std::mutex mutex;
  std::condition_variable turn;
  const auto run_lane = [&](unsigned lane) {
    try {
      for (unsigned first = 0; (first = next.fetch_add(chunk_size)) < cells; turn.notify_all()) {
        const unsigned end = std::min(first + chunk_size, cells);
        check_interrupt();
        work(lane, first, end);
        std::unique_lock lock(mutex);
        turn.wait(lock, [&] { return collected == first || failure; });
        if (failure)
          return;
        collect(lane, first, end);
        collected = end;
      }
    } catch (...) {
      const std::lock_guard lock(mutex);
      failure = std::current_exception();
      turn.notify_all();
    }
  };
  std::vector<std::thread> threads;
  try {
    for (unsigned lane = 1; lane < lanes; ++lane)
      threads.emplace_back(run_lane, lane);
  } catch (const std::system_error &) { // the threads that did start take all the chunks
  }
  run_lane(0);
  for (auto &thread : threads)
    thread.join();
  if (failure)
    std::rethrow_exception(failure);
}

} // namespace layerfem
