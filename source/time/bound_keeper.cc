#include <layerfem/time/bound_keeper.h>

#include <layerfem/assembly/system_assembler.h>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// An excess spreads to the neighbours so often. A step's wiggles reach no further than so many
/// cells.
constexpr unsigned sweeps = 8;
/// Each secant may double a bound. One that has grown by 2^40 is taken as infinite.
constexpr unsigned most_secants = 40;
/// A secant misses its aim by up to this share of the way.
constexpr double secant_rounding = 1e-9;
/// A source that needs the whole run to add this share of the bounds' size is only rounding.
constexpr double negligible_push = 1e-9;
/// Even a full node has this share of max |u| as room, so that an excess can pass through it.
constexpr double passing_room = 1e-12;

} // namespace

// The first bounds hold the initial value at the nodes, and its mean around each node.
template <int dim>
BoundKeeper<dim>::BoundKeeper(const Equation<dim> &equation,
                              const std::shared_ptr<const Spaces<dim>> &spaces,
                              const WeakForm<dim> &form, double end)
    : bounds(Bounds::nothing()), space(spaces->trial()), ties(without_boundary_values(space)),
      semi_discrete(equation, spaces, form, true), end(end) {
  AssemblyOptions on_all;
  on_all.numbering = &ties;
  assemble_system(equation.initial_projection(), form, {spaces}, projection, on_all);
  for (const Index index : ties.own_constrained)
    projection.row_sums.B.begin()[index - ties.first_owned] = 0;
  for (std::size_t i = 0; i < ties.owned.n_elements(); ++i)
    if (const double weight = projection.row_sums.B.begin()[i]; weight > 0)
      bounds.include(projection.load.block(0).begin()[i] / weight);
  if (equation.has_initial_value())
    for (const double value : interpolant(space, first_guess(equation)))
      if (std::isfinite(value))
        bounds.include(value);
  bounds = {mpi::min(bounds.low, ties.ranks), mpi::max(bounds.high, ties.ranks)};
}

// A constant is a bound if the equation pushes it outward at no node. Otherwise a secant estimates
// the distance to a constant that is a bound, such as f / c.
template <int dim>
double BoundKeeper<dim>::distance_to_bound(double value, double sign, double size) {
  const std::vector<double> rest(space.relevant.n_elements());
  const auto push_at = [&](double constant, Vector &push) {
    push.reinit(projection.load.block(0));
    const bool has_value =
        semi_discrete.residual(std::vector(rest.size(), constant), rest, push).empty();
    push *= sign;
    return has_value;
  };
  // The probe is short enough for a local slope, and long enough to stand clear of rounding.
  const double probe = 1e-3 * size;
  constexpr double least_fall = 1e-12;     // of the push: less is rounding, and gives no secant
  constexpr double least_distance = 1e-13; // of the value: less would move it only by rounding
  Vector here;
  Vector further;
  if (!push_at(value, here))
    return HUGE_VAL;
  const bool has_slope = push_at(value + sign * probe, further);
  double distance = 0;
  for (std::size_t i = 0; i < here.locally_owned_size(); ++i)
    if (const double push = here.begin()[i], fall = push - further.begin()[i];
        push * end > negligible_push * std::max(bounds_size(), std::abs(value)) *
                         projection.row_sums.B.begin()[i])
      distance = std::max(distance,
                          has_slope && fall > least_fall * push ? probe * push / fall : HUGE_VAL);
  distance = mpi::max(distance, ties.ranks);
  return distance > least_distance * std::abs(value) ? distance : 0;
}

template <int dim>
double BoundKeeper<dim>::bounds_size() const {
  return std::max(std::isfinite(bounds.low) ? std::abs(bounds.low) : 0,
                  std::isfinite(bounds.high) ? std::abs(bounds.high) : 0);
}

