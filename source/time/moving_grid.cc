#include <layerfem/time/moving_grid.h>

#include <layerfem/adaptivity/marking.h>

namespace layerfem {
namespace {

/// A cell whose indicator is within this factor of the goal has a front in it, which may move.
constexpr double front_range = 4;
/// So much of its width on either side then gets cells like it.
constexpr double room_to_move = 0.4;
/// One move halves or doubles a cell at most twice, since its indicator predicts no further. The
/// last digit keeps rounding from deciding.
constexpr double most_widening = 4.01, most_narrowing = 1.01 / 4;

} // namespace

template <int dim>
MovingGrid<dim>::MovingGrid(const System<dim> &system, const Mesh<dim> &first, double tolerance,
                            const std::vector<double> &times)
    : is_periodic(system.domain().is_periodic()), coarse(with_jumps(grid_of(first), system)),
      measure(system, coarse, tolerance) {
  for (const double time : times) {
    const System<dim> now = system.at(time);
    coarse = start_for(now);
    measure.include(ErrorMeasure<dim>(now, coarse, tolerance).discs);
  }
}

template <int dim>
Grid<dim> MovingGrid<dim>::start_for(const System<dim> &data) const {
  return with_jumps(coarse, data);
}

template <int dim>
Indicators<dim> MovingGrid<dim>::indicators(const Equation<dim> &now, const SeriesList<dim> &all,
                                            const ErrorWeight &weight,
                                            const std::vector<double> & /*velocities*/) const {
  const GridSeries<dim> &u = all[0];
  Indicators<dim> errors = measure.indicators(now, all);
  for (unsigned cell = 0; cell < errors.size() && weight.spread > 0; ++cell) {
    const auto widths = u.grid->geometry(cell).widths();
    const Patch<dim> &patch = u.grid->patch(cell);
    for (int d = 0; d < dim; ++d)
      errors[cell].along[d] *= weight(widths[d], u.grid->boundary_id(patch, 2 * d) ||
                                                     u.grid->boundary_id(patch, 2 * d + 1));
  }
  return errors;
}

template <int dim>
Grid<dim> MovingGrid<dim>::moved(const SeriesList<dim> &all, const Indicators<dim> &indicators,
                                 double goal, unsigned degree,
                                 const std::vector<CellLimit> & /*limits*/) const {
  std::vector<Demand<dim>> demands;
  for (unsigned cell = 0; cell < indicators.size(); ++cell) {
    const Patch<dim> &patch = all[0].grid->patch(cell);
    const bool may_move = indicators[cell].worst() > goal / front_range;
    Demand<dim> demand{may_move ? widened(patch, room_to_move) : middle_of(patch), {}, true};
    for (int d = 0; d < dim; ++d)
      demand.widths[d] = patch.range[d].width() *
                         std::clamp(std::pow(goal / indicators[cell].along[d], 1.0 / degree),
                                    most_narrowing, most_widening);
    demands.push_back(demand);
  }
  return std::make_shared<AdaptiveGrid<dim>>(coarse->refined(coarse->lines(), std::move(demands)));
}

// Each cell is its root, and then its two ends in each direction.
template <int dim>
SavedState MovingGrid<dim>::saved(const Grid<dim> &grid) {
  SavedState state;
  for (std::size_t sheet = 0; sheet < grid->lines().size(); ++sheet)
    state.put("lines." + std::to_string(sheet), grid->lines()[sheet]);
  std::vector<double> cells;
  for (unsigned cell = 0; cell < grid->n_cells(); ++cell) {
    cells.push_back(grid->patch(cell).root);
    for (const Bounds &range : grid->patch(cell).range)
      cells.insert(cells.end(), {range.low, range.high});
  }
  state.put("cells", std::move(cells));
  return state;
}

template <int dim>
Grid<dim> MovingGrid<dim>::restored(const SavedState &state) const {
  MeshLines lines(coarse->lines().size());
  for (std::size_t sheet = 0; sheet < lines.size(); ++sheet) {
    lines[sheet] = state.list("lines." + std::to_string(sheet));
    SavedState::check(lines[sheet].size() > 1);
  }
  const std::vector<double> &cells = state.list("cells");
  std::vector<Demand<dim>> demands(cells.size() / (1 + 2 * dim));
  auto next = cells.begin();
  for (Demand<dim> &demand : demands) {
    SavedState::check(*next >= 0 && *next < coarse->roots().size());
    demand.where.root = static_cast<unsigned>(*next++);
    for (int d = 0; d < dim; ++d, next += 2) {
      demand.where.range[d] = {next[0], next[1]};
      demand.widths[d] = 1.5 * demand.where.range[d].width(); // which its parent misses
    }
    demand = {middle_of(demand.where), demand.widths, true};
  }
  return std::make_shared<AdaptiveGrid<dim>>(coarse->refined(std::move(lines), std::move(demands)));
}

template class MovingGrid<2>;
template class MovingGrid<3>;

} // namespace layerfem
