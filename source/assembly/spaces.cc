#include <layerfem/assembly/spaces.h>

#include <deal.II/base/function.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_bubbles.h>
#include <deal.II/numerics/vector_tools_boundary.h>

namespace layerfem {

template <int dim>
Space<dim>::Space(const dealii::Triangulation<dim> &mesh, unsigned degree,
                  const Problem<dim> &problem, BoundaryValues boundary_values)
    : dofs(mesh) {
  dofs.distribute_dofs(dealii::FE_Q<dim>(degree));
  for (const auto &[id, condition] : problem.boundary)
    if (condition.is_dirichlet) {
      const dealii::ScalarFunctionFromFunctionObject<dim> value(
          [&, &formula = condition.value](const Point<dim> &x) {
            return boundary_values == BoundaryValues::zero ? 0 : formula.evaluate(&x[0]);
          });
      dealii::VectorTools::interpolate_boundary_values(dofs, id, value, constraints);
    }
  constraints.close();
}

template <int dim>
Spaces<dim>::Spaces(std::unique_ptr<dealii::Triangulation<dim>> mesh, unsigned degree,
                    TestSpace test_space, const Problem<dim> &problem)
    : triangulation(std::move(mesh)),
      trial_space(*triangulation, degree, problem, Space<dim>::BoundaryValues::given) {
  if (test_space == TestSpace::next_degree)
    richer_space = std::make_unique<Space<dim>>(*triangulation, degree + 1, problem,
                                                Space<dim>::BoundaryValues::zero);
  if (test_space == TestSpace::bubbles)
    enriched_element = std::make_unique<dealii::FE_Q_Bubbles<dim>>(1);
}

#define INSTANTIATE(dim)                                                                           \
  template struct Space<dim>;                                                                      \
  template class Spaces<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
