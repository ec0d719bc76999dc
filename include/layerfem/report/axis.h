// The ranges and ticks of a plot's axes.
#pragma once

#include <layerfem/report/script.h>

#include <string>
#include <vector>

namespace layerfem::gnuplot {

/// A linear axis whose labels are short and distinct, wherever its range lies. If the numbers
/// themselves would be too long it shows (value - origin) / unit, and its title says so.
class Axis {
public:
  /// `name` is gnuplot's: x, y or cb. The range is not empty, and takes up `pixels` on the page.
  Axis(std::string name, const Extent &range, double pixels);

  /// The number that gnuplot gets for a value.
  double place(double value) const;
  /// Like "(u − 293.15) / 10^{-9}", as a gnuplot string.
  std::string title(const std::string &quantity) const;
  /// Sets the range and the tics.
  std::string commands() const;

private:
  bool choose_tics();

  std::string name;
  Extent range;
  double pixels;
  double origin = 0;
  int exponent = 0; ///< of the unit, a power of ten
  std::vector<std::string> tics;
};

/// Whether the values differ by no more than the rounding errors of a solution as large as `size`.
bool is_constant(const Extent &values, double size);

/// A range that holds the values, with the fraction `margin` to spare at each end. A constant lies
/// in the middle of a range too wide to show its rounding errors.
Extent range_around(const Extent &values, double size, double margin);

/// The range of a map's colours, from the values of its pixels. A narrow peak, such as a point
/// source makes, would leave all else in one colour. So a few of the pixels that stand out are left
/// out, for as long as that spreads the colours much better.
Extent colour_range(std::vector<double> values);

} // namespace layerfem::gnuplot
