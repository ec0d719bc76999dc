#include <layerfem/formula/enclosure.h>

#include <layerfem/formula/enclosure_rules.h>
#include <layerfem/formula/program.h>

// Each operation of a formula on enclosures.
namespace layerfem {

using namespace enclosure_rules;

template <int dim>
Enclosure<dim> operator+(const Enclosure<dim> &a, const Enclosure<dim> &b) {
  return sum(a, b, 1);
}

template <int dim>
Enclosure<dim> operator-(const Enclosure<dim> &a, const Enclosure<dim> &b) {
  return sum(a, b, -1);
}

template <int dim>
Enclosure<dim> operator-(Enclosure<dim> a) {
  a.range = -a.range;
  a.centre = -a.centre;
  for (Variation &variation : a.along)
    variation.slope = -variation.slope;
  return a.range.is_point() ? constant<dim>(a.centre) : a;
}

template <int dim>
Enclosure<dim> operator*(const Enclosure<dim> &a, const Enclosure<dim> &b) {
  auto result = start<dim>(a.range * b.range, a.centre * b.centre);
  depend_on(result, a, b.range);
  depend_on(result, b, a.range);
  return finished(result);
}

template <int dim>
Enclosure<dim> operator/(const Enclosure<dim> &a, const Enclosure<dim> &b) {
  if (!b.range.is_point() || b.centre == 0)
    return a * Arithmetic<Enclosure<dim>>::call(power_function(), b, -1);
  const auto [low, high] = std::minmax({a.range.low / b.centre, a.range.high / b.centre});
  auto result =
      start<dim>(low <= high ? Bounds{low, high} : Bounds::everything(), a.centre / b.centre);
  depend_on(result, a, constant<dim>(1 / b.centre).range);
  return finished(result);
}

// A box counts as open: what happens only on its faces, or on any other set without volume, does
// not matter to an integral.
template <int dim>
struct Arithmetic<Enclosure<dim>> {
  using E = Enclosure<dim>;
  using Plain = Arithmetic<double>;

  static E constant(double value, const E * /*arguments*/ = nullptr) {
    return enclosure_rules::constant<dim>(value);
  }

  static E square(const E &a) {
    const double least = a.range.distance_to(0);
    const double most = a.range.magnitude();
    auto result = start<dim>({least * least, most * most}, a.centre * a.centre);
    depend_on(result, a, a.range * 2);
    return finished(result);
  }

  static E call(const Function &f, const E &a, double order) {
    if (reach(a) == 0)
      return constant(f.value(a.centre, order));
    const auto [values, slopes, has_gaps] = f.image(a.range, order);
    if (values.is_empty())
      return constant(NAN);
    auto result = start<dim>(values, f.value(a.centre, order));
    result.undefined = has_gaps ? Undefined::in_places : Undefined::nowhere;
    depend_on(result, a, slopes.is_empty() ? Bounds::everything() : slopes);
    const double smooth_length = f.smooth_length(a.range, order);
    for (int d = 0; d < dim; ++d)
      if (const double step = a.along[d].slope.magnitude();
          (std::isinf(step) ? a.range.width() : step) > smooth_length) { // a jump has no slope
        add_feature(result, a.level, values.width());
        add_roughness(result.along[d], values.width(), {-0.5, 0.5}, true);
      }
    return finished(result);
  }

  // The borders of the pieces are no features: the data tell quadrature of them by themselves.
  static E look_up(const SpatialData &data, const E &x, const E &y, const E &z) {
    const double centre = Plain::look_up(data, x.centre, y.centre, z.centre);
    const auto [range, is_one_piece] = data.on({x.range, y.range, z.range});
    if (range.is_empty() || range.is_point())
      return constant(range.is_point() ? range.low : centre);
    auto result = start<dim>(range, centre);
    for (const E *coordinate : {&x, &y, &z})
      depend_on(result, *coordinate, Bounds::everything());
    result.branch = 0;
    // Several pieces get a tiny roughness, only so that they do not count as smooth.
    for (Variation &variation : result.along)
      if (!is_one_piece && !variation.slope.is_zero())
        variation.roughness = outweighed * outweighed * range.width();
    return finished(result);
  }

  static E power(const E &a, const E &b) {
    if (reach(b) == 0)
      return call(power_function(), a, b.centre);
    static const Function &exp = function_named("exp");
    static const Function &log = function_named("log");
    E result = call(exp, b * call(log, abs(a), 0), 0);
    if (a.range.low >= 0)
      return result;
    // Whole exponents give either sign, as in (-1)^floor(x), and others no number.
    result = result * staircase<dim>({-1, 1}, std::pow(a.centre, b.centre) < 0 ? -1 : 1,
                                     a.range.is_point() ? b : a * b, Bounds::everything());
    result.undefined = std::max(result.undefined, Undefined::in_places);
    return result;
  }

  static E hypot(const E &a, const E &b) {
    static const Function &sqrt = function_named("sqrt");
    return call(sqrt, square(a) + square(b), 0);
  }

  static E atan2(const E &y, const E &x) {
    static const Function &atan = function_named("atan");
    const double beside = x.range.distance_to(0);
    const double above = y.range.distance_to(0);
    if (reach(x) + reach(y) == 0)
      return constant(std::atan2(y.centre, x.centre));
    if (above > beside)
      return constant(std::copysign(M_PI_2, y.centre)) - call(atan, x / y, 0);
    if (beside > 0) {
      const E turn = constant(M_PI) * (constant(1) - constant(2) * less(y, constant(0)));
      return x.centre > 0 ? call(atan, y / x, 0) : call(atan, y / x, 0) + turn;
    }
    return staircase<dim>({y.range.low < 0 ? -M_PI : 0, M_PI}, std::atan2(y.centre, x.centre),
                          square(x) + square(y), Bounds::everything());
  }

