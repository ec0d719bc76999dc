#include <layerfem/fields/law.h>

#include <layerfem/formula/formula_text.h>
#include <layerfem/input/text.h>

namespace layerfem {
namespace {

/// Bounds may be infinite where the formula is not. So many bisections tell that from a pole.
constexpr unsigned pole_depth = 40;
/// Enough to follow several places to that depth. It ends a search whose bounds are all infinite.
constexpr unsigned most_pole_probes = 400;

/// The values of a law's variables. It lives on the stack, and only its first entries are set.
struct Arguments {
  template <int dim>
  Arguments(const Law &law, const std::array<long double, std::size_t{dim}> &x,
            const State<dim> &state)
      : size(2 * dim + 1) {
    values[dim] = state.u;
    for (int d = 0; d < dim; ++d) {
      values[d] = static_cast<double>(x[d]);
      values[dim + 1 + d] = state.gradient[d];
    }
    for (const Law::Argument &other : law.others)
      values[size++] = state.others.empty() ? other.typical
                       : other.direction < 0
                           ? state.others[other.unknown].u
                           : state.others[other.unknown].gradient[other.direction];
  }

  /// Leaves out the undershoots of other unknowns, if the law does not hold for those.
  const double *in_range(const Law &law) {
    const std::size_t first = size - law.others.size();
    const auto is_undershoot = [&](std::size_t k) {
      return law.others[k].is_nonnegative && values[first + k] < 0;
    };
    bool has_any = false;
    for (std::size_t k = 0; k < law.others.size(); ++k)
      has_any = has_any || is_undershoot(k);
    if (!has_any || (law.formula.is_polynomial() && law.kind == Law::Kind::any))
      return values.data();
    const double found = law.formula.evaluate(values.data());
    for (std::size_t k = 0; k < law.others.size(); ++k)
      if (is_undershoot(k) &&
          (!std::isfinite(found) || (law.kind == Law::Kind::never_negative && found < 0)))
        values[first + k] = 0;
    return values.data();
  }

