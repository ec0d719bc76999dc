#include <layerfem/schemes/moving_grid.h>

#include <layerfem/mesh/data_lines.h>
#include <layerfem/schemes/marking.h>

namespace layerfem {
namespace {

/// A cell whose indicator is within this factor of the goal has a front in it, which may move.
constexpr double front_range = 4;
/// So much of its width on either side then gets cells like it.
constexpr double room_to_move = 0.4;
/// One move widens a cell by at most this factor.
constexpr double most_change = 4.01;

} // namespace

template <int dim>
MovingGrid<dim>::MovingGrid(const Problem<dim> &problem, const Mesh<dim> &first, double tolerance,
                            const std::vector<double> &times)
    : adaptivity(problem, first, tolerance), coarse(adaptivity.first_grid()) {
  auto &discs = adaptivity.discs.list;
  for (const double time : times) {
    const Problem<dim> now = problem.at_time(time);
    coarse = start_for(now);
    for (const Disc<dim> &disc :
         singular_places(now, *coarse, adaptivity.least_jump(tolerance)).list)
      if (std::none_of(discs.begin(), discs.end(), [&](const Disc<dim> &known) {
            return known.from == disc.from && known.to == disc.to;
          }))
        discs.push_back(disc);
  }
}

template <int dim>
auto MovingGrid<dim>::start_for(const Problem<dim> &data) const -> Grid {
  return std::make_shared<AdaptiveGrid<dim>>(with_data_lines(data, *coarse));
}

template <int dim>
auto MovingGrid<dim>::indicators(const Problem<dim> &now, const Function &u,
                                 const Discount &discount) const -> Indicators {
  Indicators errors = adaptivity.indicators(now, u);
  for (unsigned cell = 0; cell < errors.size() && discount.spread > 0; ++cell) {
    const auto widths = u.grid->geometry(cell).widths();
    const Patch<dim> &patch = u.grid->patch(cell);
    for (int d = 0; d < dim; ++d)
      errors[cell].along[d] *= discount(widths[d], u.grid->boundary_id(patch, 2 * d) ||
                                                       u.grid->boundary_id(patch, 2 * d + 1));
  }
  return errors;
}

template <int dim>
auto MovingGrid<dim>::moved(const Function &u, const Indicators &indicators, double goal,
                            unsigned degree, const Discount & /*discount*/) const -> Grid {
  std::vector<Demand<dim>> demands;
  for (unsigned cell = 0; cell < indicators.size(); ++cell) {
    const Patch<dim> &patch = u.grid->patch(cell);
    const bool may_move = indicators[cell].worst() > goal / front_range;
    Demand<dim> demand{may_move ? widened(patch, room_to_move) : middle_of(patch), {}, true};
    for (int d = 0; d < dim; ++d)
      demand.widths[d] = patch.range[d].width() *
                         std::clamp(std::pow(goal / indicators[cell].along[d], 1.0 / degree),
                                    1.01 / 4, most_change);
    demands.push_back(demand);
  }
  return std::make_shared<AdaptiveGrid<dim>>(coarse->refined(coarse->lines(), std::move(demands)));
}

template <int dim>
void MovingGrid<dim>::save(const Grid &grid, SavedNumbers &saved) {
  for (const auto &sheet : grid->lines())
    saved.put(sheet);
  saved.put(grid->n_cells());
  for (unsigned cell = 0; cell < grid->n_cells(); ++cell) {
    saved.put(grid->patch(cell).root);
    for (const Bounds &range : grid->patch(cell).range) {
      saved.put(range.low);
      saved.put(range.high);
    }
  }
}

template <int dim>
auto MovingGrid<dim>::restored(SavedNumbers &saved) const -> Grid {
  MeshLines lines(coarse->lines().size());
  for (auto &sheet : lines) {
    sheet = saved.get_list();
    saved.check(sheet.size() > 1);
  }
  std::vector<Demand<dim>> demands(saved.get_count());
  for (Demand<dim> &demand : demands) {
    const double root = saved.get();
    saved.check(root >= 0 && root < coarse->roots().size());
    demand.where.root = static_cast<unsigned>(root);
    for (int d = 0; d < dim; ++d) {
      demand.where.range[d] = {saved.get(), saved.get()};
      demand.widths[d] = 1.5 * demand.where.range[d].width();
    }
    demand = {middle_of(demand.where), demand.widths, true};
  }
  return std::make_shared<AdaptiveGrid<dim>>(coarse->refined(std::move(lines), std::move(demands)));
}

template class MovingGrid<2>;
template class MovingGrid<3>;

} // namespace layerfem
