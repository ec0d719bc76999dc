#include <layerfem/reference/given_solution.h>

#include <layerfem/equation/data_1d.h>
#include <layerfem/formula/approximation.h>
#include <layerfem/input/text.h>

namespace layerfem {
namespace {

/// A relative defect that is well above the noise of the fits, and so is the formula's own.
constexpr double noticeable = 1e-7;

/// Interpolates a function that is smooth between `breaks`.
template <typename Function>
Profile profile_of(const std::vector<double> &breaks, const Function &function) {
  constexpr unsigned nodes = 28; // more than a fitted piece has, to hold products of fits
  Profile result(breaks.front());
  for (std::size_t i = 0; i + 1 < breaks.size(); ++i)
    result.append(breaks[i + 1], chebyshev::interpolant(nodes, [&](long double t) {
                    return function(point_between(breaks[i], breaks[i + 1], t));
                  }));
  return result;
}

/// The exact derivative, unless cancellation makes that noisier than the approximation's own.
Profile slope_of(const Expression &formula, const Approximation &u) {
  const auto &ends = u.profile.breaks();
  std::optional<Approximation> exact;
  Faults().check([&] { exact = approximate_slope(formula, ends.front(), ends.back()); });
  // A fit that is good to 1e-11 is kept in any case, since differentiating loses digits too.
  return exact && exact->accuracy <= std::max(1e-11, u.accuracy) ? exact->profile
                                                                 : u.profile.derivative();
}

/// The equation says that a u' - integral of (b u' + c u - f) is constant; in conservative form,
/// b u leaves the integral. That needs no second derivative, and holds across jumps of the data.
/// Returns what is wrong, or nothing.
std::string defect(const Equation<1> &equation, const Profile &u, const Profile &slope,
                   const ExactOthers<1> &others, const Expression &formula, double accuracy) {
  if (!others.is_complete)
    return {};
  const StateAt state_at = [&](long double x) {
    return others.beside({u(x), Tensor<1, 1>({slope(x)})}, {x});
  };
  const auto data_at = [&](long double x) { return equation.given_at({x}, state_at(x)); };
  const auto breaks = merged(data_breaks(equation), merged(u.breaks(), slope.breaks()));
  const auto terms = [&](long double x) {
    const double area = equation.domain().circumference({x});
    auto k = data_at(x);
    if (const auto place = static_cast<double>(x); equation.is_transient())
      k.f -= equation.storage_rate({x}, {u(x)}, formula.rate(&place));
    return std::array<double, 3>{equation.is_conservative() ? 0 : area * k.b[0] * slope(x),
                                 area * k.c * u(x), -area * k.f};
  };
  const auto emitted_before = [&](long double x) {
    double sum = 0;
    for (const auto &[place, strength, law, timed] : equation.point_sources())
      if (place[0] < x)
        sum += law ? law->at<1>({place[0]}, state_at(place[0])).value : strength;
    return sum;
  };
  const auto integral_of = [&](double (*shape)(double)) {
    return profile_of(breaks,
                      [&](long double x) {
                        const auto term = terms(x);
                        return shape(term[0]) + shape(term[1]) + shape(term[2]);
                      })
        .antiderivative(0);
  };
  const Profile transport = integral_of([](double term) { return term; });
  const double size = u.range().magnitude();
  // Differentiating a series magnifies its noise by the degree squared. This adds a margin.
  constexpr double amplification = 1e4;
  const auto slope_noise = [&](long double x) {
    return amplification * accuracy * size / u.width(u.piece_at(x));
  };

  double scale = integral_of([](double term) { return std::abs(term); })(breaks.back());
  double highest = -HUGE_VAL;
  double lowest = HUGE_VAL;
  for (std::size_t i = 0; i + 1 < breaks.size(); ++i)
    for (const long double t : chebyshev::nodes(8)) {
      const long double x = point_between(breaks[i], breaks[i + 1], t);
      const double area = equation.domain().circumference({x});
      const auto k = data_at(x);
      const double flux = area * k.a[0][0] * slope(x);
      const double carried = equation.is_conservative() ? area * k.b[0] * u(x) : 0;
      const double rest = flux - carried - transport(x) + emitted_before(x);
      // A diffusion that vanishes with u is as uncertain there as u is.
      const double other_a =
          equation.given_at({x}, {u(x) + amplification * accuracy * size, {}, state_at(x).others})
              .a[0][0];
      const double noise = area * (std::abs(k.a[0][0]) * slope_noise(x) +
                                   std::abs((other_a - k.a[0][0]) * slope(x)));
      scale = std::max({scale, std::abs(flux), std::abs(carried)});
      highest = std::max(highest, rest - noise);
      lowest = std::min(lowest, rest + noise);
    }
  if (highest - lowest > noticeable * scale)
    return "it misses the equation by " + rounded_text((highest - lowest) / scale, 2) +
           " of its terms' size";

  if (equation.domain().is_periodic())
    return std::abs(u(breaks.front()) - u(breaks.back())) > noticeable * size ? "it is not periodic"
                                                                              : "";
  for (const End &end : ends_of(equation, state_at)) {
    if ((equation.diffusion().is_zero() && !end.is_inflow()) ||
        equation.domain().is_on_axis(Point<1>(end.x)) || point_flux(equation, end.x, state_at) != 0)
      continue;
    const double found =
        end.is_dirichlet ? u(end.x) : end.a * end.normal * slope(end.x) + end.robin * u(end.x);
    const double allowed =
        end.is_dirichlet
            ? noticeable * size
            : noticeable * (end.a * slope.range().magnitude() + std::abs(end.robin) * size) +
                  end.a * slope_noise(end.x);
    if (std::abs(found - end.value) > allowed)
      return "at x = " + rounded_text(end.x) + " it gives " + rounded_text(found, 8) +
             " where the boundary condition asks for " + rounded_text(end.value, 8);
  }
  return {};
}

} // namespace

GivenSolution<1> given_solution(const Equation<1> &equation, const ProblemSettings &settings) {
  const EquationSettings &given = settings.equations[equation.number()];
  const Entry &entry = given.exact_solution;
  if (entry.text.empty())
    return {};
  std::vector<std::string> warnings;
  const auto fitted = [&](const Entry &formula, Yardstick yardstick) {
    return approximate(Expression(formula, equation.scope(), {"x"}), equation.domain().lower[0],
                       equation.domain().upper[0], yardstick);
  };
  const Approximation approximation = fitted(entry, Yardstick::largest_value);
  const Profile &u = approximation.profile;
  const double accuracy = approximation.accuracy;
  const Profile own_slope = slope_of({entry, equation.scope(), {"x"}}, approximation);
  const bool has_gradient = !given.exact_gradient.text.empty();
  const Profile slope =
      has_gradient ? fitted(given.exact_gradient, Yardstick::integral).profile : own_slope;
  const double size = u.range().magnitude();

  // Shares of u's size. They lie far above a good fit's error, so that no sound formula is blamed.
  constexpr double least_jump = 1e-4;
  constexpr double most_gradient_gap = 1e-6;
  constexpr double most_noise = 1e-10;
  if (const auto jumps = u.jumps(least_jump * size); !jumps.empty()) {
    warnings.push_back(entry.message("is not used" + equation.for_variant() +
                                     ": near x = " + rounded_text(jumps[0], 6) +
                                     " it jumps, or has a layer too "
                                     "thin to sample, so it does not solve the problem as typed."));
    return {std::nullopt, warnings};
  }
  if (const auto cause = defect(equation, u, own_slope, {equation, settings},
                                {entry, equation.scope(), {"x"}}, std::max(accuracy, 1e-14));
      !cause.empty())
    warnings.push_back(entry.message("does not solve the problem" + equation.for_variant() + ": " +
                                     cause + ". Errors are measured against it all the same."));
  else if (accuracy > most_noise)
    warnings.push_back(entry.message("is noisy" + equation.for_variant() +
                                     ", and good to only about " + rounded_text(accuracy) +
                                     " of its size."));
  if (has_gradient && largest_gap(slope.antiderivative(u(equation.domain().lower[0])), u) >
                          most_gradient_gap * size)
    warnings.push_back(given.exact_gradient.message("is not the gradient of the exact solution" +
                                                    equation.for_variant() +
                                                    ". It is used all the same."));
  return {Reference<1>{{u, slope}, Reference<1>::given}, warnings};
}

} // namespace layerfem
