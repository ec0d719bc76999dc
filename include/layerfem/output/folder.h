// The folder of a run, in which nothing but earlier results is ever replaced.
#pragma once

#include <layerfem/input/input_error.h>
#include <layerfem/output/file.h>

#include <filesystem>
#include <set>
#include <string>
#include <vector>

namespace layerfem {

/// A run's folder. A list in it records what runs wrote, and nothing else is ever replaced.
class OutputFolder {
public:
  /// Writes nothing. Throws InputError, in the name of `origin`, unless the run can write
  /// `planned` without touching its inputs or anybody else's files.
  OutputFolder(std::filesystem::path path, Entry origin, const std::vector<std::string> &planned,
               const std::vector<std::filesystem::path> &inputs, const std::string &parameter_text);

  /// Creates the folder and locks it against other runs. Throws InputError.
  void claim();
  /// Takes back what claim() created.
  void abandon();
  /// Lets `clear` leave what earlier runs wrote under a subfolder, which this run may replace.
  void keep(const std::string &subfolder);
  /// Removes what earlier runs wrote.
  void clear();

  /// The file appears whole or not at all. Throws OutputError.
  void write(const std::string &name, const std::string &content);
  /// Takes a name for a file that another rank will write, and removes an earlier version of it.
  void reserve(const std::string &name);
  GrowingFile start(const std::string &name, const std::string &header,
                    const std::string &footer = "");

  /// Of a file that is kept. Else empty.
  std::string kept_text(const std::string &name) const;
  bool has(const std::string &name) const { return written.count(name) > 0; }

  const std::filesystem::path &path() const { return root; }

private:
  std::set<std::string> listed_files() const;
  /// Lists the name as ours, and makes its folder.
  void take(const std::string &name);

  std::filesystem::path root;
  Entry origin;
  std::set<std::string> kept_inputs; ///< files of the folder that this run reads
  std::set<std::string> written;
  std::vector<std::filesystem::path> created; ///< by claim(), innermost first
  Descriptor list;
};

} // namespace layerfem
