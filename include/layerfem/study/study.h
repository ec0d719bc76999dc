#pragma once

#include <layerfem/input/settings.h>

#include <memory>
#include <string>
#include <vector>

namespace layerfem {

class Recorder;

/// The methods and norms that the program has.
Vocabulary vocabulary();

/// The solves of one parameter file.
class Study {
public:
  /// Checks all that can be checked without solving. Throws InputError. The settings must outlive
  /// the study.
  static std::unique_ptr<Study> prepare(const Settings &settings);
  virtual ~Study() = default;

  virtual std::vector<std::string> coordinates() const = 0;
  /// Doubts about the input that do not stop the run.
  virtual std::vector<std::string> warnings() const = 0;
  /// Collective. Only the first rank has a recorder. Returns whether every solve succeeded.
  virtual bool run(Recorder *recorder) = 0;
};

} // namespace layerfem
