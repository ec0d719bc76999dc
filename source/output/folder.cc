#include <layerfem/output/folder.h>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

namespace layerfem {
namespace {

namespace fs = std::filesystem;

constexpr const char *list_name = ".layerfem-files";
constexpr const char *partial_name = ".layerfem-partial";

bool is_present(const fs::path &path) {
  std::error_code ignored;
  return fs::exists(fs::symlink_status(path, ignored));
}

/// Takes the lock unless another process has it.
bool is_locked(const Descriptor &file, int kind) {
  return flock(file.get(), kind | LOCK_NB) != 0 && errno == EWOULDBLOCK;
}

/// A saved parameter file's lines, without the indented comments that describe its entries.
std::set<std::string> statements_in(std::istream &&text) {
  std::set<std::string> statements;
  for (std::string line; std::getline(text, line);)
    if (line.rfind("  #", 0) != 0) {
      line.erase(std::remove(line.begin(), line.end(), ' '), line.end());
      statements.insert(line);
    }
  return statements;
}

/// Whether the file is what this run would save. An earlier release may have described the entries
/// otherwise, and lacked some, which must then have their defaults.
bool holds(const fs::path &path, const std::string &text) {
  const auto saved = statements_in(std::ifstream(path));
  const auto current = statements_in(std::istringstream(text));
  return std::includes(current.begin(), current.end(), saved.begin(), saved.end()) &&
         std::all_of(current.begin(), current.end(), [&](const std::string &line) {
           return saved.count(line) > 0 || line.find('#') == std::string::npos;
         });
}

/// Why no file can be created in or below `folder`, or nothing.
std::string obstacle_in(fs::path folder) {
  while (!folder.empty() && !is_present(folder) && folder != folder.parent_path())
    folder = folder.parent_path();
  if (folder.empty())
    folder = ".";
  std::error_code ignored;
  if (!fs::is_directory(folder, ignored))
    return folder.string() + " is not a folder";
  return access(folder.c_str(), W_OK | X_OK) == 0 ? ""
                                                  : folder.string() + ": " + std::strerror(errno);
}

} // namespace

OutputFolder::OutputFolder(fs::path path, Entry place, const std::vector<std::string> &planned,
                           const std::vector<fs::path> &inputs, const std::string &parameter_text)
    : root(std::move(path)), origin(std::move(place)) {
  // A run in progress adds files faster than they could be compared with its list.
  if (is_locked(Descriptor(open((root / list_name).c_str(), O_RDONLY | O_CLOEXEC)), LOCK_SH))
    origin.reject("another run is writing to " + root.string());
  const auto listed = listed_files();
  std::set<std::string> affected = listed;
  affected.insert(planned.begin(), planned.end());
  std::set<fs::path> folders{root};
  for (const auto &name : affected) {
    const fs::path file = root / name;
    folders.insert(file.parent_path());
    if (!is_present(file))
      continue;
    std::error_code ignored;
    const bool is_input = std::any_of(inputs.begin(), inputs.end(), [&](const auto &input) {
      return fs::equivalent(input == "-" ? "/dev/stdin" : input, file, ignored);
    });
    if (is_input && holds(file, parameter_text))
      kept_inputs.insert(name);
    else if (is_input)
      origin.reject("the run would replace its own input, " + file.string() +
                    ". Choose another folder with --output.");
    else if (listed.count(name) == 0 || fs::is_directory(file, ignored))
      origin.reject(file.string() + " exists and no run of layerfem wrote it. Move it, or choose " +
                    "another folder with --output.");
  }
  for (const auto &folder : folders)
    if (const auto obstacle = obstacle_in(folder); !obstacle.empty())
      origin.reject("cannot write to " + root.string() + ": " + obstacle);
}

std::set<std::string> OutputFolder::listed_files() const {
  std::set<std::string> names;
  std::ifstream file(root / list_name);
  for (std::string name; std::getline(file, name);)
    if (!name.empty() && name.front() != '/' && name.find("..") == std::string::npos)
      names.insert(name);
  return names;
}

void OutputFolder::claim() {
  for (fs::path part = root / list_name; !part.empty() && !is_present(part);
       part = part.parent_path())
    created.push_back(part);
  std::error_code error;
  fs::create_directories(root, error);
  if (!error)
    list = Descriptor(open((root / list_name).c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666));
  if (list.get() < 0)
    origin.reject("cannot write to " + root.string() + ": " +
                  (error ? error.message() : std::strerror(errno)));
  if (is_locked(list, LOCK_EX)) {
    created.clear();
    origin.reject("another run is writing to " + root.string());
  }
}

void OutputFolder::abandon() {
  std::error_code ignored;
  for (const auto &path : created)
    fs::remove(path, ignored);
}

void OutputFolder::keep(const std::string &subfolder) {
  for (const auto &name : listed_files())
    if (name.rfind(subfolder + "/", 0) == 0 && is_present(root / name))
      written.insert(name);
}

std::string OutputFolder::kept_text(const std::string &name) const {
  std::ostringstream text;
  if (has(name))
    text << std::ifstream(root / name).rdbuf();
  return text.str();
}

void OutputFolder::clear() {
  std::error_code ignored;
  std::string still_ours;
  for (const auto &name : listed_files())
    if (kept_inputs.count(name) > 0 || has(name))
      still_ours += name + "\n";
    else if (fs::remove(root / name, ignored) && fs::path(name).has_parent_path())
      rmdir((root / name).parent_path().c_str()); // succeeds with the folder's last file
  if (ftruncate(list.get(), 0) != 0 || !list.write_at(still_ours, 0))
    throw OutputError::at(root / list_name);
}

void OutputFolder::take(const std::string &name) {
  const fs::path target = root / name;
  if (written.count(name) == 0) {
    if (is_present(target))
      throw OutputError::at(target, "it exists and no run of layerfem wrote it");
    if (!list.write_at(name + "\n", lseek(list.get(), 0, SEEK_END)))
      throw OutputError::at(root / list_name);
    written.insert(name);
  }
  std::error_code ignored;
  fs::create_directories(target.parent_path(), ignored);
}

void OutputFolder::write(const std::string &name, const std::string &content) {
  if (kept_inputs.count(name) > 0)
    return;
  take(name);
  write_whole(root / name, root / partial_name, content);
}

void OutputFolder::reserve(const std::string &name) {
  take(name);
  std::error_code ignored;
  fs::remove(root / name, ignored);
}

GrowingFile OutputFolder::start(const std::string &name, const std::string &header,
                                const std::string &footer) {
  write(name, header + footer);
  return {root / name, footer};
}

} // namespace layerfem
