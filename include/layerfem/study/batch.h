// Runs the parameter files of one command line.
#pragma once

#include <string>
#include <vector>

namespace layerfem {

/// What the command line asks for.
struct Request {
  std::vector<std::string> files;
  std::vector<std::string> overrides;
  std::string output;
  bool validate = false;
  bool quiet = false;
  bool resume = false;
};

/// Checks all files, then runs them one after the other. Returns whether every solve succeeded.
/// Throws InputError before anything is written, and OutputError.
bool run_batch(const Request &request);

} // namespace layerfem
