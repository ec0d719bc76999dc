#include <layerfem/assembly/cell_assembler.h>
#include <layerfem/assembly/system_assembler.h>
#include <layerfem/input/text.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/methods/method.h>
#include <layerfem/solvers/backends/backend.h>
#include <layerfem/study/study.h>

#include "settings_from.h"

#include <gtest/gtest.h>

#include <random>

// The paper's statements about matrices, on seeded random meshes, sources and eps.
namespace layerfem {
namespace {

struct Draw {
  unsigned n;
  double h;
  double eps;
  std::string quadratic_source;
};

std::vector<Draw> draws() {
  std::mt19937 random(3);
  std::uniform_real_distribution<double> unit;
  std::vector<Draw> all;
  for (unsigned i = 0; i < 8; ++i) {
    const unsigned n = 3 + random() % 30;
    all.push_back({n, 1.0 / n, std::pow(10, -10 * unit(random)),
                   exact_text(unit(random)) + " + x*(x + " + exact_text(unit(random)) + ")"});
  }
  return all;
}

struct Assembled {
  Assembled(const std::string &method, const Draw &draw)
      : settings(settings_from({"Problem/Source=" + draw.quadratic_source})),
        equation(equation_from<1>(settings, draw.eps)),
        form(method_named(method).weak_form<1>({equation, settings.discretization, draw.n})),
        start{std::make_shared<Spaces<1>>(
            interval_mesh(box_nodes<1>(equation, settings.mesh, draw.n, 1)), 1, form->test_space(),
            equation)} {
    assemble_system(equation, *form, start, system);
  }

  Settings settings;
  Equation<1> equation;
  std::unique_ptr<WeakForm<1>> form;
  Iterate<1> start;
  LinearSystem system;
};

/// Compares with diffusion / h * tridiag(-1, 2, -1) + tridiag(-1, 0, 1) / 2.
void expect_matrix(const Matrix &matrix, const Draw &draw, double diffusion) {
  const double k = diffusion / draw.h;
  for (unsigned i = 1; i < draw.n; ++i)
    for (unsigned j = 1; j < draw.n; ++j) {
      const double expected = i == j ? 2 * k : j == i + 1 ? 0.5 - k : j + 1 == i ? -0.5 - k : 0;
      EXPECT_NEAR(matrix.el(i, j), expected, 1e-13 * (1 + k));
    }
}

TEST(Assembly, GalerkinHasThePapersMatrix) {
  for (const Draw &draw : draws())
    expect_matrix(Assembled("galerkin", draw).system.B().entries, draw, draw.eps);
}

TEST(Assembly, BubblesAddTheDiffusionOfStreamlineDiffusion) {
  for (const Draw &draw : draws()) {
    const Assembled bubbles("upwind-pg", draw);
    const Assembled streamline("streamline-diffusion", draw);
    EXPECT_EQ(bubbles.start.spaces->test_element().get_name().rfind("FE_Q_Hierarchical", 0), 0U);
    expect_matrix(bubbles.system.B().entries, draw, draw.eps + 2 * draw.h / 3);
    expect_matrix(streamline.system.B().entries, draw, draw.eps + 2 * draw.h / 3);
    for (unsigned i = 1; i < draw.n; ++i)
      EXPECT_NEAR(bubbles.system.load(i), streamline.system.load(i), 1e-13 * draw.h);
  }
}

TEST(Assembly, BubblesRaiseTheSquaredTestNormByNineteenThirds) {
  for (const Draw &draw : draws()) {
    const Assembled bubbles("upwind-pg", draw);
    CellAssembler<1> assembler(bubbles.equation, *bubbles.form, bubbles.start);
    LocalSystem enriched;
    LocalSystem linear;
    for (unsigned cell = 0; cell < draw.n; ++cell) {
      assembler.reinit(cell);
      assembler.test_product(*bubbles.form, enriched);
      assembler.trial_product(*bubbles.form, linear);
      for (std::size_t k = 0; k < linear.matrix.size(); ++k)
        EXPECT_NEAR(enriched.matrix[k] / linear.matrix[k], 19.0 / 3, 1e-12);
    }
  }
}

TEST(Assembly, TheSchurComplementIsTheOptimalNormAndItsFactorisationIsExact) {
  for (const Draw &draw : draws()) {
    const Assembled spls("spls", draw);
    const LinearSystem &system = spls.system;
    const auto A_inverse = amesos(system.A().entries, 1);
    const auto K_inverse = amesos(system.trial_product, 1);
    BlockVector x(system.load);
    BlockVector y(system.load);
    Vector factored(system.load.block(1));
    const double h = draw.h;
    const double stiffness = draw.eps * draw.eps / h;
    for (unsigned j = 1; j < draw.n; ++j) {
      x = 0;
      x.block(1).begin()[j] = 1;
      system.schur_factor.vmult(factored, x.block(1));
      K_inverse->vmult(y.block(1), factored);
      system.schur_factor.Tvmult(factored, y.block(1));
      system.B().vmult(y.block(0), x.block(1));
      A_inverse->vmult(x.block(0), y.block(0));
      system.Bt().vmult(y.block(1), x.block(0));
      for (unsigned i = 1; i < draw.n; ++i) {
        const bool adjacent = i == j + 1 || j == i + 1;
        const double expected = (i == j     ? 2 * stiffness + 2 * h / 3
                                 : adjacent ? h / 6 - stiffness
                                            : 0) -
                                h * h;
        EXPECT_NEAR(y.block(1)(i), expected, 1e-11 * (h + stiffness));
        EXPECT_NEAR(factored(i), expected, 1e-11 * (h + stiffness));
      }
    }
  }
}

} // namespace
} // namespace layerfem
