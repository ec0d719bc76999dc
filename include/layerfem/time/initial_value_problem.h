// What all integrations of one system share.
#pragma once

#include <layerfem/equation/time_cuts.h>
#include <layerfem/schemes/scheme.h>
#include <layerfem/time/moving_grid.h>

namespace layerfem {

template <int dim>
struct InitialValueProblem {
  const System<dim> &system;
  const TimeSettings &time;
  std::vector<TimeCut> cuts;
  std::vector<std::shared_ptr<const Spaces<dim>>> spaces; ///< the given ones, by unknown
  std::optional<MovingGrid<dim>> grid;                    ///< empty if those stay
  double most_unknowns;
  Scheme<dim> &steady; ///< projects initial values, and solves equations without a capacity
  Progress on_stage{}; ///< hears of the work before the first step
};

template <int dim>
InitialValueProblem<dim> initial_value_problem(const System<dim> &system,
                                               const Iterates<dim> &start, const Settings &settings,
                                               Scheme<dim> &steady);

} // namespace layerfem
