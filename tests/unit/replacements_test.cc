#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/sparsity.h>
#include <layerfem/assembly/system_assembler.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/methods/method.h>
#include <layerfem/schemes/adaptivity.h>
#include <layerfem/solvers/factorisation.h>
#include <layerfem/solvers/incomplete_lu.h>
#include <layerfem/solvers/inverse.h>

#include "settings_from.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <Epetra_MpiComm.h>
#include <gtest/gtest.h>

#include <random>

// What is written here in place of a part of deal.II or Trilinos gives what that part gives.
namespace layerfem {
namespace {

template <int dim>
void expect_shapes_of_fe_values(const dealii::FiniteElement<dim> &element, double distortion) {
  std::mt19937 random(31);
  dealii::Triangulation<dim> triangulation;
  dealii::GridGenerator::hyper_cube(triangulation, 2, 2.5);
  const auto cell = triangulation.begin_active();
  CellGeometry<dim> geometry;
  for (unsigned v = 0; v < geometry.n_vertices; ++v) {
    for (int d = 0; d < dim; ++d)
      cell->vertex(v)[d] += distortion * std::uniform_real_distribution<double>(-1, 1)(random);
    geometry.vertices[v] = cell->vertex(v);
  }
  CellQuadrature<dim> ours({&element});
  CellRule<dim> rule;
  rule.points = 3;
  ours.reinit(geometry, rule);
  Shapes<dim> shapes;
  ours.get_shapes(0, shapes);

  dealii::FEValues<dim> theirs(element, dealii::QGauss<dim>(3),
                               dealii::update_values | dealii::update_gradients |
                                   dealii::update_hessians | dealii::update_JxW_values);
  theirs.reinit(cell);
  ASSERT_EQ(ours.size(), theirs.n_quadrature_points);
  for (unsigned q = 0; q < ours.size(); ++q) {
    EXPECT_NEAR(ours.weights()[q] / theirs.JxW(q), 1, 1e-13);
    for (unsigned i = 0; i < shapes.count; ++i) {
      EXPECT_NEAR(shapes(q, i).value, theirs.shape_value(i, q), 1e-13);
      EXPECT_LT((shapes(q, i).gradient - theirs.shape_grad(i, q)).norm(), 1e-12);
      EXPECT_NEAR(shapes(q, i).a_hessian, trace(theirs.shape_hessian(i, q)), 1e-10);
    }
  }

  for (rule.face = 0; rule.face < 2 * dim; ++rule.face) {
    dealii::FEFaceValues<dim> face(element, dealii::QGauss<dim - 1>(3), dealii::update_JxW_values);
    face.reinit(cell, rule.face);
    ours.reinit(geometry, rule);
    const auto sum = [](const auto &weights) {
      return std::accumulate(weights.begin(), weights.end(), 0.0);
    };
    EXPECT_NEAR(sum(ours.weights()) / sum(face.get_JxW_values()), 1, 1e-13);
  }
}

TEST(Replacements, CellQuadratureIsFeValuesOnDistortedCells) {
  for (const double distortion : {0.0, 0.1}) {
    expect_shapes_of_fe_values(dealii::FE_Q<2>(3), distortion);
    expect_shapes_of_fe_values(dealii::FE_Q_Hierarchical<2>(2), distortion);
    expect_shapes_of_fe_values(dealii::FE_Q<3>(2), distortion);
  }
}

/// A method's system, on a mesh that has hanging nodes in 2D and 3D.
template <int dim>
struct Discretised {
  Discretised(const std::string &method, unsigned cells, unsigned degree,
              std::vector<std::string> entries)
      : settings((entries.insert(entries.end(), {"Problem/Dimension=" + std::to_string(dim),
                                                 "Mesh/Tolerance=0.1"}),
                  settings_from(entries))),
        problem(settings, 1e-2), form(method_named(method).template weak_form<dim>(
                                     {problem, settings.discretization, cells})),
        spaces(mesh(cells), degree, form->test_space(), problem) {
    assemble_system(problem, spaces, *form, system);
  }

