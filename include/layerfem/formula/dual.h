// Exact derivatives of a formula, by forward automatic differentiation.
#pragma once

#include <layerfem/formula/program.h>

#include <array>

namespace layerfem {

/// A value with its derivatives by n variables. At a jump or a kink they are those of one side.
template <int n>
struct Dual {
  double value;
  std::array<double, n> slopes;
};

/// The chain rule, for a result with the partial derivatives `by_a` and `by_b`.
template <int n>
Dual<n> chained(double value, double by_a, const Dual<n> &a, double by_b = 0,
                const Dual<n> &b = {}) {
  Dual<n> result{value, {}};
  for (int d = 0; d < n; ++d)
    result.slopes[d] = times(by_a, a.slopes[d]) + times(by_b, b.slopes[d]);
  return result;
}

template <int n>
Dual<n> operator+(const Dual<n> &a, const Dual<n> &b) {
  Dual<n> sum{a.value + b.value, {}};
  for (int d = 0; d < n; ++d)
    sum.slopes[d] = a.slopes[d] + b.slopes[d];
  return sum;
}

template <int n>
Dual<n> operator-(const Dual<n> &a, const Dual<n> &b) {
  Dual<n> difference{a.value - b.value, {}};
  for (int d = 0; d < n; ++d)
    difference.slopes[d] = a.slopes[d] - b.slopes[d];
  return difference;
}

template <int n>
Dual<n> operator-(const Dual<n> &a) {
  return chained(-a.value, -1, a);
}

template <int n>
Dual<n> operator*(const Dual<n> &a, const Dual<n> &b) {
  return chained(a.value * b.value, b.value, a, a.value, b);
}

template <int n>
Dual<n> operator/(const Dual<n> &a, const Dual<n> &b) {
  const double quotient = a.value / b.value;
  return chained(quotient, 1 / b.value, a, -quotient / b.value, b);
}

template <int n>
struct Arithmetic<Dual<n>> {
  using D = Dual<n>;
  using Plain = Arithmetic<double>;

  static D constant(double value, const D * /*arguments*/ = nullptr) { return {value, {}}; }
  static D square(const D &a) { return chained(a.value * a.value, 2 * a.value, a); }
  static D power(const D &a, const D &b) {
    const double value = std::pow(a.value, b.value);
    return chained(value, power_function().slope(a.value, b.value), a,
                   times(value, std::log(a.value)), b);
  }
  static D atan2(const D &y, const D &x) {
    const double square = x.value * x.value + y.value * y.value;
    return chained(std::atan2(y.value, x.value), x.value / square, y, -y.value / square, x);
  }
  static D hypot(const D &a, const D &b) {
    const double value = std::hypot(a.value, b.value);
    return value == 0 ? D{} : chained(value, a.value / value, a, b.value / value, b);
  }
  static D abs(const D &a) { return a.value < 0 ? -a : a; }
  static D min(const D &a, const D &b) { return b.value < a.value ? b : a; }
  static D max(const D &a, const D &b) { return a.value < b.value ? b : a; }
  static D floor(const D &a) { return constant(std::floor(a.value)); }
  static D call(const Function &f, const D &a, double order) {
    const double value = f.value(a.value, order);
    return chained(value, f.slope == f.value ? value : f.slope(a.value, order), a);
  }
  static D look_up(const SpatialData &data, const D &x, const D &y, const D &z) {
    const auto [value, slopes] = data.at({x.value, y.value, z.value});
    return chained(value, 1, chained(value, slopes[0], x, slopes[1], y), slopes[2], z);
  }
  static D less(const D &a, const D &b) { return constant(Plain::less(a.value, b.value)); }
  static D less_equal(const D &a, const D &b) {
    return constant(Plain::less_equal(a.value, b.value));
  }
  static D equal(const D &a, const D &b) { return constant(Plain::equal(a.value, b.value)); }
  static D both(const D &a, const D &b) { return constant(Plain::both(a.value, b.value)); }
  static D either(const D &a, const D &b) { return constant(Plain::either(a.value, b.value)); }
  static D select(const D &a, const D &b, const D &c) { return is_true(a) ? b : c; }
  static bool is_true(const D &a) { return a.value != 0; }
  static bool is_false(const D &a) { return a.value == 0; }
};

} // namespace layerfem
