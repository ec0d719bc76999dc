#include <layerfem/time/time_scales.h>

#include <layerfem/assembly/cell_function.h>

namespace layerfem {

template <int dim>
TimeScales time_scales(const Equation<dim> &equation, const Solution<dim> &solution) {
  const Space<dim> &space = solution.spaces->trial();
  CellFunction<dim> u(solution);
  TimeScales scales;
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    u.reinit(cell);
    const auto geometry = space.mesh.geometry(cell);
    const auto x = position_of(geometry.centre());
    const State<dim> state = u.flat(u[0], geometry);
    const Coefficients<dim> k = equation.given_at(x, state);
    const auto crossing = [&, m = equation.capacity_at(x, state)](double length) {
      return m > 0 ? m / (trace(k.a) / (length * length) + k.b.norm() / length) : HUGE_VAL;
    };
    const auto widths = geometry.widths();
    scales.domain = std::min(scales.domain, crossing(equation.domain().diameter()));
    scales.cell = std::min(scales.cell, crossing(*std::min_element(widths.begin(), widths.end()) /
                                                 std::pow(space.element.degree, 2)));
  }
  return {dealii::Utilities::MPI::min(scales.domain, space.ranks),
          dealii::Utilities::MPI::min(scales.cell, space.ranks)};
}

#define INSTANTIATE(dim)                                                                           \
  template TimeScales time_scales(const Equation<dim> &, const Solution<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
