#include <layerfem/time/moving_grid.h>

#include <layerfem/equation/data_1d.h>
#include <layerfem/mesh/grading.h>

namespace layerfem {
namespace {

/// All cells are halves of these, so they are few, and leave a smooth u with a small grid.
constexpr unsigned coarse_cells = 4;
/// A node gives way only to one that rounding has set apart from it.
constexpr double same_node = 1e-9;
/// A cell whose error is within this factor of the goal has a front in it, which may move.
constexpr double front_range_in_1d = 30;
/// So many cells on either side then get its width, so that the grid lasts for some steps.
constexpr double spare_cells = 3;
/// Halving meets a width only within a factor of 2, so a cell may be wider by about its root. Each
/// unit of distance allows the second number more, which lets cells grow by bisection's own factor.
constexpr double width_allowance = 1.4, widening_by_distance = 2;

/// No cell on this stretch is to be wider, and further away they widen gradually.
struct Need {
  double from, to, width;

  bool is_missed_by(double left, double right) const {
    return right - left > width_allowance * width +
                              widening_by_distance * std::max({0.0, from - right, left - to});
  }
};

/// The cells that remain of a grid when all are bisected for which `is_too_wide` holds.
template <typename Test>
std::vector<double> bisected_while(const std::vector<double> &grid, const Test &is_too_wide) {
  std::vector<double> nodes{grid.front()};
  for (std::vector<double> pending(grid.rbegin(), grid.rend() - 1); !pending.empty();)
    if (const double left = nodes.back(), right = pending.back();
        is_too_wide(left, right) && can_bisect(left, right))
      pending.push_back(left + (right - left) / 2);
    else {
      nodes.push_back(right);
      pending.pop_back();
    }
  return nodes;
}

} // namespace

// A jump that stays gets a node. Features that move get theirs when the solution asks for them.
template <>
MovingGrid<1>::MovingGrid(const System<1> &system, const Mesh<1> & /*first*/, double tolerance,
                          const std::vector<double> &times)
    : is_periodic(system.domain().is_periodic()),
      coarse(with_features(box_nodes(system, {}, coarse_cells, 1), system)),
      measure(system, coarse, tolerance) {
  for (const double time : times)
    coarse = with_nodes(coarse, merged(jumps_of(system), jumps_of(system.at(time))), same_node);
}

template <>
NodeList MovingGrid<1>::start_for(const System<1> &data) const {
  return with_nodes(coarse, with_features({coarse.front(), coarse.back()}, data), same_node);
}

template <>
Indicators<1> MovingGrid<1>::indicators(const Equation<1> &now, const SeriesList<1> &all,
                                        const ErrorWeight &weight,
                                        const std::vector<double> &velocities) const {
  Indicators<1> errors = error_indicators(now, all, measure.discs, velocities);
  for (std::size_t cell = 0; cell < errors.size(); ++cell)
    errors[cell].along[0] *= weight(all[0].width(cell));
  return errors;
}

// The interpolation error on a wider cell shows whether that would do. Its indicator cannot be
// guessed from those of its parts, which may be mere noise.
template <>
NodeList MovingGrid<1>::moved(const SeriesList<1> &all, const Indicators<1> &indicators,
                              double goal, unsigned degree,
                              const std::vector<CellLimit> &limits) const {
  const Profile &u = all[0];
  std::vector<Need> needs;
  const auto add_need = [&](double left, double right, double width, bool may_move) {
    const double room = may_move ? spare_cells * width : 0;
    needs.push_back({left - room, right + room, width});
  };
  bisected_while(coarse, [&](double left, double right) {
    double error = 0;
    for (std::size_t k = 0; k < all.size() && error <= goal; ++k)
      error = std::max(error, limits[k].weight(right - left) *
                                  interpolation_error(all[k], left, right, degree - 2) / 2 /
                                  limits[k].limit);
    if (error <= goal)
      add_need(left, right, right - left, error > goal / front_range_in_1d);
    return error > goal;
  });
  for (std::size_t cell = 0; cell < indicators.size(); ++cell)
    if (indicators[cell].worst() > goal)
      add_need(u.breaks()[cell], u.breaks()[cell + 1], u.width(cell) / 2, true);
  if (const double length = coarse.back() - coarse.front(); is_periodic)
    for (const Need &need : std::vector(needs))
      for (const double shift : {-length, length})
        needs.push_back({need.from + shift, need.to + shift, need.width});
  return bisected_while(coarse, [&](double left, double right) {
    return std::any_of(needs.begin(), needs.end(),
                       [&](const Need &need) { return need.is_missed_by(left, right); });
  });
}

template <>
SavedState MovingGrid<1>::saved(const NodeList &grid) {
  return {{{"nodes", grid}}};
}

template <>
NodeList MovingGrid<1>::restored(const SavedState &state) const {
  const NodeList &grid = state.list("nodes");
  SavedState::check(grid.size() > 1 && grid.front() == coarse.front() &&
                    grid.back() == coarse.back());
  return grid;
}

} // namespace layerfem