// A law may push harder at first and yet have a bound, as u (1 - u) does. A secant can overshoot
// that bound, so bisection leads back to it.
template <int dim>
double BoundKeeper<dim>::widened(double bound, double sign) {
  double size = bounds_size() > 0 ? bounds_size() : 1;
  double pushed = bound;
  for (unsigned k = 0; std::isfinite(bound); ++k) {
    const double distance = k < most_secants ? distance_to_bound(bound, sign, size) : NAN;
    if (distance == 0)
      break;
    pushed = bound;
    bound += sign * (std::isnan(distance)             ? HUGE_VAL
                     : semi_discrete.now().has_laws() ? std::min(distance, size)
                                                      : distance);
    // Under a converging flow 0 is a bound, and no number beside it is.
    if (pushed != 0 && bound / pushed < secant_rounding)
      bound = 0;
    size = std::max(size, std::abs(bound));
  }
  constexpr double precision = 1e-11; // near rounding, since u may overshoot by what is left
  while (semi_discrete.now().has_laws() && std::abs(bound - pushed) > precision * size) {
    const double middle = (pushed + bound) / 2;
    (distance_to_bound(middle, sign, size) > 0 ? pushed : bound) = middle;
  }
  return bound;
}

template <int dim>
void BoundKeeper<dim>::follow(const Bounds &times, const Bounds &boundary_values) {
  const Bounds before = bounds;
  bounds.include(Bounds{mpi::min(boundary_values.low, ties.ranks),
                        mpi::max(boundary_values.high, ties.ranks)});
  TimedData varying = semi_discrete.now().timed();
  varying.dirichlet = false;
  if (std::exchange(has_followed, true) && !varying.any() && before.low == bounds.low &&
      before.high == bounds.high)
    return;
  for (const double time : {times.low, times.low + times.width() / 2, times.high}) {
    semi_discrete.move_to(time);
    bounds = {widened(bounds.low, -1), widened(bounds.high, 1)};
  }
}

// Each sweep shares a node's excess among its neighbours, by the room that they have. A Dirichlet
// node takes any amount, which then leaves the domain. The little that remains is shared among all.
template <int dim>
void BoundKeeper<dim>::move_excess(Vector &u, double bound, double sign, bool is_first) const {
  const Vector &weights = projection.row_sums.B;
  const std::size_t count = u.locally_owned_size();
  std::vector<bool> is_open(count);
  for (const Index index : space.own_constrained)
    is_open[index - space.first_owned] = !is_first;
  const double width = std::max(u.linfty_norm(), std::abs(bound));
  Vector excess(u);
  Vector room(u);
  Vector shares(u);
  const auto cut_off = [&](double floor) {
    for (std::size_t i = 0; i < count; ++i) {
      const double beyond = is_open[i] ? -width : sign * (u.begin()[i] - bound);
      excess.begin()[i] = weights.begin()[i] * std::max(beyond, 0.0);
      room.begin()[i] = weights.begin()[i] * std::max(-beyond, floor);
      u.begin()[i] = beyond > 0 ? bound : u.begin()[i];
    }
    return excess.l1_norm();
  };
  const auto receive = [&](const auto &share) {
    for (std::size_t i = 0; i < count; ++i)
      if (!is_open[i] && weights.begin()[i] > 0)
        u.begin()[i] += sign * share(i) * room.begin()[i] / weights.begin()[i];
  };
  for (unsigned sweep = 0; sweep < sweeps; ++sweep) {
    if (cut_off(passing_room * width) == 0)
      return;
    projection.B().entries.vmult(shares, room);
    for (std::size_t i = 0; i < count; ++i)
      excess.begin()[i] /= shares.begin()[i] > 0 ? shares.begin()[i] : 1;
    projection.B().entries.vmult(shares, excess);
    receive([&](std::size_t i) { return shares.begin()[i]; });
  }
  const double left_over = cut_off(0);
  // Nodes at the other bound, such as those of clean water, stay as they are.
  if (const double other = sign > 0 ? bounds.low : bounds.high; std::isfinite(other))
    for (std::size_t i = 0; i < count; ++i)
      room.begin()[i] *=
          is_open[i] ? 0 : std::clamp((u.begin()[i] - other) / (bound - other), 0.0, 1.0);
  const double all_room = room.l1_norm();
  receive([&](std::size_t) { return left_over < all_room ? left_over / all_room : 1; });
}

template <int dim>
void BoundKeeper<dim>::correct(std::vector<double> &u, bool is_first) const {
  Vector own = owned_part(ties, u);
  if (bounds.is_point())
    own = bounds.low;
  else
    for (const auto &[bound, sign] : {std::pair(bounds.high, 1), std::pair(bounds.low, -1)})
      if (std::isfinite(bound))
        move_excess(own, bound, sign, is_first);
  u = values_in(ties, ties.constraints, own);
}

#define INSTANTIATE(dim) template class BoundKeeper<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
