// What is certain about a formula on a box, with no samples taken.
//
// No number of samples finds every narrow peak. But a peak can only come from a step of the formula
// that switches, like < or abs, or from a function whose argument runs much further than it stays
// smooth, like exp(-x^2 / w^2). Interval arithmetic finds both. We call such a step a feature, and
// what it can add to the result the roughness. Where that is negligible, a polynomial fits.
#pragma once

#include <layerfem/formula/bounds.h>

#include <array>
#include <cstdint>

namespace layerfem {

struct Program;

/// How a formula varies along one direction of a box. Lengths are in units of the box's edge.
struct Variation {
  Bounds slope;
  /// A bound of the part that no polynomial of low degree follows.
  double roughness = 0;
  /// Where that part lies, counted from the centre. It narrows down to a jump's position.
  Bounds zone{-0.5, 0.5};
  /// Whether a smooth function causes some of it, and not switches alone.
  bool is_steep = false;
};

/// The last step of a formula that combined several varying values. All steps after it are
/// functions of it alone, so their features lie along its level sets.
struct Level {
  static constexpr unsigned none = 0;
  static constexpr unsigned several = ~0U;

  unsigned id = none;
  /// A bit for each direction along which it rises or falls steadily. Every line in such a
  /// direction crosses a level set at most once, and not at a grazing angle.
  unsigned crossings = 0;
};

/// Where on a box a formula is not a number. Its bounds hold for the rest.
enum class Undefined { nowhere, in_places, everywhere };

template <int dim>
struct Enclosure {
  Bounds range;
  double centre = 0; ///< the value there
  std::array<Variation, dim> along{};
  Undefined undefined = Undefined::nowhere;
  Level level;
  /// The level whose sets all features follow, if there is only one.
  Level features;
  /// A hash of the switches' states. Two boxes on which it is equal have no jump between them.
  std::uint64_t branch = 0;

  /// Coordinate k on a box, over which it has these bounds and slopes.
  static Enclosure coordinate(int k, const Bounds &range, double centre,
                              const std::array<Bounds, dim> &slopes);

  double roughness() const {
    double largest = 0;
    for (const Variation &variation : along)
      largest = std::max(largest, variation.roughness);
    return largest;
  }
};

template <int dim>
Enclosure<dim> enclose(const Program &program, const Enclosure<dim> *arguments);

} // namespace layerfem
