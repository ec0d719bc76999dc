#pragma once

#include <stdexcept>

namespace layerfem {

/// Why a solve gave no trustworthy answer. The text becomes the row's status.
class SolveFailure : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

} // namespace layerfem
