// Files that are whole whenever the program ends.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>

namespace layerfem {

/// A file could not be written. What was written before stays whole.
class OutputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
  /// By default the cause is errno's.
  static OutputError at(const std::filesystem::path &path, const std::string &cause = "");
};

/// An open file that closes itself.
class Descriptor {
public:
  explicit Descriptor(int number = -1) : number(number) {}
  Descriptor(Descriptor &&other) noexcept { std::swap(number, other.number); }
  Descriptor &operator=(Descriptor &&other) noexcept;
  ~Descriptor();
  int get() const { return number; }
  bool write_at(const std::string &text, long offset) const;

private:
  int number = -1;
};

/// A file that is whole after every addition, which goes in before its footer.
class GrowingFile {
public:
  GrowingFile(const std::filesystem::path &path, std::string footer);
  void append(const std::string &text);

private:
  std::filesystem::path path;
  std::string footer;
  Descriptor file;
};

/// Writes `partial`, and renames it to `target`. Throws OutputError.
void write_whole(const std::filesystem::path &target, const std::filesystem::path &partial,
                 const std::string &content);

/// Makes an interrupt remove the file that is being written, before it ends the program.
void clean_up_on_interrupt();

} // namespace layerfem
