#include <layerfem/postprocess/meshed_inflow.h>

#include <layerfem/assembly/cell_function.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/equation/linearisation.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

/// Below this Peclet number across the domain, a Dirichlet value enters by diffusion.
constexpr double least_inflow_peclet = 10;

template <int dim>
CellRule<dim> inflow_rule(const Equation<dim> &equation, const CellGeometry<dim> &cell,
                          unsigned face, unsigned id) {
  CellRule<dim> rule;
  rule.face = static_cast<int>(face);
  for (const Integrand &test : equation.conditions().part_tests)
    rule.add(test, cell);
  // A few digits are enough.
  rule.add(equation.condition_at(cell.face_centre(face), id).value, cell);
  rule.finish(5);
  return rule;
}

} // namespace

template <int dim>
std::optional<MeshedInflow> meshed_inflow(const Equation<dim> &equation,
                                          const Solution<dim> &solution) {
  const auto &conditions = equation.conditions().list;
  const bool has_values = std::any_of(conditions.begin(), conditions.end(), [](const auto &one) {
    return one.is_dirichlet && one.value.peak > 0;
  });
  if (dim == 1 || (!has_values && equation.conditions().part_tests.empty()))
    return std::nullopt;
  const Space<dim> &trial = solution.spaces->trial();
  CellQuadrature<dim> quadrature({&trial.element});
  CellFunction<dim> u(solution);
  Shapes<dim> shapes;
  MeshedInflow sums;
  for (unsigned cell = 0; cell < trial.mesh.n_cells(); ++cell)
    for (const auto &[owner, number, id] : trial.mesh.boundary_faces(cell)) {
      if (equation.domain().is_inner(id))
        continue;
      const auto geometry = trial.mesh.geometry(cell);
      const BoundaryCondition &of_face = equation.condition_at(geometry.face_centre(number), id);
      quadrature.reinit(geometry, inflow_rule(equation, geometry, number, id));
      quadrature.get_shapes(0, shapes);
      u.reinit(cell);
      const double least_inflow =
          least_inflow_peclet / equation.domain().diameter() *
          equation.diffusion().along(position_of(geometry.centre()), geometry.face_normal(number));
      for (std::size_t q = 0; q < quadrature.size(); ++q) {
        const Position<dim> x = quadrature.position(q);
        const State<dim> state = u.state(shapes, q);
        const auto brought = [&, face = number](const BoundaryCondition &condition,
                                                bool is_meshed) {
          const NaturalTerms terms =
              natural_terms(equation, condition, x, x, quadrature.outward_normal(q, face), state);
          const double inflow = condition.is_total_flux ? 0 : std::max(-terms.outflow, 0.0);
          return !condition.is_dirichlet ? inflow * state.u + terms.value
                 : inflow > least_inflow ? inflow * (is_meshed ? state.u : terms.value)
                                         : 0;
        };
        const double weight = quadrature.weights()[q] * equation.domain().circumference(x);
        const double stated = weight * brought(equation.condition_at(point_at<dim>(x), id), false);
        sums = {sums.stated + stated, sums.meshed + weight * brought(of_face, true),
                sums.size + std::abs(stated)};
      }
    }
  for (double *sum : {&sums.stated, &sums.meshed, &sums.size})
    *sum = dealii::Utilities::MPI::sum(*sum, trial.ranks);
  return sums;
}

#define INSTANTIATE(dim)                                                                           \
  template std::optional<MeshedInflow> meshed_inflow(const Equation<dim> &, const Solution<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
