#include <layerfem/runtime/workers.h>

#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/solve_failure.h>

#include <poll.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <deque>
#include <list>
#include <map>
#include <optional>
#include <vector>

namespace layerfem {
namespace {

/// Beyond this, the workers that are ahead wait for their turn.
constexpr std::size_t most_waiting_bytes = 256 << 20;
/// Between two checks for an interrupt.
constexpr int poll_milliseconds = 50;

unsigned process_count = 1;

/// What precedes a worker's text. After a task's last one, the text is why it has failed, if it
/// has.
struct Envelope {
  std::size_t size;
  std::size_t is_last;
};

/// These two return false once the other end has gone.
bool send_all(int socket, const void *bytes, std::size_t size) {
  for (std::size_t done = 0; done < size;)
    if (const auto count =
            send(socket, static_cast<const char *>(bytes) + done, size - done, MSG_NOSIGNAL);
        count > 0)
      done += count;
    else if (errno != EINTR)
      return false;
  return true;
}

bool receive_all(int socket, void *bytes, std::size_t size) {
  for (std::size_t done = 0; done < size;)
    if (const auto count = recv(socket, static_cast<char *>(bytes) + done, size - done, 0);
        count > 0)
      done += count;
    else if (count == 0 || errno != EINTR)
      return false;
  return true;
}

/// A worker's whole life. Signals are for its parent, with which it ends.
[[noreturn]] void serve(const Tasks &tasks, int socket, pid_t parent) {
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP})
    std::signal(signal, SIG_IGN);
  const InterruptWatch none({});
  const auto post = [&](const std::string &text, bool is_last) {
    const Envelope envelope{text.size(), is_last ? 1U : 0U};
    if (!send_all(socket, &envelope, sizeof envelope) ||
        !send_all(socket, text.data(), text.size()))
      _exit(1);
  };
  for (std::size_t task = 0; getppid() == parent && receive_all(socket, &task, sizeof task);)
    try {
      tasks.work(task, [&](const std::string &text) { post(text, false); });
      post("", true);
    } catch (...) {
      post(cause_of_current_exception(), true);
    }
  _exit(0);
}

/// The parent's side of a worker.
class Worker {
public:
  Worker(const Tasks &tasks, unsigned count) {
    std::array<int, 2> ends{};
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends.data()) != 0)
      return;
    socket = ends[0];
    const pid_t parent = getpid();
    process = fork();
    if (process == 0) {
      process_count = count;
      serve(tasks, ends[1], parent);
    }
    close(ends[1]);
  }
  Worker(const Worker &) = delete;
  Worker &operator=(const Worker &) = delete;
  ~Worker() {
    stop();
    close(socket);
  }

  /// Returns how the process has ended.
  std::string stop() {
    int status = 0;
    if (process > 0 && kill(process, SIGKILL) == 0)
      while (waitpid(process, &status, 0) < 0 && errno == EINTR) {
      }
    process = -1;
    return !WIFSIGNALED(status) ? "its process has ended"
           : WTERMSIG(status) == SIGKILL
               ? "its process was killed, perhaps for lack of memory"
               : "its process has ended by the signal " + std::to_string(WTERMSIG(status));
  }

  pid_t process = -1;
  int socket = -1;
  std::optional<std::size_t> task;
};

class Foreman {
public:
  Foreman(const Tasks &tasks, unsigned count) : tasks(tasks), count(count) {}

  void run() {
    while (current < tasks.count) {
      check_interrupt();
      hand_out();
      if (current == next) { // no process can be started
        tasks.work(next++, tasks.hear);
        ++current;
        continue;
      }
      listen();
      pass_on();
    }
  }

private:
  struct Mail {
    std::deque<std::string> texts;
    std::optional<std::string> failure; ///< once the task is over. Empty if all went well
  };

  void hand_out() {
    while (workers.size() < count && next < tasks.count)
      if (workers.emplace_back(tasks, count).process < 0) {
        workers.pop_back();
        break;
      }
    for (Worker &worker : workers)
      if (!worker.task && next < tasks.count) {
        worker.task = next++;
        send_all(worker.socket, &*worker.task, sizeof(std::size_t)); // `listen` sees if it is dead
      }
  }

  void listen() {
    std::vector<pollfd> sockets;
    for (const Worker &worker : workers) {
      const bool is_heard =
          worker.task == current || (worker.task && waiting_bytes < most_waiting_bytes);
      sockets.push_back({is_heard ? worker.socket : -1, POLLIN, 0});
    }
    poll(sockets.data(), sockets.size(), poll_milliseconds);
    auto socket = sockets.begin();
    for (Worker &worker : workers)
      if ((socket++)->revents != 0)
        receive(worker);
    workers.remove_if([](const Worker &worker) { return worker.process < 0; });
  }

  void receive(Worker &worker) {
    Mail &own = mail[*worker.task];
    Envelope envelope{};
    std::string text;
    if (receive_all(worker.socket, &envelope, sizeof envelope))
      text.resize(envelope.size);
    if (text.empty() ? envelope.is_last == 0
                     : !receive_all(worker.socket, text.data(), text.size()))
      own.failure = worker.stop();
    else if (envelope.is_last != 0)
      own.failure = text;
    else
      waiting_bytes += own.texts.emplace_back(std::move(text)).size();
    if (own.failure)
      worker.task.reset();
  }

  void pass_on() {
    for (; mail.count(current) > 0; mail.erase(current++)) {
      Mail &own = mail[current];
      for (; !own.texts.empty(); own.texts.pop_front()) {
        waiting_bytes -= own.texts.front().size();
        tasks.hear(own.texts.front());
      }
      if (!own.failure)
        return;
      if (!own.failure->empty())
        tasks.lost(current, *own.failure);
    }
  }

  const Tasks &tasks;
  unsigned count;
  std::list<Worker> workers;
  std::map<std::size_t, Mail> mail; ///< by task
  std::size_t waiting_bytes = 0;
  std::size_t current = 0; ///< the first task that is not yet passed on in whole
  std::size_t next = 0;    ///< the first that is not yet handed out
};

} // namespace

void run_side_by_side(const Tasks &tasks, unsigned workers) {
  Foreman(tasks, workers).run();
}

unsigned sharing_processes() {
  return process_count;
}

} // namespace layerfem
