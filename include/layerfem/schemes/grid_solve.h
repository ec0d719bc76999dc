// One solve on an adapted grid, which for a nonlinear problem starts from an earlier solution.
#pragma once

#include <layerfem/schemes/adaptivity.h>
#include <layerfem/schemes/continuation.h>

namespace layerfem {

/// How a nonlinear problem is solved on a grid. A linear one has no use for it.
template <int dim>
struct GridStart {
  const typename Adaptivity<dim>::Function *u; ///< null for the problem's first guess
  double accuracy;
  double rate = 0;
};

template <int dim>
Solution<dim> solve_on_grid(const Scheme<dim> &scheme, const Problem<dim> &problem,
                            const Discretization<dim> &method,
                            const typename Adaptivity<dim>::Grid &grid,
                            const GridStart<dim> &start) {
  const auto mesh = Adaptivity<dim>::mesh(grid);
  if (!problem.is_nonlinear())
    return scheme.solve(problem, method, mesh);
  CellValues<dim> values;
  if (start.u != nullptr)
    values = [&](unsigned cell, const Position<dim> &unit) {
      return Adaptivity<dim>::value(*start.u, *mesh, cell, unit);
    };
  const Iterate<dim> iterate =
      iterate_in<dim>(method.spaces(problem, mesh), problem, values, start.accuracy, start.rate);
  return scheme.solve(problem, method.at(iterate), mesh);
}

} // namespace layerfem