  std::array<double, 7 + 4 * limits::unknowns> values;
  std::size_t size;
};

using Slopes = boost::container::small_vector<double, 16>;

template <int dim>
State<dim> state_between(State<dim> first, const State<dim> &last, double share) {
  first.u += share * (last.u - first.u);
  for (std::size_t k = 0; k < first.others.size(); ++k)
    first.others[k].u += share * (last.others[k].u - first.others[k].u);
  return first;
}

/// A capital is more likely a constant that the user forgot to define.
void check_letter_case(const Entry &entry, const Scope &scope,
                       const std::vector<std::string> &words) {
  const std::vector<std::string> names = scope.unknown_names();
  for (const std::string &word : words)
    if (!scope.defines(word) && std::count(names.begin(), names.end(), word) == 0 &&
        std::count(names.begin(), names.end(), folded(word)) > 0)
      entry.reject(in_quotes(word) + " is no constant. For the solution, write " + folded(word) +
                   ".");
}

} // namespace

std::optional<Law> Law::in(const Entry &entry, const Scope &scope, int dim, Term term) {
  const auto words = words_in(entry, scope);
  const std::vector<std::string> &own_names = (*scope.unknowns)[scope.own].names;
  auto variables = coordinate_names(dim);
  variables.insert(variables.end(), own_names.begin(), own_names.end());
  std::vector<Argument> others;
  UnknownSet held;
  UnknownSet held_values;
  for (unsigned k = 0; k < scope.unknowns->size(); ++k)
    for (int d = -1; d < dim; ++d) {
      const Unknown &unknown = (*scope.unknowns)[k];
      const std::string &name = unknown.names[d + 1];
      if (std::count(words.begin(), words.end(), name) == 0)
        continue;
      if (d >= 0 && term != Term::source && !(term == Term::flux && scope.has_names))
        entry.reject("the gradient " + name + " may stand in Source" +
                     (scope.has_names ? ", Velocity, Diffusion and Integrals" : "") + " only");
      held.set(k);
      held_values[k] = held_values[k] || d < 0;
      if (k == scope.own && (d < 0 || term == Term::source))
        continue;
      if (k == scope.own)
        variables[dim + 1 + d].insert(0, "_unused_");
      variables.push_back(name);
      others.push_back({name, k, d, d < 0 ? unknown.typical : unknown.typical_slope,
                        d < 0 && unknown.is_nonnegative});
    }
  if (held.none())
    return std::nullopt;
  check_letter_case(entry, scope, words);
  return Law{{entry, scope, variables},
             Kind::any,
             {},
             others,
             scope.own,
             scope.has_names ? own_names[0] : "u",
             held,
             held_values,
             dim};
}

bool Law::holds_other_gradients() const {
  return std::any_of(others.begin(), others.end(),
                     [](const Argument &other) { return other.direction >= 0; });
}

bool Law::is_affine_in(const UnknownSet &unknowns) const {
  std::vector<bool> marks(dimension, false);
  marks.resize(2 * dimension + 1, unknowns[own]);
  for (const Argument &other : others)
    marks.push_back(unknowns[other.unknown]);
  return formula.is_affine_in(marks);
}

template <int dim>
Law::Value<dim> Law::at(const Position<dim> &x, const State<dim> &state) const {
  Arguments arguments(*this, x, state);
  Slopes slopes(arguments.size);
  Value<dim> result{formula.differentiate(arguments.in_range(*this), slopes.data())};
  if (anchor &&
      (!std::isfinite(result.value) || (kind == Kind::never_negative && result.value < 0))) {
    result.value = value<dim>(x, state);
    std::fill(slopes.begin(), slopes.end(), 0);
  }
  for (double &slope : slopes)
    slope = std::isfinite(slope) ? slope : 0;
  result.by_u = slopes[dim];
  std::copy_n(slopes.begin(), dim, array_of(result.by_x));
  std::copy_n(slopes.begin() + dim + 1, dim, array_of(result.by_gradient));
  result.by_others.assign(slopes.begin() + (2 * dim + 1), slopes.end());
  for (std::size_t k = 0; k < others.size() && !state.others.empty(); ++k) {
    const Jet<dim> &other = state.others[others[k].unknown];
    result.by_x += result.by_others[k] *
                   (others[k].direction < 0 ? other.gradient : other.hessian[others[k].direction]);
  }
  return result;
}

template <int dim>
double Law::value(const Position<dim> &x, const State<dim> &state) const {
  double found = formula.evaluate(Arguments(*this, x, state).in_range(*this));
  if (!anchor || !held_values[own])
    return found;
  if (!std::isfinite(found) && std::isfinite(state.u)) {
    State<dim> inside = state;
    inside.u = edge<dim>(x, state);
    found = formula.evaluate(Arguments(*this, x, inside).in_range(*this));
  }
  return kind == Kind::never_negative && found < 0 ? 0 : found;
}

template <int dim>
double Law::rate(const Position<dim> &x, const State<dim> &state) const {
  return formula.rate(Arguments(*this, x, state).values.data());
}

template <int dim>
const char *Law::flaw(const Position<dim> &x, const State<dim> &state) const {
  Arguments arguments(*this, x, state);
  Slopes slopes(arguments.size);
  const double found = kind == Kind::never_falling
                           ? formula.differentiate(arguments.in_range(*this), slopes.data())
                           : formula.evaluate(arguments.in_range(*this));
  if (!std::isfinite(found))
    return "has no value";
  if (kind == Kind::never_negative && found < 0)
    return "is negative";
  return slopes[dim] >= 0 || std::isnan(slopes[dim]) ? nullptr
         : own_name == "u"                           ? "falls as u rises"
                                                     : "falls as its unknown rises";
}

template <int dim>
std::string Law::complaint(const std::string &fault, const Position<dim> &x,
                           const State<dim> &state) const {
  const Arguments arguments(*this, x, state);
  std::vector<std::string> values;
  if (held_values[own] || others.empty())
    values.push_back(own_name + " = " + rounded_text(state.u, 3));
  for (std::size_t k = 0; k < others.size(); ++k)
    values.push_back(others[k].name + " = " + rounded_text(arguments.values[2 * dim + 1 + k], 3));
  return formula.entry().name + " = " + formula.entry().text.substr(0, 60) + " " + fault + " for " +
         joined(values, ", ") + " at " + point_text(point_at<dim>(x));
}

template <int dim>
double Law::edge(const Position<dim> &x, State<dim> state) const {
  double inside = anchor.value();
  double outside = state.u;
  const auto narrow = [&](double u) {
    state.u = u;
    (flaw<dim>(x, state) == nullptr ? inside : outside) = u;
  };
  // Most edges are at 0, which bisection would approach for ever. A smaller number may underflow.
  constexpr double nearly_zero = 1e-100;
  for (const double u : {0.0, nearly_zero, -nearly_zero})
    if (std::min(inside, outside) < u && u < std::max(inside, outside))
      narrow(u);
  while (std::abs(outside - inside) > nearly_zero && std::nextafter(inside, outside) != outside)
    narrow(inside + (outside - inside) / 2);
  return inside;
}

template <int dim>
Enclosure<1> Law::between(const Position<dim> &from, const State<dim> &first,
                          const Position<dim> &to, const State<dim> &last) const {
  const Arguments at_start(*this, from, first);
  const Arguments at_end(*this, to, last);
  const auto &start = at_start.values;
  const auto &end = at_end.values;
  boost::container::small_vector<Enclosure<1>, 2 * dim + 5> arguments(at_start.size);
  for (std::size_t k = 0; k < arguments.size(); ++k) {
    const double rise = end[k] - start[k];
    arguments[k] =
        Enclosure<1>::coordinate(0, {std::min(start[k], end[k]), std::max(start[k], end[k])},
                                 start[k] + rise / 2, {Bounds{rise, rise}});
  }
  return formula.enclose(arguments.data());
}

template <int dim>
std::optional<State<dim>> Law::pole_between(const Position<dim> &x, const State<dim> &first,
                                            const State<dim> &last) const {
  std::vector<std::tuple<double, double, unsigned>> open{{0, 1, 0}};
  for (unsigned probe = 0; probe < most_pole_probes && !open.empty(); ++probe) {
    const auto [from, to, depth] = open.back();
    open.pop_back();
    const Enclosure<1> values =
        between<dim>(x, state_between(first, last, from), x, state_between(first, last, to));
    if (std::isfinite(values.range.magnitude()) || values.undefined == Undefined::everywhere)
      continue;
    if (depth == pole_depth && from > 0 && to < 1)
      return state_between(first, last, from);
    if (depth < pole_depth)
      open.insert(open.end(),
                  {{(from + to) / 2, to, depth + 1}, {from, (from + to) / 2, depth + 1}});
  }
  return std::nullopt;
}

#define INSTANTIATE(dim)                                                                           \
  template Law::Value<dim> Law::at<dim>(const Position<dim> &, const State<dim> &) const;          \
  template double Law::value<dim>(const Position<dim> &, const State<dim> &) const;                \
  template double Law::rate<dim>(const Position<dim> &, const State<dim> &) const;                 \
  template const char *Law::flaw<dim>(const Position<dim> &, const State<dim> &) const;            \
  template double Law::edge<dim>(const Position<dim> &, State<dim>) const;                         \
  template Enclosure<1> Law::between<dim>(const Position<dim> &, const State<dim> &,               \
                                          const Position<dim> &, const State<dim> &) const;        \
  template std::optional<State<dim>> Law::pole_between<dim>(                                       \
      const Position<dim> &, const State<dim> &, const State<dim> &) const;                        \
  template std::string Law::complaint<dim>(const std::string &, const Position<dim> &,             \
                                           const State<dim> &) const;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
