// What a formula needs to know of a variable that comes from a file.
#pragma once

#include <layerfem/formula/bounds.h>

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

namespace layerfem {

/// A variable that comes from a file: a function of the coordinates that consists of pieces, on
/// each of which it is constant or multilinear.
class SpatialData {
public:
  /// In a Place and in a Box, only the first `dim` entries count.
  using Place = std::array<double, 3>;
  using Box = std::array<Bounds, 3>;

  struct Sample {
    double value; ///< not a number where the file has none
    Place slopes{};
  };
  struct Survey {
    Bounds range;
    bool is_one_piece;
  };
  struct Pieces {
    /// By axis, the ascending borders inside a box, if all of them are parallel to the axes.
    std::array<std::vector<double>, 3> borders{};
    bool is_aligned = true;
    /// By axis, how many pieces there are to a unit of length.
    Place density{};
  };

  virtual ~SpatialData() = default;

  virtual Sample at(const Place &x) const = 0;
  virtual Survey on(const Box &box) const = 0;
  virtual Pieces pieces_in(const Box &box) const = 0;
  /// The values at one time, for data that have `times`. The other members of such data give the
  /// values at the first time.
  virtual std::shared_ptr<const SpatialData> at_time(double /*time*/) const { return nullptr; }
  /// A table whose only axis is the time does not.
  bool varies_in_space() const {
    return times.empty() || std::any_of(extent.begin(), extent.end(), [](const Bounds &axis) {
             return std::isfinite(axis.width());
           });
  }

  std::vector<double> times; ///< between which they change linearly; empty if they never do
  int dim = 1;               ///< of the problem
  std::string file;
  Box extent{Bounds::everything(), Bounds::everything(), Bounds::everything()};
  std::string obstacle; ///< why no formula can use it; mostly empty
  std::string advice;   ///< for the user, if it does not cover the domain; mostly empty
};

} // namespace layerfem
