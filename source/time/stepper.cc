#include <layerfem/time/stepper.h>

#include <layerfem/input/text.h>
#include <layerfem/schemes/linear_scheme.h>
#include <layerfem/time/lists.h>

namespace layerfem {
namespace {

/// The guess of a stage extrapolates from so many slopes. A higher degree would swing.
constexpr std::size_t slopes_in_a_guess = 3;
/// A mere prediction reuses a matrix whose step is within this share of its own.
constexpr double near_enough = 0.1;
/// A uniform disturbance takes so many steps to lose the wiggles that a boundary gives it.
constexpr unsigned settling_iterations = 3;
/// If one turns negative by this share of its size, the step is too long for the sign to survive.
constexpr double reversal = 0.1;
/// No place is ever left with less of it, so that growth shows wherever it begins.
constexpr double least_disturbance = 1e-12;
/// A stage is solved again if it shows that the units of its matrix are wrong, at most so often.
constexpr unsigned most_rescalings = 3;

/// Whether any of the data, Dirichlet values included, may be other at that time.
template <int dim>
bool changes_by(const Equation<dim> &equation, double time) {
  const auto &conditions = equation.conditions().list;
  return equation.differs_at(time) ||
         std::any_of(conditions.begin(), conditions.end(), [&](const BoundaryCondition &one) {
           return one.value.formula.differs_at(time);
         });
}

} // namespace

template <int dim>
Stepper<dim>::Member::Member(const Equation<dim> &equation,
                             std::shared_ptr<const Spaces<dim>> given, const WeakForm<dim> &form,
                             bool may_lag)
    : number(equation.number()), spaces(std::move(given)),
      ties(without_boundary_values(spaces->trial())),
      semi_discrete(equation, spaces, form, may_lag), load(spaces->test().owned, ties.ranks),
      change(ties.owned, ties.ranks) {
  for (const auto &line : spaces->trial().constraints.get_lines())
    if (!ties.constraints.is_constrained(line.index))
      dirichlet.emplace_back(ties.relevant.index_within_set(line.index), line.inhomogeneity);
}

template <int dim>
Stepper<dim>::Stepper(const System<dim> &group, const Discretization<dim> &method,
                      const Solutions<dim> &all, bool may_lag)
    : method(method), group(group), ranks(all[0].spaces->trial().ranks),
      is_nonlinear(group.has_any(&Equation<dim>::is_nonlinear)),
      has_storage_law(group.has_any(&Equation<dim>::has_storage_law)),
      has_front(group.has_any(&Equation<dim>::has_diffusivity_law)) {
  for (const Equation<dim> &equation : group)
    members.emplace_back(equation, all[equation.number()].spaces, method.form(equation), may_lag);
  is_expensive =
      !has_all([](const Member &member) { return !member.semi_discrete.is_expensive(); });
}

template <int dim>
Lists Stepper<dim>::lists_of(const Solutions<dim> &all, std::vector<double> Solution<dim>::*first,
                             std::vector<double> Solution<dim>::*second) const {
  Lists lists;
  for (const Member &member : members) {
    const Solution<dim> &own = all[member.number];
    std::vector<double> &list = lists.emplace_back(own.*first);
    if (second != nullptr)
      list.insert(list.end(), (own.*second).begin(), (own.*second).end());
  }
  return lists;
}

// Returns whether a given unknown has changed.
template <int dim>
bool Stepper<dim>::begin_stage(double time, const GivenValues &given, Lists &u) {
  const UnknownSet own = group.unknowns();
  bool has_changed = false;
  bool needs_given = false;
  for (std::size_t k = 0; k < size(); ++k) {
    Member &member = members[k];
    member.semi_discrete.move_to(time);
    const UnknownSet outside = equation(k).needs() & ~own;
    needs_given = needs_given || (outside & ~equation(k).moving()).any();
    for (unsigned other = 0; other < outside.size(); ++other)
      if (outside[other])
        has_changed = member.semi_discrete.set_other(other, given(other)) || has_changed;
    for (const auto &[place, value] : member.dirichlet)
      u[k][place] = value;
    for (const auto &[index, point, condition] : member.spaces->trial().timed_nodes)
      u[k][member.ties.relevant.index_within_set(index)] =
          equation(k).conditions().list[condition].value.formula.evaluate(array_of(point));
    if constexpr (dim > 1) { // where nodes may hang on those
      Vector values = owned_part(member.ties, u[k]);
      u[k] = values_in(member.ties, member.ties.constraints, values);
    }
  }
  has_changed = needs_given && dealii::Utilities::MPI::logical_or(has_changed, ranks);
  has_new_givens = has_new_givens || has_changed;
  return has_changed;
}

// The slope comes from a polynomial through the nearest that are known.
template <int dim>
Lists Stepper<dim>::guess(const Lists &known, double time, double stage_sigma) const {
  std::vector<const Slope *> near;
  near.reserve(slopes.size());
  for (const Slope &slope : slopes)
    near.push_back(&slope);
  std::sort(near.begin(), near.end(), [&](const Slope *one, const Slope *other) {
    return std::abs(one->time - time) < std::abs(other->time - time);
  });
  near.resize(std::min<std::size_t>(near.size(), slopes_in_a_guess));
  Lists u = known;
  for (const Slope *slope : near) {
    double weight = 1 / stage_sigma;
    for (const Slope *other : near)
      weight *= other == slope ? 1 : (time - other->time) / (slope->time - other->time);
    add_to(u, weight, slope->values);
  }
  for (std::size_t k = 0; k < size(); ++k)
    u[k].resize(members[k].ties.relevant.n_elements());
  return u;
}

template <int dim>
bool Stepper<dim>::has_wrong_units(const Lists &u, const TimeStep &step) const {
  for (std::size_t k = 0; k < size() && !layout->is_plain(); ++k)
    if (const double known = step.of[members[k].number].size;
        layout->misjudges(k, group[k].size_for(known > 0 ? known : largest_of(u[k], ranks))))
      return true;
  return false;
}

// The stage's matrix damps the fast modes in the estimate, as the step itself does in u.
template <int dim>
void Stepper<dim>::estimate_error(double length, StepResults<dim> &next) {
  const RungeKutta &table = *next.of[members[0].number].table;
  Lists errors;
  for (const std::vector<double> &slope : slopes.back().values)
    errors.emplace_back(slope.size());
  for (std::size_t j = 0; j < slopes.size(); ++j)
    add_to(errors, length * table.error_weights[j], slopes[j].values);
  Lists damped = filtered(errors);
  for (std::size_t k = 0; k < size(); ++k) {
    StepResult<dim> &own = next.of[members[k].number];
    errors[k].resize(damped[k].size());
    own.unfiltered_error = std::move(errors[k]);
    own.error = std::move(damped[k]);
  }
}

// The power method, which goes on from step to step. A mode that grows at the rate r is multiplied
// by sigma / (sigma - r).
template <int dim>
double Stepper<dim>::growth_rate(double bound) {
  const bool is_new = disturbance.empty();
  if (is_new)
    disturbance.assign(size(), std::vector(members[0].ties.relevant.n_elements(), 1.0));
  const auto rescale = [&](std::size_t k, double factor) {
    for (double &value : disturbance[k])
      value *= factor;
  };
  double gain = 0;
  for (unsigned pass = 0; pass < (is_new ? settling_iterations : 1); ++pass) {
    for (std::size_t k = 0; k < size(); ++k)
      rescale(k, layout->units[k]);
    disturbance = filtered(change_of_states(disturbance));
    gain = 0;
    for (std::size_t k = 0; k < size(); ++k) {
      rescale(k, 1 / layout->units[k]);
      gain = std::max(gain, largest_of(disturbance[k], ranks));
    }
    double lowest = 0;
    for (std::vector<double> &list : disturbance)
      for (double &value : list) {
        lowest = std::min(lowest, value /= gain > 0 ? gain : 1);
        value = std::abs(value) + least_disturbance;
      }
    // Among several unknowns, one may well fall as another rises.
    if (is_new && pass == 0 && size() == 1 &&
        dealii::Utilities::MPI::min(lowest, ranks) < -reversal)
      return bound;
  }
  return gain > 1 ? std::min(bound, matrix_sigma * (1 - 1 / gain)) : 0;
}

template <int dim>
void Stepper<dim>::fit_to_stored(Solutions<dim> &all, const TimeStep &instant) {
  Solution<dim> &solution = all[members[0].number];
  stored_amount(0, instant.start, instant.of[members[0].number].resolution);
  for (unsigned other = 0; other < all.size(); ++other)
    if (equation(0).needs()[other])
      members[0].semi_discrete.set_other(other, all[other].u);
  Lists u{solution.u};
  const std::vector<double> state = solve_stage(
      u, lists_of(all, &Solution<dim>::u, &Solution<dim>::stored), 1 / instant.length, instant)[0];
  solution.stored.assign(state.begin() + static_cast<std::ptrdiff_t>(u[0].size()), state.end());
  solution.u = std::move(u[0]);
}

template <int dim>
void Stepper<dim>::step(const Solutions<dim> &from, const TimeStep &step, StepResults<dim> &next) {
  // A rank may have no unknowns, and must choose as the others do.
  const bool has_slope =
      dealii::Utilities::MPI::max(from[members[0].number].du_dt.size(), ranks) > 0;
  const RungeKutta &table = has_slope ? RungeKutta::running() : RungeKutta::starting();
  const bool is_given = group[0].is_given();
  const double stage_sigma = 1 / (table.diagonal() * step.length);
  const unsigned corrections_before = corrections;
  slopes.clear();
  if (table.has_explicit_stage())
    slopes.push_back({0, lists_of(from, &Solution<dim>::du_dt, &Solution<dim>::ds_dt)});
  for (Member &member : members)
    if (member.semi_discrete.stored)
      member.semi_discrete.stored->resolution = step.of[member.number].resolution;

  const Lists first = lists_of(from, &Solution<dim>::u, &Solution<dim>::stored);
  Lists u = lists_of(from, &Solution<dim>::u);
  Lists states;
  for (std::size_t i = slopes.size(); i < table.c.size(); ++i) {
    Lists known = first;
    for (std::size_t j = 0; j < i; ++j)
      add_to(known, step.length * table.a[i][j], slopes[j].values);
    // Right after a jump the slopes say nothing of the next one.
    if (has_slope && !is_rough && !is_given)
      u = guess(known, table.c[i], stage_sigma);
    const double time = std::clamp(step.start + table.c[i] * step.length, step.data_times.low,
                                   step.data_times.high);
    if (!settled.empty() && !has_all([&](const Member &member) {
          return !changes_by(member.semi_discrete.now(), time);
        }))
      settled.clear();
    if (Mesh<dim> &mesh = *members[0].spaces->shared(); mesh.is_moving()) {
      mesh.travel(table.c[i] * step.length);
      sigma = 0;
    }
    auto &stage = next.stages[i];
    if (begin_stage(
            time,
            [&](unsigned other) -> auto & {
              return stage.count(other) > 0 ? stage[other] : from[other].u;
            },
            u))
      settled.clear();
    if (settled.empty())
      states = solve_stage(u, known, stage_sigma, step);
    else
      states = u = settled;
    for (unsigned pass = 0; pass < most_rescalings && has_wrong_units(u, step); ++pass) {
      sigma = 0;
      states = solve_stage(u, known, stage_sigma, step);
    }
    if (is_given)
      settled = u;
    slopes.push_back({table.c[i], slope_between(known, states, stage_sigma)});
    for (std::size_t k = 0; k < size(); ++k) {
      for (const auto &node : members[k].dirichlet)
        next.of[members[k].number].boundary_range.include(u[k][node.first]);
      if (size() < from.size())
        stage[members[k].number] = u[k];
    }
  }

  const auto packages = inverse->packages();
  for (std::size_t k = 0; k < size(); ++k) {
    StepResult<dim> &own = next.of[members[k].number];
    const std::vector<double> &rate = slopes.back().values[k];
    const auto count = static_cast<std::ptrdiff_t>(u[k].size());
    own.solution = {members[k].spaces,
                    std::move(u[k]),
                    residual_in(*system, *layout, k, members[k].spaces->test(), unknowns),
                    {rate.begin(), rate.begin() + count},
                    {states[k].begin() + count, states[k].end()},
                    {rate.begin() + count, rate.end()}};
    if (!inverse->is_direct())
      own.report.linear.iterations = iterations;
    own.report.linear.preconditioner = joined({packages.begin(), packages.end()}, "+");
    if (is_nonlinear)
      own.report.nonlinear = NonlinearReport{corrections - corrections_before};
    own.table = &table;
  }
  if (!step.is_fixed && !is_given)
    estimate_error(step.length, next);
  note_cost(corrections_before);
}

template <int dim>
std::vector<double> Stepper<dim>::response(const Solutions<dim> &from, double time, double length) {
  const Lists known = lists_of(from, &Solution<dim>::u, &Solution<dim>::stored);
  Lists u = lists_of(from, &Solution<dim>::u);
  begin_stage(
      time, [&](unsigned other) -> auto & { return from[other].u; }, u);
  std::vector<double> sizes(size(), HUGE_VAL);
  const auto lower_sizes = [&] {
    Lists next = correction(u, slope_between(known, states_of(u), sigma));
    add_to(next, 1, u);
    for (std::size_t k = 0; k < size(); ++k)
      sizes[k] = std::min(sizes[k], largest_of(next[k], ranks));
    return next;
  };
  if (!(std::abs(sigma * length - 1) < near_enough) ||
      group.has_any([](const auto &one) { return one.timed().cell_operator; }))
    factorise(1 / length, u, nullptr);
  const Lists next = lower_sizes();
  if (is_nonlinear && !has_front) { // a linear step shifts a thin front by adding a high peak to it
    const Lists miss = correction(next, slope_between(known, states_of(next), sigma));
    for (std::size_t k = 0; k < size(); ++k)
      sizes[k] = largest_of(miss[k], ranks) <= sizes[k] ? sizes[k] : HUGE_VAL;
  }
  if (!has_front)
    return sizes;
  // A diffusion or a capacity may vanish at the start, and hold u down only once that has risen.
  for (const bool is_typical : {true, false}) {
    Lists flat;
    for (std::size_t k = 0; k < size(); ++k)
      flat.emplace_back(u[k].size(), is_typical ? group[k].typical()
                                                : std::copysign(sizes[k], group[k].typical()));
    factorise(1 / length, flat, nullptr);
    lower_sizes();
  }
  sigma = 0;
  return sizes;
}

#define INSTANTIATE(dim)                                                                           \
  template Stepper<dim>::Stepper(const System<dim> &, const Discretization<dim> &,                 \
                                 const Solutions<dim> &, bool);                                    \
  template void Stepper<dim>::step(const Solutions<dim> &, const TimeStep &, StepResults<dim> &);  \
  template std::vector<double> Stepper<dim>::response(const Solutions<dim> &, double, double);     \
  template double Stepper<dim>::growth_rate(double);                                               \
  template void Stepper<dim>::fit_to_stored(Solutions<dim> &, const TimeStep &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
