#pragma once

#include <memory>

namespace layerfem {

/// Keeps MPI running, which Trilinos needs even on one rank.
class MpiSession {
public:
  MpiSession();
  ~MpiSession();

  /// Whether mpirun or the like started this process.
  static bool was_launched();
  bool is_first_rank() const;

private:
  struct Runtime;
  std::unique_ptr<Runtime> runtime;
};

} // namespace layerfem
