#include <layerfem/schemes/moving_grid.h>

#include <layerfem/mesh/grading.h>
#include <layerfem/postprocess/indicators_1d.h>
#include <layerfem/problem/data_1d.h>

namespace layerfem {
namespace {

constexpr unsigned coarse_cells = 4;
/// A cell whose misfit is within this factor of the goal has a front in it, which may move.
constexpr double misfit_range = 30;
/// So many cells on either side then get its width.
constexpr double spare_cells = 3;

/// No cell on this stretch is to be wider, and further away they widen gradually.
struct Need {
  double from, to, width;

  bool is_missed_by(double left, double right) const {
    return right - left > 1.4 * width + 2 * std::max({0.0, from - right, left - to});
  }
};

/// The cells that remain of a grid when all are bisected for which `is_too_wide` holds.
template <typename Test>
std::vector<double> bisected_while(const std::vector<double> &grid, const Test &is_too_wide) {
  std::vector<double> nodes{grid.front()};
  for (std::vector<double> pending(grid.rbegin(), grid.rend() - 1); !pending.empty();)
    if (const double left = nodes.back(), right = pending.back();
        is_too_wide(left, right) && Adaptivity<1>::can_bisect(left, right))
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
MovingGrid<1>::MovingGrid(const Problem<1> &problem, const Mesh<1> &first, double tolerance,
                          const std::vector<double> &times)
    : adaptivity(problem, first, tolerance),
      coarse(adaptivity.with_features(box_nodes(problem, {}, coarse_cells, 1), problem)) {
  for (const double time : times)
    coarse =
        with_nodes(coarse, merged(data_jumps(problem), data_jumps(problem.at_time(time))), 1e-9);
}

template <>
auto MovingGrid<1>::start_for(const Problem<1> &data) const -> Grid {
  return with_nodes(coarse, adaptivity.with_features({coarse.front(), coarse.back()}, data), 1e-9);
}

template <>
auto MovingGrid<1>::indicators(const Problem<1> &now, const Function &u,
                               const Discount &discount) const -> Indicators {
  Indicators errors = adaptivity.indicators(now, u);
  for (std::size_t cell = 0; cell < errors.size(); ++cell)
    errors[cell] *= discount(u.width(cell));
  return errors;
}

// The misfit on a wider cell shows whether that would do. Its indicator cannot be guessed from
// those of its parts, which may be mere noise.
template <>
auto MovingGrid<1>::moved(const Function &u, const Indicators &indicators, double goal,
                          unsigned degree, const Discount &discount) const -> Grid {
  std::vector<Need> needs;
  const auto add_need = [&](double left, double right, double width, bool may_move) {
    const double room = may_move ? spare_cells * width : 0;
    needs.push_back({left - room, right + room, width});
  };
  // What joining cells adds to the total of u only thins out, as it does beyond a boundary's layer.
  const Discount thinning{discount.spread, 0};
  bisected_while(coarse, [&](double left, double right) {
    const double misfit =
        thinning(right - left) * interpolation_error(u, left, right, degree - 2) / 2;
    if (misfit <= goal)
      add_need(left, right, right - left, misfit > goal / misfit_range);
    return misfit > goal;
  });
  for (std::size_t cell = 0; cell < indicators.size(); ++cell)
    if (indicators[cell] > goal)
      add_need(u.breaks()[cell], u.breaks()[cell + 1], u.width(cell) / 2, true);
  if (const double length = coarse.back() - coarse.front(); adaptivity.problem.is_periodic())
    for (const Need &need : std::vector(needs))
      for (const double shift : {-length, length})
        needs.push_back({need.from + shift, need.to + shift, need.width});
  return bisected_while(coarse, [&](double left, double right) {
    return std::any_of(needs.begin(), needs.end(),
                       [&](const Need &need) { return need.is_missed_by(left, right); });
  });
}

template <>
void MovingGrid<1>::save(const Grid &grid, SavedNumbers &saved) {
  saved.put(grid);
}

template <>
auto MovingGrid<1>::restored(SavedNumbers &saved) const -> Grid {
  Grid grid = saved.get_list();
  saved.check(grid.size() > 1 && grid.front() == coarse.front() && grid.back() == coarse.back());
  return grid;
}

} // namespace layerfem
