#include <layerfem/equation/typical_state.h>

#include <layerfem/equation/signs.h>
#include <layerfem/fields/law.h>
#include <layerfem/settings/values.h>

namespace layerfem {
namespace {

/// Not round, so that no law vanishes at the state by accident, as u - 1/2 would.
constexpr double uneven_share = 0.6180339;
/// Each law is tried at so many points for each candidate. A few show a wrong sign or no value.
constexpr std::size_t sampled_points = 24;

/// Those of the equation that the scope is for.
std::vector<Law> laws_in(const Settings &settings, const Scope &scope) {
  const EquationSettings &given = settings.problem.equations[scope.own];
  std::vector<Law> laws;
  const auto add = [&](const Entry &list, Law::Kind kind = Law::Kind::any) {
    Faults().check([&] {
      const auto components = items(list, ';');
      for (const Entry &entry : components)
        if (auto law = Law::in(entry, scope, settings.problem.dimension, Law::Term::source))
          laws.emplace_back(*law).kind = components.size() == 1 ? kind : Law::Kind::any;
    });
  };
  add(given.diffusion, Law::Kind::never_negative);
  for (const Entry *entry : {&given.velocity, &given.reaction, &given.source})
    add(*entry);
  if (scope.time)
    add(given.capacity, given.is_storage ? Law::Kind::never_falling : Law::Kind::never_negative);
  for (const auto *list :
       {&given.point_sources, &given.boundary.neumann, &given.boundary.total_flux})
    for (const NamedFormula &named : *list)
      add(named.formula);
  return laws;
}

template <int dim>
void include_values(const Entry &entry, const Scope &scope, const std::vector<Point<dim>> &points,
                    Bounds &range) {
  Faults().check([&] {
    const Expression formula(entry, scope, coordinate_names(dim));
    for (const auto &point : points)
      if (const double value = formula.evaluate(array_of(point)); std::isfinite(value))
        range.include(value);
  });
}

/// The values that the initial value, the Dirichlet values or the total show.
template <int dim>
Bounds known_values(const EquationSettings &given, const Scope &scope, const Domain<dim> &domain) {
  Bounds known = Bounds::nothing();
  Scope at_first = scope;
  at_first.time = scope.time ? std::optional(0.0) : std::nullopt;
  if (!given.initial_value.text.empty())
    include_values(given.initial_value, at_first, domain.inner_points(), known);
  if (given.initial_value.text.empty() || scope.time)
    for (const NamedFormula &named : given.boundary.dirichlet)
      include_values(named.formula, scope, domain.boundary_points(), known);
  Faults().check([&] {
    if (known.is_empty() && !given.total.text.empty())
      known.include(constant_value(given.total, scope) / domain.measure());
  });
  return known.is_empty() ? Bounds{0, 0} : known;
}

/// In the order in which they are tried.
std::array<double, 7> candidates_for(const Bounds &known, unsigned number) {
  const double spread = known.width() > 0       ? known.width()
                        : known.magnitude() > 0 ? known.magnitude() / 100
                                                : 1;
  // It differs by unknown, so that no difference of two vanishes.
  const double share = uneven_share / (1 + 0.0713 * number);
  // The last three are for laws that hold only elsewhere: for a fraction, or for kelvins.
  return {known.low + share * spread,
          known.high - share * spread,
          known.high + share * spread,
          known.low + 1e-3 * share * spread,
          0.7391,
          373.17,
          1873.1};
}

template <int dim>
double slope_for(double u, const Domain<dim> &domain) {
  return uneven_share * u / domain.diameter();
}

/// How many of the laws fail somewhere for these values of the unknowns.
template <int dim>
std::size_t flawed_laws(const std::vector<Law> &laws, const std::vector<double> &values,
                        const Domain<dim> &domain, const std::vector<Point<dim>> &points) {
  State<dim> state;
  for (const double u : values)
    std::fill_n(array_of(state.others.emplace_back(Jet<dim>{u}).gradient), dim,
                slope_for(u, domain));
  return std::count_if(laws.begin(), laws.end(), [&](const Law &law) {
    state.u = state.others[law.own].u;
    state.gradient = state.others[law.own].gradient;
    for (std::size_t i = 0; i < points.size(); i += points.size() / sampled_points + 1)
      if (law.flaw<dim>(position_of(points[i]), state) != nullptr)
        return true;
    return false;
  });
}

} // namespace

// One unknown after the other takes the first value for which the fewest laws fail.
template <int dim>
Scope with_typical_states(const Settings &settings, Scope scope, const Domain<dim> &domain) {
  std::vector<Unknown> unknowns = *scope.unknowns;
  std::vector<Law> laws;
  for (Scope own = scope; own.own < unknowns.size(); ++own.own)
    for (Law &law : laws_in(settings, own))
      laws.push_back(std::move(law));
  if (laws.empty())
    return scope;

  const auto points = domain.inner_points();
  std::vector<Bounds> known;
  std::vector<double> values;
  for (const EquationSettings &given : settings.problem.equations) {
    known.push_back(known_values(given, scope, domain));
    values.push_back(candidates_for(known.back(), values.size())[0]);
  }
  std::size_t fewest = flawed_laws(laws, values, domain, points);
  const auto flaws_with = [&](std::vector<double> tried, unsigned k, double value) {
    tried[k] = value;
    return flawed_laws(laws, tried, domain, points);
  };
  for (unsigned k = 0; k < unknowns.size(); ++k)
    for (const double candidate : candidates_for(known[k], k))
      if (const std::size_t flaws = fewest > 0 ? flaws_with(values, k, candidate) : 0;
          flaws < fewest) {
        fewest = flaws;
        values[k] = candidate;
      }

  const UnknownSet nonnegative = nonnegative_unknowns(settings, scope, domain);
  std::vector<double> guesses = values;
  for (unsigned k = 0; k < unknowns.size(); ++k) {
    if (const double middle = known[k].low + known[k].width() / 2;
        flaws_with(guesses, k, middle) == 0)
      guesses[k] = middle;
    unknowns[k] = {unknowns[k].names, values[k], slope_for(values[k], domain), guesses[k],
                   nonnegative[k]};
  }
  scope.unknowns = std::make_shared<std::vector<Unknown>>(std::move(unknowns));
  return scope;
}

#define INSTANTIATE(dim)                                                                           \
  template Scope with_typical_states(const Settings &, Scope, const Domain<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
