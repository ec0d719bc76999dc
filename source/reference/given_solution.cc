#include <layerfem/reference/given_solution.h>

#include <layerfem/input/text.h>

// The check of an exact solution in 2D and 3D, by differences at scattered points.
namespace layerfem {
namespace {

template <int dim>
bool misses_equation(const Equation<dim> &equation, const Field<dim> &u,
                     const ExactOthers<dim> &others, const Point<dim> &point, double size) {
  // Second differences are best at about the fourth root of the rounding.
  const double step = 1e-4 * equation.domain().diameter();
  const auto x = position_of(point);
  const auto data_at = [&](const Position<dim> &place) {
    return equation.given_at(place, others.beside({u.value(place), u.gradient(place)}, place));
  };
  const Coefficients<dim> here = data_at(x);
  std::vector<double> terms{here.c * u.value(x), -here.f};
  if (equation.is_transient())
    terms.push_back(
        equation.storage_rate(x, {u.value(x)}, u.integrand().formula.rate(array_of(point))));
  double noise = 0;
  for (int d = 0; d < dim; ++d) {
    // The means over a small box of the divergences, from the fluxes through two of its faces.
    const auto fluxes = [&](double side) {
      auto face = x;
      face[d] += side / 2;
      Tensor<1, dim> gradient;
      for (int k = 0; k < dim; ++k) {
        auto ahead = face;
        auto behind = face;
        ahead[k] += step / 2;
        behind[k] -= step / 2;
        gradient[k] = (u.value(ahead) - u.value(behind)) / step;
      }
      const Coefficients<dim> k = data_at(face);
      const double share =
          equation.domain().circumference(face) / equation.domain().circumference(x);
      return std::array{-share * (k.a[d] * gradient), share * k.b[d] * u.value(face)};
    };
    const auto ahead = fluxes(step);
    const auto behind = fluxes(-step);
    terms.push_back((ahead[0] - behind[0]) / step);
    terms.push_back(equation.is_conservative() ? (ahead[1] - behind[1]) / step
                                               : here.b[d] * u.gradient(x)[d]);
    // What the differences make of some tens of roundings in u.
    noise += 1e-14 * size * (trace(here.a) / step + 10 * here.b.norm()) / step;
  }
  double sum = 0;
  double scale = 0;
  for (const double term : terms) {
    sum += term;
    scale += std::abs(term);
  }
  constexpr double noticeable_miss = 1e-3; // well above the differences' error on a smooth u
  return std::abs(sum) > noticeable_miss * scale + noise;
}

} // namespace

template <int dim>
GivenSolution<dim> given_solution(const Equation<dim> &equation, const ProblemSettings &settings) {
  const EquationSettings &given = settings.equations[equation.number()];
  const Entry &entry = given.exact_solution;
  if (entry.text.empty())
    return {};
  std::vector<std::string> warnings;
  auto u = Field<dim>::solution(entry, given.exact_gradient, equation.scope(), equation.domain());
  const auto points = equation.domain().inner_points();
  const auto facets = equation.domain().facets(16);
  double size = 0;
  for (const auto &point : points)
    size = std::max(size, std::abs(u.value(position_of(point))));
  for (const auto &facet : facets)
    size = std::max(size, std::abs(u.value(position_of(facet.centre))));

  // Differences fail inside thin layers, so a few points prove nothing.
  std::string cause;
  const ExactOthers<dim> others(equation, settings);
  if (others.is_complete &&
      10 * std::count_if(points.begin(), points.end(), [&](const auto &point) {
        return misses_equation(equation, u, others, point, size);
      }) > static_cast<long>(points.size()))
    cause = given.exact_gradient.text.empty() ? "it misses the equation"
                                              : "it or its gradient misses the equation";
  // Values need no differences, so this margin is only for the formulas' own noise.
  constexpr double noticeable_gap = 1e-7;
  for (const auto &facet : facets)
    if (const auto &condition = equation.condition_at(facet.centre, facet.id);
        condition.is_dirichlet && !equation.diffusion().is_zero() &&
        std::abs(u.value(position_of(facet.centre)) -
                 condition.value.formula.evaluate(array_of(facet.centre))) > noticeable_gap * size)
      cause = "it misses the boundary condition at " + point_text(facet.centre);
  if (!cause.empty())
    warnings.push_back(entry.message("does not solve the problem" + equation.for_variant() + ": " +
                                     cause + ". Errors are measured against it all the same."));
  return {Reference<dim>{std::move(u), Reference<dim>::given}, warnings};
}

template GivenSolution<2> given_solution(const Equation<2> &, const ProblemSettings &);
template GivenSolution<3> given_solution(const Equation<3> &, const ProblemSettings &);

} // namespace layerfem
