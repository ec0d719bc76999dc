#include <layerfem/output/gnuplot.h>

#include <layerfem/output/folder.h>

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace layerfem {

std::string draw_svg(const std::filesystem::path &script) {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0)
    return {};
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);

  // The script goes in as standard input: gnuplot would run a file name that begins with "<".
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, script.c_str(), O_RDONLY, 0);
  posix_spawn_file_actions_adddup2(&actions, writer.get(), STDOUT_FILENO);
  std::array<std::string, 5> words{"gnuplot", "--default-settings", "-e", "to_standard_output=1",
                                   "/dev/stdin"};
  std::array<char *, 6> arguments{};
  for (std::size_t i = 0; i < words.size(); ++i)
    arguments[i] = words[i].data();
  pid_t child = 0;
  const int error = posix_spawnp(&child, "gnuplot", &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0)
    throw GnuplotMissing(std::strerror(error));
  writer = Descriptor();

  std::string svg;
  std::array<char, 1 << 16> chunk{};
  for (ssize_t count = 0; (count = read(reader.get(), chunk.data(), chunk.size())) != 0;)
    if (count > 0)
      svg.append(chunk.data(), count);
    else if (errno != EINTR)
      break;
  int status = 0;
  waitpid(child, &status, 0);
  return status == 0 && svg.find("<svg") != std::string::npos ? svg : "";
}

} // namespace layerfem
