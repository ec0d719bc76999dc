#include <layerfem/adaptivity/grid.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/system_assembler.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/methods/method.h>
#include <layerfem/solvers/backends/band_lu.h>
#include <layerfem/solvers/backends/frontal_lu.h>
#include <layerfem/solvers/inverse.h>

#include "settings_from.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>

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
        equation(equation_from<dim>(settings, 1e-2)),
        form(method_named(method).template weak_form<dim>(
            {equation, settings.discretization, cells})),
        spaces(std::make_shared<Spaces<dim>>(mesh(cells), degree, form->test_space(), equation)) {
    assemble_system(equation, *form, {spaces}, system);
  }

  std::shared_ptr<Mesh<dim>> mesh(unsigned cells) const {
    auto result = make_mesh<dim>(equation, settings.mesh, cells, 1);
    if constexpr (dim > 1) {
      Indicators<dim> marks(result->n_cells());
      for (std::size_t cell = 0; cell < marks.size(); cell += 7)
        marks[cell].along.fill(1);
      return mesh_on(*refined(result->grid(), marks, 0, 1, 1));
    }
    return result;
  }

  Settings settings;
  Equation<dim> equation;
  std::unique_ptr<WeakForm<dim>> form;
  std::shared_ptr<const Spaces<dim>> spaces;
  LinearSystem system;
};

TEST(Replacements, BandLuSolvesAsAmesosDoes) {
  for (const char *method : {"galerkin", "supg"})
    for (const unsigned degree : {1, 4}) {
      const Discretised<1> made(method, 40, degree,
                                {"Mesh/Grading=bakhvalov", "Problem/Velocity=1 + x"});
      const SummedMatrix B = made.system.B();
      const BandLu ours(CompressedRows(B.entries), B.row_sums.begin());
      const auto theirs = amesos(B.entries, 1);
      const Vector &load = made.system.load.block(0);
      for (const auto solve : {&Backend::vmult, &Backend::Tvmult}) {
        Vector x(load);
        Vector expected(load);
        (ours.*solve)(x, load);
        (*theirs.*solve)(expected, load);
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
  Matrix entries(size, size, size);
  std::vector<Footprint> footprints;
  for (int i = 0; i < size; ++i) {
    footprints.push_back({{i - 0.5, 0, 0}, {i + 0.5, 0, 0}});
    for (int j = 0; j < size; ++j)
      entries.set(i, j, entry(i, j));
  }
  entries.compress(dealii::VectorOperation::insert);
  return FrontalLu::of(CompressedRows(entries), footprints, 1).has_value();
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

} // namespace
} // namespace layerfem