  static E max(const E &a, const E &b) {
    if (b.undefined != Undefined::nowhere) // std::max then returns a
      return select(less(a, b), b, a);
    const E gap = a - b;
    if (gap.range.low >= 0 || gap.range.high <= 0 || reach(gap) == 0)
      return (reach(gap) == 0 ? a.centre < b.centre : gap.range.high <= 0) ? on_side(b, true)
                                                                           : on_side(a, false);
    auto result =
        start<dim>({std::max(a.range.low, b.range.low), std::max(a.range.high, b.range.high)},
                   std::max(a.centre, b.centre));
    depend_on(result, a, {1, 1});
    depend_on(result, b, {1, 1});
    for (int d = 0; d < dim; ++d) {
      result.along[d].slope = a.along[d].slope;
      result.along[d].slope.include(b.along[d].slope);
    }
    add_switch(result, gap, {0, 0}, std::min(gap.range.width(), result.range.width()));
    return finished(result);
  }

  static E min(const E &a, const E &b) { return -max(-a, -b); }

  static E abs(const E &a) {
    E defined = a;
    defined.undefined = Undefined::nowhere;
    E result = max(a, -defined);
    result.range.low = std::max(result.range.low, 0.0);
    return result;
  }

  static E floor(const E &a) {
    const Bounds range{std::floor(a.range.low), std::ceil(a.range.high) - 1};
    if (reach(a) == 0)
      return constant(std::floor(a.centre));
    E result = range.low >= range.high
                   ? constant(range.low)
                   : staircase(range, std::floor(a.centre), a, {range.low + 1, range.high});
    result.undefined = a.undefined;
    return result;
  }

  static E below(const E &a, const E &b, bool or_equal) {
    const E gap = b - a;
    const double centre = (or_equal ? Plain::less_equal : Plain::less)(a.centre, b.centre);
    if (reach(gap) == 0)
      return constant(centre);
    // A gap that is constant in parts, like max(x, 0), can be zero on more than a face.
    const bool may_tie = gap.roughness() > 0;
    if (gap.range.high < 0 || (gap.range.high == 0 && !(may_tie && or_equal)))
      return constant(0);
    if (gap.undefined != Undefined::nowhere) // where the comparison is false
      return staircase<dim>({0, 1}, centre, gap, Bounds::everything());
    if (gap.range.low > 0 || (gap.range.low == 0 && !(may_tie && !or_equal)))
      return constant(1);
    return staircase<dim>({0, 1}, centre, gap, {0, 0});
  }

  static E less(const E &a, const E &b) { return below(a, b, false); }
  static E less_equal(const E &a, const E &b) { return below(a, b, true); }

  /// 1 where `a` is not zero.
  static E truth(const E &a) {
    if (is_true(a) || is_false(a))
      return constant(is_true(a) ? 1 : 0);
    auto result = start<dim>({0, 1}, a.centre != 0 ? 1 : 0);
    depend_on(result, a, Bounds::everything());
    result.undefined = Undefined::nowhere;
    return finished(result);
  }

  static E equal(const E &a, const E &b) { return constant(1) - truth(a - b); }
  static E both(const E &a, const E &b) { return truth(a) * truth(b); }
  static E either(const E &a, const E &b) {
    return constant(1) - (constant(1) - truth(a)) * (constant(1) - truth(b));
  }

  static E select(const E &a, const E &b, const E &c) {
    if (is_true(a) || is_false(a))
      return is_true(a) ? on_side(b, true) : on_side(c, false);
    auto result = start<dim>(b.range, Plain::select(a.centre, b.centre, c.centre));
    result.range.include(c.range);
    depend_on(result, truth(a), {-result.range.width(), result.range.width()});
    depend_on(result, b, {0, 1});
    depend_on(result, c, {0, 1});
    result.undefined = std::min(result.undefined, Undefined::in_places);
    return finished(result);
  }

  static bool is_false(const E &a) { return a.range.is_zero(); }
  /// A smooth function is zero on no volume, unless it is so everywhere.
  static bool is_true(const E &a) {
    return !a.range.contains(0) || (!is_false(a) && a.roughness() == 0);
  }
};

template <int dim>
Enclosure<dim> Enclosure<dim>::coordinate(int k, const Bounds &range, double centre,
                                          const std::array<Bounds, dim> &slopes) {
  auto result = start<dim>(range, centre);
  for (int d = 0; d < dim; ++d)
    result.along[d].slope = slopes[d];
  result.level = {static_cast<unsigned>(k) + 1, steady_directions(result)};
  return finished(result);
}

template <int dim>
Enclosure<dim> enclose(const Program &program, const Enclosure<dim> *arguments) {
  last_level = most_coordinates;
  return run(program, arguments);
}

#define INSTANTIATE(dim)                                                                           \
  template struct Enclosure<dim>;                                                                  \
  template Enclosure<dim> enclose(const Program &, const Enclosure<dim> *);
INSTANTIATE(1)
INSTANTIATE(2)
INSTANTIATE(3)
INSTANTIATE(4) // space and time

} // namespace layerfem
