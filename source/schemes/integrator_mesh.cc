// The members of Integrator that put a solution on a mesh, and move it to the next.
#include <layerfem/schemes/integrator.h>

#include <layerfem/schemes/continuation.h>
#include <layerfem/schemes/guide.h>
#include <layerfem/schemes/solve_result.h>

namespace layerfem {
namespace {

/// A cell's indicator overrates its error, and may be so many times the threshold.
constexpr double indicator_share = 6;
/// The grid moves once an indicator passes the first share of that limit, and aims at the second.
constexpr double share_to_move = 0.5;
constexpr double share_after_moving = 0.125;
/// After so many steps on one grid, it moves if that saves enough cells.
constexpr unsigned steps_to_coarsen = 20;
constexpr double worthwhile_coarsening = 0.75;

/// The grid of u, refined where the indicators are above `goal` and near the worst one.
template <int dim>
std::optional<typename Adaptivity<dim>::Grid>
refined_toward(double goal, const typename Adaptivity<dim>::Function &u,
               const typename Adaptivity<dim>::Indicators &indicators, unsigned degree) {
  const double level =
      std::max(goal, Adaptivity<dim>::worst(indicators) / Adaptivity<dim>::marked_range);
  return Adaptivity<dim>::refined(Adaptivity<dim>::grid(u), indicators, level, goal, degree);
}

} // namespace

template <int dim>
std::shared_ptr<Mesh<dim>> Integrator<dim>::mesh_for(const Grid &cells) const {
  if (Adaptivity<dim>::unknowns(cells, method.degree) > course.most_unknowns)
    throw SolveFailure("tolerance not met: stopped by " + size_limit(course.most_unknowns));
  return Adaptivity<dim>::mesh(cells);
}

template <int dim>
void Integrator<dim>::enter(std::shared_ptr<Mesh<dim>> mesh) {
  stepper.reset();
  now.spaces = stepping.spaces(problem, mesh);
  now.w.assign(now.spaces->is_saddle_point() ? now.spaces->test().relevant.n_elements() : 0, 0);
  stepper.emplace(problem, stepping, now.spaces, course.grid || stabilised);
  if (stabilised)
    keeper.emplace(problem, now.spaces, method.form, course.time.end);
  steps_on_grid = 0;
}

// Interpolation at the nodes would miss a spill that is smaller than a cell.
template <int dim>
void Integrator<dim>::project_initial_value() {
  now.u.assign(now.spaces->trial().relevant.n_elements(), 0);
  if (problem.initial_value) {
    const WeakForm<dim> galerkin;
    now.u = linear_scheme<dim>()
                ->solve(course.problem.initial_problem(), {galerkin, method.degree},
                        now.spaces->shared())
                .u;
  }
  if (keeper)
    keeper->correct(now.u, true);
  calm_peak = size_now = peak = largest_of(now);
}

template <int dim>
void Integrator<dim>::fit_initial_grid() {
  const Problem<dim> initial = problem.initial_problem();
  const double first_output = course.time.outputs[course.time.outputs[0] > 0 ? 0 : 1];
  const Adaptivity<dim> &adaptivity = course.grid->adaptivity;
  for (std::optional grid = course.grid->start_for(initial);;) {
    enter(mesh_for(*grid));
    project_initial_value();
    const auto u = adaptivity.function(now);
    const auto indicators = course.grid->indicators(initial, u, discount_at(0, first_output));
    const double limit = indicator_share * threshold * scale();
    worst = adaptivity.worst(indicators);
    if (worst <= share_to_move * limit)
      return;
    grid = refined_toward<dim>(share_after_moving * limit, u, indicators, method.degree);
    if (!grid)
      throw SolveFailure("tolerance not met: stopped by a jump in the Initial value that no "
                         "diffusion smooths");
  }
}

// The cells of both grids are halves of the same ones, so refining loses nothing. Where cells are
// joined, the nodes are those of Lobatto's rule, and keep the total far better than the shape.
template <int dim>
void Integrator<dim>::move_to(const Grid &cells) {
  const Adaptivity<dim> &adaptivity = course.grid->adaptivity;
  const auto mesh = mesh_for(cells);
  Solution<dim> old = now;
  enter(mesh);
  if (steps == 0)
    return project_initial_value();
  const auto transferred = [&](const std::vector<double> &values) {
    old.u = values;
    const auto function = adaptivity.function(old);
    return iterate_in<dim>(
               now.spaces, problem,
               [&](unsigned cell, const Position<dim> &unit) {
                 return adaptivity.value(function, *mesh, cell, unit);
               },
               0)
        .u;
  };
  now.u = transferred(now.u);
  if (last_jump < time)
    now.rate = transferred(now.rate);
}

template <int dim>
bool Integrator<dim>::check_cells(Solution<dim> &next, const Discount &discount,
                                  std::optional<Grid> &better) {
  const Adaptivity<dim> &adaptivity = course.grid->adaptivity;
  const auto u = adaptivity.function(next);
  const auto indicators = course.grid->indicators(problem, u, discount);
  const double size = adaptivity.discs.has_any(true) ? adaptivity.size(u) : largest_of(next);
  const double limit = indicator_share * threshold * std::max(scale(), size);
  const double goal = share_after_moving * limit;
  const double found = adaptivity.worst(indicators);
  if (found > limit) {
    better = refined_toward<dim>(goal, u, indicators, method.degree);
    if (!better)
      throw SolveFailure("tolerance not met: stopped by rounding. A front or a layer needs cells "
                         "smaller than numbers resolve");
    return false;
  }
  worst = found;
  size_now = size;
  const bool is_due = found > share_to_move * limit;
  if (is_due || ++steps_on_grid % steps_to_coarsen == 0) {
    better = course.grid->moved(u, indicators, goal, method.degree, discount);
    if (!is_due && adaptivity.unknowns(*better, 1) >
                       worthwhile_coarsening * adaptivity.unknowns(adaptivity.grid(u), 1))
      better.reset();
  }
  return true;
}

#define INSTANTIATE(dim)                                                                           \
  template std::shared_ptr<Mesh<dim>> Integrator<dim>::mesh_for(const Grid &) const;               \
  template void Integrator<dim>::enter(std::shared_ptr<Mesh<dim>>);                                \
  template void Integrator<dim>::project_initial_value();                                          \
  template void Integrator<dim>::fit_initial_grid();                                               \
  template void Integrator<dim>::move_to(const Grid &);                                            \
  template bool Integrator<dim>::check_cells(Solution<dim> &, const Discount &,                    \
                                             std::optional<Grid> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
