// All solves of one parameter file.
#pragma once

#include <layerfem/settings/settings.h>
#include <layerfem/study/listener.h>

#include <memory>
#include <string>
#include <vector>

namespace layerfem {

/// The methods and norms that the program has.
Vocabulary vocabulary();

/// The solves of one parameter file.
class Study {
public:
  /// Checks all that can be checked without solving. Throws one InputError with all the faults.
  static std::unique_ptr<Study> prepare(const InputFile &input,
                                        const std::vector<std::string> &overrides);
  virtual ~Study() = default;

  virtual const Settings &settings() const = 0;

  /// Doubts about the input that do not stop the run.
  virtual std::vector<std::string> warnings() const = 0;
  /// Collective. Only the first rank has a listener. Returns whether every solve succeeded.
  virtual bool run(Listener *listener, bool with_plots) = 0;
};

} // namespace layerfem
