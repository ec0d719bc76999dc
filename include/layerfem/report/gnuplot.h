// Running gnuplot on a script.
#pragma once

#include <filesystem>
#include <stdexcept>
#include <string>

namespace layerfem {

class GnuplotMissing : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// Runs gnuplot, without a shell, on one of our scripts. Returns the drawing, or nothing if
/// gnuplot failed. Throws GnuplotMissing.
std::string draw_svg(const std::filesystem::path &script);

} // namespace layerfem
