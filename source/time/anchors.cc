#include <layerfem/time/anchors.h>

#include <layerfem/equation/data_1d.h>

#include <deque>

namespace layerfem {
namespace {

/// Where smooth pieces of the data are wider than this share of the interval, a node may pass from
/// one to the next. It then travels no further than that in a step.
constexpr double wide_piece = 1.0 / 16;
/// Bounds the search in a law that is rough everywhere.
constexpr unsigned most_bisections_of_a_law = 200;

/// The least or the largest value of each unknown, for the equation of one.
State<1> extreme_state(const Solutions<1> &now, unsigned own, bool is_largest) {
  State<1> state;
  for (const Solution<1> &solution : now) {
    const auto [low, high] = std::minmax_element(solution.u.begin(), solution.u.end());
    state.others.push_back({is_largest ? *high : *low});
  }
  state.u = state.others[own].u;
  return state;
}

/// StoredAmount keeps its points and their weights. And where the slope of s has no bound, Newton's
/// method needs as short a step as it does at rest.
bool can_carry_storage(const Equation<1> &equation, const Solutions<1> &now) {
  const Law &law = *equation.capacity()->law;
  if (law.formula.depends_on(0) || !equation.domain().is_cartesian() || law.formula.has_switches())
    return false;
  const Enclosure<1> s =
      law.between<1>({}, extreme_state(now, law.own, false), {}, extreme_state(now, law.own, true));
  return s.undefined == Undefined::nowhere && std::isfinite(s.along[0].slope.magnitude());
}

/// Adds the middles of the smallest pieces of `whole` on which a law may have a feature, for states
/// between two.
void add_features(const Law &law, const Bounds &whole, const State<1> &low, const State<1> &high,
                  std::set<double> &places) {
  std::deque<Bounds> open;
  const auto look_at = [&](double left, double right) {
    if (law.between<1>({left}, low, {right}, high).roughness() > 0)
      open.push_back({left, right});
  };
  look_at(whole.low, whole.high);
  for (unsigned count = 0; !open.empty(); open.pop_front()) {
    const auto [left, right] = open.front();
    const std::size_t before = open.size();
    if (++count < most_bisections_of_a_law) {
      look_at(left, (left + right) / 2);
      look_at((left + right) / 2, right);
    }
    if (open.size() == before)
      places.insert((left + right) / 2);
  }
}

} // namespace

// Unknowns that carry each other have waves of several speeds. Seen from a node, some would run
// against the flow by which an equation is stabilised, and grow. Given unknowns keep their values
// from stage to stage.
bool allows_motion(const System<1> &system, const Solutions<1> &now) {
  for (const auto &group : system.groups())
    for (const std::size_t k : group) {
      const Equation<1> &one = system[k];
      const bool is_carried = (one.is_conservative() && one.velocity_needs_others()) ||
                              (one.source().law && one.source().law->holds_other_gradients());
      if (one.is_given() || (is_carried && group.size() > 1) ||
          (one.has_storage_law() && !can_carry_storage(one, now)))
        return false;
    }
  return true;
}

Anchors anchors_of(const std::vector<const Equation<1> *> &equations, const Solutions<1> &now) {
  Anchors anchors;
  for (const Equation<1> *equation : equations) {
    const std::vector<double> breaks = data_breaks(*equation);
    const std::vector<double> jumps = data_jumps(*equation);
    anchors.places.insert(jumps.begin(), jumps.end());
    anchors.places.insert({breaks.front(), breaks.back()});
    const double wide = wide_piece * (breaks.back() - breaks.front());
    for (std::size_t i = 1; i + 1 < breaks.size(); ++i)
      if (std::min(breaks[i] - breaks[i - 1], breaks[i + 1] - breaks[i]) < wide)
        anchors.places.insert(breaks[i]);
      else
        anchors.furthest = wide;
    for (const Field<1> *field : equation->coefficients())
      if (const auto &law = field->law; law && law->formula.depends_on(0))
        add_features(*law, {breaks.front(), breaks.back()}, extreme_state(now, law->own, false),
                     extreme_state(now, law->own, true), anchors.places);
  }
  return anchors;
}

} // namespace layerfem
