// A solution in 2D or 3D that every rank knows in whole, and can compare with one on another grid.
#pragma once

#include <layerfem/formula/tensor_series.h>
#include <layerfem/geometry/discs.h>
#include <layerfem/mesh/adaptive_grid.h>
#include <layerfem/space/solution.h>

namespace layerfem {

template <int dim>
class GridFunction {
public:
  /// Collective. The solution's mesh must have a grid.
  explicit GridFunction(const Solution<dim> &solution, const Discs<dim> &discs = {});
  /// The interpolant of `other` on each cell of `grid`, which has the same roots.
  GridFunction(std::shared_ptr<const AdaptiveGrid<dim>> grid, unsigned degree,
               const GridFunction &other);

  TensorSeries<dim> on(unsigned cell) const {
    return {&coefficients[cell * Lattice<dim>(degree + 1).size()], degree};
  }
  Tensor<1, dim> gradient(unsigned cell, const Position<dim> &unit) const;
  /// The largest |u| at the nodes, but for those in the discs around sources.
  double size() const { return largest; }

  std::shared_ptr<const AdaptiveGrid<dim>> grid;
  unsigned degree;

private:
  void set(unsigned cell, const double *series) {
    const std::size_t size = Lattice<dim>(degree + 1).size();
    std::copy_n(series, size, &coefficients[cell * size]);
  }

  std::vector<double> coefficients;
  double largest = 0;
};

/// Of an equation's own unknown among `all`, which share their grid.
template <int dim>
State<dim> state_at(const Equation<dim> &equation, const std::vector<GridFunction<dim>> &all,
                    unsigned cell, const Position<dim> &unit) {
  const GridFunction<dim> &u = all[equation.number()];
  State<dim> state{u.on(cell).at(unit), u.gradient(cell, unit)};
  state.others.resize(equation.needs().any() ? all.size() : 0);
  for (std::size_t k = 0; k < state.others.size(); ++k)
    if (equation.needs()[k])
      state.others[k] = {all[k].on(cell).at(unit), all[k].gradient(cell, unit)};
  return state;
}

/// For each cell of f, the largest |f - g| there outside the discs.
template <int dim>
std::vector<double> gaps(const GridFunction<dim> &f, const GridFunction<dim> &g,
                         const Discs<dim> &discs);

} // namespace layerfem
