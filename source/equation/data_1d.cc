#include <layerfem/equation/data_1d.h>

#include <layerfem/equation/layer_width.h>
#include <layerfem/equation/linearisation.h>

namespace layerfem {
namespace {

/// A field's limit at an end, from inside. A value at the level of rounding, like sin(pi), counts
/// as zero, so that it does not turn a wall into an inflow.
double end_value(const Field<1> &field, double x) {
  const auto piece = field.profile().piece_at(x);
  const double value = field.profile().value(piece, x);
  return std::abs(value) > 1e-14 * chebyshev::largest(field.profile().series(piece)) ? value : 0;
}

std::vector<double> source_places(const Equation<1> &equation) {
  std::set<double> places;
  for (const auto &source : equation.point_sources())
    places.insert(source.place[0]);
  return {places.begin(), places.end()};
}

} // namespace

double point_flux(const Equation<1> &equation, double x, const StateAt &u) {
  const auto is_at = [&](double place) {
    return std::abs(place - x) <= 1e-12 * equation.domain().diameter();
  };
  double sum = 0;
  for (const auto &[place, strength, law, timed] : equation.point_sources())
    if (place[0] == x ||
        (equation.domain().is_periodic() && is_at(place[0] - equation.domain().diameter())) ||
        (equation.domain().is_periodic() && is_at(place[0] + equation.domain().diameter())))
      sum += (law ? law->at<1>({place[0]}, u(x)).value : strength) /
             equation.domain().circumference({x});
  return sum;
}

std::array<End, 2> ends_of(const Equation<1> &equation, const StateAt &u) {
  const auto end = [&](unsigned id, double x, double normal) {
    const BoundaryCondition &condition = equation.condition_at(Point<1>(x), id);
    if (equation.has_laws()) {
      const State<1> state = u ? u(x) : equation.state_on(Point<1>(x), id);
      const Position<1> inside{std::nextafter(x, -normal * HUGE_VAL)};
      const auto k = equation.linearised_at(inside, state);
      const auto terms =
          natural_terms<1>(equation, condition, {x}, inside, Tensor<1, 1>({normal}), state);
      return End{x,           normal,     k.a[0][0], k.b[0], k.c, condition.is_dirichlet,
                 terms.value, terms.robin};
    }
    const double b = end_value(equation.velocity(0), x);
    return End{x,
               normal,
               end_value(diffusion_of(equation), x),
               b,
               end_value(equation.reaction(), x),
               condition.is_dirichlet,
               condition.value.formula({x}),
               condition.robin.formula({x}) - (condition.is_total_flux ? b * normal : 0)};
  };
  return {end(0, equation.domain().lower[0], -1), end(1, equation.domain().upper[0], 1)};
}

template <>
double layer_width(const Equation<1> &equation, unsigned side) {
  const End end = ends_of(equation)[side];
  const double turning = end.b == 0 ? std::abs(equation.velocity(0).slope()(end.x)) : 0;
  return decay_length(end.a, end.b * end.normal, std::max({end.c, turning, 0.0}));
}

std::vector<double> data_breaks(const Equation<1> &equation) {
  std::vector<double> breaks = source_places(equation);
  for (const Field<1> *field : equation.coefficients())
    breaks = merged(breaks, field->profile().breaks());
  return breaks;
}

std::vector<double> data_jumps(const Equation<1> &equation) {
  std::vector<double> jumps = source_places(equation);
  for (const Field<1> *field : equation.coefficients())
    // Smooth pieces meet only to the accuracy of their fit, and such a gap is no jump.
    jumps = merged(jumps, field->profile().jumps(1e-9 * field->profile().range().magnitude()));
  return jumps;
}

} // namespace layerfem