  std::shared_ptr<Mesh<dim>> mesh(unsigned cells) const {
    auto result = make_mesh(problem, settings.mesh, cells, 1);
    if constexpr (dim > 1) {
      typename Adaptivity<dim>::Indicators marks(result->n_cells());
      for (std::size_t cell = 0; cell < marks.size(); cell += 7)
        marks[cell].along.fill(1);
      return Adaptivity<dim>::mesh(*Adaptivity<dim>::refined(result->grid(), marks, 0, 1, 1));
    }
    return result;
  }

  Settings settings;
  Problem<dim> problem;
  std::unique_ptr<WeakForm<dim>> form;
  Spaces<dim> spaces;
  LinearSystem system;
};

void expect_dynamic_pattern(const Matrix &matrix, const Numbering &rows, const Numbering &columns) {
  dealii::DynamicSparsityPattern theirs(rows.n_dofs(), columns.n_dofs());
  for (unsigned cell = 0; cell < rows.is_plain.size(); ++cell) {
    const auto free_indices = [&](const Numbering &space) {
      std::vector<Index> indices(space.indices(cell).begin(), space.indices(cell).end());
      space.constraints.resolve_indices(indices);
      indices.erase(std::remove_if(indices.begin(), indices.end(),
                                   [&](Index i) { return space.constraints.is_constrained(i); }),
                    indices.end());
      return indices;
    };
    const auto coupled = free_indices(columns);
    for (const Index row : free_indices(rows))
      theirs.add_entries(row, coupled.begin(), coupled.end());
  }
  for (Index row = 0; row < rows.n_dofs() && &rows == &columns; ++row)
    theirs.add(row, row);
  EXPECT_EQ(matrix.n_nonzero_elements(), theirs.n_nonzero_elements());
  for (const auto &entry : matrix)
    ASSERT_TRUE(theirs.exists(entry.row(), entry.column()));
}

TEST(Replacements, AllocateGivesTheDynamicSparsityPatternWithHangingNodes) {
  const auto check = [](const auto &spls) {
    const Numbering &test = spls.spaces.test();
    const Numbering &trial = spls.spaces.trial();
    EXPECT_GT(trial.hanging_nodes.n_constraints(), 0U);
    expect_dynamic_pattern(spls.system.A().entries, test, test);
    expect_dynamic_pattern(spls.system.B().entries, test, trial);
    expect_dynamic_pattern(spls.system.Bt(), trial, test);
  };
  check(Discretised<2>("spls", 6, 2, {"Boundary/Dirichlet=left: 0"}));
  check(Discretised<3>("spls", 3, 1, {}));
}

TEST(Replacements, BandLuSolvesAsAmesosDoes) {
  for (const char *method : {"galerkin", "supg"})
    for (const unsigned degree : {1, 4}) {
      const Discretised<1> made(method, 40, degree,
                                {"Mesh/Grading=bakhvalov", "Problem/Velocity=1 + x"});
      const SummedMatrix B = made.system.B();
      const Factorisation ours(B.entries.trilinos_matrix(), 1, &B.row_sums);
      const Factorisation theirs(B.entries.trilinos_matrix(), 1);
      const Vector &load = made.system.load.block(0);
      for (const auto solve : {&Factorisation::vmult, &Factorisation::Tvmult}) {
        Vector x(load);
        Vector expected(load);
        (ours.*solve)(x, load);
        (theirs.*solve)(expected, load);
        x -= expected;
        EXPECT_LT(x.linfty_norm(), 1e-11 * expected.linfty_norm()) << method << degree;
      }
    }
}

TEST(Replacements, FrontalLuSolvesAsAmesosDoes) {
  const auto check = [](const auto &made) {
    const auto solved = [&](Preconditioner choice, const std::string &package) {
      const auto inverse = direct_inverse(made.system, choice);
      EXPECT_EQ(*inverse->packages().begin(), package);
      BlockVector x(made.system.load);
      inverse->apply(x, made.system.load, 0, 0);
      return x;
    };
    const BlockVector expected = solved(Preconditioner::amesos, "amesos");
    BlockVector gap = solved(Preconditioner::automatic, "frontal-lu");
    gap -= expected;
    EXPECT_LT(gap.linfty_norm(), 1e-10 * expected.linfty_norm());
  };
  // All these meshes have hanging nodes. The zero block of spls needs exchanges of rows.
  check(Discretised<2>("supg", 36, 1, {"Problem/Velocity=0.5 - y; x - 0.5"}));
  check(Discretised<2>("supg", 9, 4, {"Boundary/Periodic=y"}));
  check(Discretised<2>("spls", 16, 1, {"Mesh/Upper corner=30; 1"}));
  check(Discretised<3>("galerkin", 5, 2, {}));
}

/// Whether FrontalLu takes the matrix, whose unknowns are the nodes of a line.
template <typename Entry>
bool has_fronts(const Entry &entry) {
  constexpr int size = 102;
  const Epetra_Map map(size, 0, Epetra_MpiComm(MPI_COMM_SELF));
  Epetra_CrsMatrix matrix(Copy, map, 0);
  std::vector<Footprint> footprints;
  for (int i = 0; i < size; ++i) {
    footprints.push_back({{i - 0.5, 0, 0}, {i + 0.5, 0, 0}});
    for (int j = 0; j < size; ++j) {
      const double value = entry(i, j);
      matrix.InsertGlobalValues(i, 1, &value, &j);
    }
  }
  matrix.FillComplete();
  return FrontalLu::of(CompressedRows(matrix), footprints, 1).has_value();
}

TEST(Replacements, FrontalLuDeclinesWhereAPivotWouldHaveToWait) {
  // Central differences for u'. They are regular, but not on a part with an odd number of nodes.
  for (const double diagonal : {0.0, 1e-14, 1.0})
    EXPECT_EQ(has_fronts([&](int i, int j) {
                return j == i                 ? diagonal
                       : std::abs(j - i) == 1 ? (j - i) * (1 + 0.01 * std::min(i, j))
                                              : 0;
              }),
              diagonal == 1);
}

TEST(Replacements, FrontalLuTakesFarCouplingsThatGoOneWay) {
  for (const int reach : {-70, 70})
    EXPECT_TRUE(has_fronts([&](int i, int j) {
      return j == i ? 4 : std::abs(j - i) == 1 || (j == i + reach && i % 9 == 0) ? -1 : 0;
    }));
}

TEST(Replacements, IncompleteLuLeadsToIfpacksSolutionInNoMoreSteps) {
  const Discretised<2> made("supg", 40, 1, {"Problem/Velocity=2; -3"});
  const Matrix &matrix = made.system.B().entries;
  const Vector &load = made.system.load.block(0);
  const auto solve = [&](Vector &x, const auto &preconditioner) {
    dealii::SolverControl control(500, 1e-13 * load.l2_norm());
    dealii::PrimitiveVectorMemory<Vector> memory;
    x = 0;
    dealii::SolverGMRES<Vector>(control, memory,
                                dealii::SolverGMRES<Vector>::AdditionalData(100, true))
        .solve(matrix, x, load, preconditioner);
    return control.last_step();
  };
  dealii::TrilinosWrappers::PreconditionILU ifpack;
  ifpack.initialize(matrix);
  Vector x(load);
  Vector expected(load);
  EXPECT_LE(solve(x, IncompleteLu(matrix)), solve(expected, ifpack));
  x -= expected;
  EXPECT_LT(x.linfty_norm(), 1e-10 * expected.linfty_norm());
}

} // namespace
} // namespace layerfem
