#include <layerfem/time/error_weight.h>

#include <layerfem/assembly/cell_function.h>

namespace layerfem {

template <int dim>
ErrorWeight unit_weight_of(const Equation<dim> &equation, const Solution<dim> &solution) {
  ErrorWeight least{HUGE_VAL, HUGE_VAL};
  const auto include = [&](const Position<dim> &x, const State<dim> &state) {
    const Coefficients<dim> k = equation.given_at(x, state);
    const double m = equation.capacity_at(x, state);
    for (int d = 0; d < dim; ++d) {
      least.spread = std::min(least.spread, m > 0 && k.a[d][d] > 0 ? std::sqrt(k.a[d][d] / m) : 0);
      least.layer = std::min(least.layer, k.a[d][d] / k.b.norm());
    }
  };
  if (equation.needs().none()) {
    for (const auto &point : equation.domain().inner_points())
      include(position_of(point), {equation.typical()});
    return least;
  }
  const Mesh<dim> &mesh = solution.spaces->mesh();
  CellFunction<dim> u(solution);
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
    u.reinit(cell);
    include(position_of(mesh.geometry(cell).centre()),
            u.flat(equation.typical(), mesh.geometry(cell)));
  }
  return {dealii::Utilities::MPI::min(least.spread, mesh.communicator()),
          dealii::Utilities::MPI::min(least.layer, mesh.communicator())};
}

template <int dim>
std::vector<double> node_weights(const ErrorWeight &weight, const Discs<dim> &discs,
                                 const Space<dim> &space) {
  if (weight.spread == 0 && discs.list.empty())
    return {};
  std::vector<double> weights(space.relevant.n_elements());
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    const auto geometry = space.mesh.geometry(cell);
    const auto widths = geometry.widths();
    const double own =
        discs.weight(geometry) * weight(*std::min_element(widths.begin(), widths.end()),
                                        dim == 1 || space.mesh.at_boundary(cell));
    for (const Index index : space.indices(cell)) {
      double &at_node = weights[space.relevant.index_within_set(index)];
      at_node = std::max(at_node, own);
    }
  }
  return weights;
}

#define INSTANTIATE(dim)                                                                           \
  template ErrorWeight unit_weight_of(const Equation<dim> &, const Solution<dim> &);               \
  template std::vector<double> node_weights(const ErrorWeight &, const Discs<dim> &,               \
                                            const Space<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
