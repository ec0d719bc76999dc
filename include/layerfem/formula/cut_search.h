// Finds where a segment must be cut so that a formula is smooth between the cuts.
#pragma once

#include <layerfem/formula/enclosure.h>

#include <functional>
#include <vector>

namespace layerfem {

/// What the error of an approximation is small against.
enum class Yardstick {
  integral,     ///< for data, which are only integrated
  largest_value ///< for a solution or a wall, which counts however thin it is
};

/// A formula's enclosure on a piece of the segment, as seen along it.
struct Stretch {
  template <int dim>
  Stretch(const Enclosure<dim> &enclosure, int direction)
      : range(enclosure.range), centre(enclosure.centre), variation(enclosure.along[direction]),
        branch(enclosure.branch) {}

  Bounds range;
  double centre;
  Variation variation;
  std::uint64_t branch;
};

struct Cuts {
  /// A piece on which the search gave up.
  struct Doubt {
    long double from, to;
    Bounds range;
    double mass; ///< about how much of the integral may be wrong
  };

  std::vector<long double> places; ///< ascending, without the segment's ends
  std::vector<Doubt> doubts;
  bool is_piecewise_constant = true;
  bool is_complete = true; ///< else there were too many features
  double size = 0;         ///< against which roughness counted

  double doubtful_mass() const {
    double sum = 0;
    for (const Doubt &doubt : doubts)
      sum += doubt.mass;
    return sum;
  }
};

struct CutSearch {
  using Look = std::function<Stretch(long double from, long double to)>;

  Yardstick yardstick;
  /// Roughness is negligible below `tolerance` times the formula's size, which is `size` or what
  /// the search finds.
  double tolerance;
  double size;
  /// Shorter pieces cannot be told apart, nor those a few doubles long.
  double resolution;
  /// The search gives up if it would have to follow more rough pieces at once.
  std::size_t most_open_pieces;

  Cuts run(const Look &look, long double from, long double to) const;
};

} // namespace layerfem
