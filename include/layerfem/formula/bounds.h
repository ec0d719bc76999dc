// Interval arithmetic. Boost's intervals switch the rounding mode, which costs more than a formula
// does, and know neither erf nor real powers. These hold to within rounding.
#pragma once

#include <algorithm>
#include <cmath>

namespace layerfem {

/// An interval of numbers, whose ends may be infinite.
struct Bounds {
  double low = 0;
  double high = 0;

  static Bounds everything() { return {-HUGE_VAL, HUGE_VAL}; }
  static Bounds nothing() { return {HUGE_VAL, -HUGE_VAL}; }

  bool is_empty() const { return low > high; }
  bool is_point() const { return low == high; }
  bool is_zero() const { return low == 0 && high == 0; }
  bool contains(double x) const { return low <= x && x <= high; }
  double width() const { return is_point() ? 0 : high - low; }
  double magnitude() const { return std::max(-low, high); }
  double distance_to(double x) const { return std::max({low - x, x - high, 0.0}); }

  /// Passes over what is not a number.
  void include(double x) {
    low = std::min(low, x);
    high = std::max(high, x);
  }
  void include(const Bounds &other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
  void intersect(const Bounds &other) {
    low = std::max(low, other.low);
    high = std::min(high, other.high);
  }
};

/// A product in which zero wins over infinity, because that stands for a large finite number.
inline double times(double a, double b) {
  return a == 0 || b == 0 ? 0 : a * b;
}

inline Bounds operator-(const Bounds &a) {
  return {-a.high, -a.low};
}

inline Bounds operator+(const Bounds &a, const Bounds &b) {
  // The order of the arguments turns infinity less infinity into no bound.
  return {std::max(-HUGE_VAL, a.low + b.low), std::min(HUGE_VAL, a.high + b.high)};
}

inline Bounds operator*(const Bounds &a, double factor) {
  const double first = times(a.low, factor);
  const double second = times(a.high, factor);
  return {std::min(first, second), std::max(first, second)};
}

inline Bounds operator*(const Bounds &a, const Bounds &b) {
  Bounds product = a * b.low;
  if (!b.is_point())
    product.include(a * b.high);
  return product;
}

} // namespace layerfem
