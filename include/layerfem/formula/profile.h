// Piecewise Chebyshev series on an interval.
#pragma once

#include <layerfem/formula/chebyshev.h>

#include <algorithm>
#include <vector>

namespace layerfem {

/// A function of one variable that is a polynomial on each of some pieces. Positions are long
/// doubles, so that a layer of width 1e-12 at x = 1 can be integrated without losing digits.
class Profile {
public:
  explicit Profile(double lower) : ends{lower} {}
  Profile(double lower, double upper, double constant) : Profile(lower) {
    append(upper, {constant});
  }

  void append(double right, const chebyshev::Series &series);

  std::size_t size() const { return ends.size() - 1; }
  /// Piece i lies between breaks i and i + 1.
  const std::vector<double> &breaks() const { return ends; }
  double width(std::size_t piece) const { return ends[piece + 1] - ends[piece]; }
  unsigned degree(std::size_t piece) const { return starts[piece + 1] - starts[piece] - 1; }
  chebyshev::Series series(std::size_t piece) const;

  /// A break belongs to the piece on its right.
  std::size_t piece_at(long double x) const {
    return std::upper_bound(ends.begin() + 1, ends.end() - 1, x) - ends.begin() - 1;
  }

  /// The value at x + offset. An offset keeps all its digits, however thin the piece.
  double value(std::size_t piece, long double x, double offset = 0) const {
    const auto t = 2 * (static_cast<double>(x - ends[piece]) + offset) / width(piece) - 1;
    return chebyshev::evaluate(&coefficients[starts[piece]], degree(piece) + 1, t);
  }
  double operator()(long double x, double offset = 0) const {
    return value(piece_at(x + offset), x, offset);
  }

  /// The series on an interval that lies within one piece.
  chebyshev::Series restricted(double left, double right) const;

  void operator*=(double factor) {
    for (double &coefficient : coefficients)
      coefficient *= factor;
  }
  Profile derivative() const;
  /// The integral from the left end, plus `constant`.
  Profile antiderivative(double constant) const;
  chebyshev::Range range() const;
  /// The inner breaks at which the value changes by more than `least_jump`.
  std::vector<double> jumps(double least_jump) const;

private:
  std::vector<double> ends;
  std::vector<std::size_t> starts{0};
  std::vector<double> coefficients;
};

/// The point of [left, right] that corresponds to t in [-1, 1].
inline long double point_between(double left, double right, long double t) {
  return left + (static_cast<long double>(right) - left) * (t + 1) / 2;
}

/// The union of two ascending lists.
std::vector<double> merged(const std::vector<double> &first, const std::vector<double> &second);

/// The largest |f - g| over the interval of f, which that of g contains.
double largest_gap(const Profile &f, const Profile &g);

} // namespace layerfem
