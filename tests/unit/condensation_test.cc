#include <layerfem/adaptivity/grid.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/schemes/linear_scheme.h>

#include "settings_from.h"

#include <gtest/gtest.h>

namespace layerfem {
namespace {

template <int dim>
void expect_the_solution_of_the_whole_system(const std::string &velocity, unsigned degree) {
  const Settings settings = settings_from(
      {"Problem/Dimension=" + std::to_string(dim), "Problem/Velocity=" + velocity,
       "Problem/Reaction=1 + x", "Problem/Source=x < 0.3 ? y : 2", "Boundary/Dirichlet=left: 1 + y",
       "Boundary/Robin coefficient=top: 2", "Mesh/Tolerance=1e-3"});
  const auto equation = equation_from<dim>(settings, 0.01);
  const auto coarse = make_mesh<dim>(equation, settings.mesh, 2, degree);
  Indicators<dim> marks(coarse->n_cells());
  marks[0].along.fill(1);
  const auto with_hanging_nodes = mesh_on(*refined(coarse->grid(), marks, 0, 1, 1));

  const auto solve = [&](bool is_condensed) {
    auto supg = Discretization<dim>::by("supg", equation, degree, {SolverType::direct});
    supg.is_condensed = is_condensed;
    return linear_scheme<dim>()
        ->solve(equation, supg, supg.start(equation, with_hanging_nodes))[0]
        .solution.u;
  };
  const auto whole = solve(false);
  const auto condensed = solve(true);
  ASSERT_EQ(condensed.size(), whole.size());
  for (std::size_t i = 0; i < whole.size(); ++i)
    EXPECT_NEAR(condensed[i], whole[i], 1e-11);
}

TEST(Condensation, ChangesNoSolution) {
  expect_the_solution_of_the_whole_system<2>("1 + y; x", 6);
  expect_the_solution_of_the_whole_system<3>("1; 0.5; z", 3);
}

} // namespace
} // namespace layerfem
