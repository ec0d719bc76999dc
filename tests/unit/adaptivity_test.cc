// The estimate, the guide and Tolerance, around inner schemes that interpolate a known layer.
#include <layerfem/adaptivity/estimate.h>
#include <layerfem/adaptivity/guide.h>
#include <layerfem/adaptivity/tolerance.h>
#include <layerfem/postprocess/evaluation.h>

#include "small_scheme.h"

#include <gtest/gtest.h>

namespace layerfem {
namespace {

constexpr double layer_epsilon = 1e-5;

/// It solves -eps u'' + u' = 0, and its largest value is 1.
double outflow_layer(long double x) {
  return static_cast<double>(std::exp((x - 1) / layer_epsilon));
}

template <int dim>
SmallCase<dim> layer_case(unsigned degree = 1) {
  return SmallCase<dim>({"Problem/Dimension=" + std::to_string(dim), "Problem/Source=0",
                         "Boundary/Dirichlet=exp((x - 1)/eps)", "Mesh/Tolerance=1e-5"},
                        layer_epsilon, degree);
}

template <int dim>
Result<dim> layer_on(const Iterate<dim> &start, double shift = 0) {
  return {{start.spaces,
           interpolant<dim>(start.spaces->trial(),
                            [&](const Mesh<dim> &mesh, unsigned cell, const auto &unit) {
                              return outflow_layer(mesh.geometry(cell).position(unit)[0]) + shift;
                            })}};
}

/// At points that crowd toward the layer.
template <typename Function>
double error_of(const Function &u) {
  double error = 0;
  for (int k = 0; k <= 4000; ++k) {
    const double x = 1 - std::pow(1e-9, k / 4000.0);
    error = std::max(error, std::abs(u(x) - outflow_layer(x)));
  }
  return error;
}

template <int dim>
Guide<dim> guide_around(typename SmallScheme<dim>::Solve solve, double target,
                        double most_unknowns = 1e5) {
  const SmallCase<dim> given = layer_case<dim>();
  const Grid<dim> first = grid_of(given.start.spaces->mesh());
  SmallScheme<dim> inner(std::move(solve));
  return find_guide<dim>(given.equation, first, {given.equation, first, target}, inner,
                         {target, 6, most_unknowns, [](double, double) {}, unheard});
}

const auto exact_inner = [](const auto &, const auto &, const auto &start) {
  return layer_on(start);
};

TEST(Estimate, BoundsTheErrorOfAnySequenceThatContracts) {
  for (const double q : {0.01, 0.25, 0.5, 0.9, 0.99}) {
    // Errors of 1 and q with the same sign have the least gap.
    const double estimate = Estimate{1 - q, q, 0}.total();
    EXPECT_GE(estimate, q * (1 - 1e-14));
    EXPECT_LE(estimate, std::max(q, 0.5) * (1 + 1e-14));
  }
  EXPECT_GT((Estimate{1e-3, 1.5, 0}.total()), 1e-2);
}

TEST(Guide, ResolvesALayerThatItsFirstGridMisses) {
  for (const double target : {1e-4, 1e-9}) {
    const Guide<1> guide = guide_around<1>(exact_inner, target);
    EXPECT_FALSE(guide.obstacle);
    EXPECT_LE(guide.error, target);
    EXPECT_LE(error_of(guide.u[0]), guide.error);
  }
}

TEST(Guide, DoesSoIn2D) {
  const Guide<2> guide = guide_around<2>(exact_inner, 1e-5);
  EXPECT_FALSE(guide.obstacle);
  EXPECT_LE(guide.error, 1e-5);
  EXPECT_LE(error_of([&](double x) {
              const auto site = guide.u[0].grid->site_of(0, {x, 0.3});
              return guide.u[0].on(site.cell).at(site.unit);
            }),
            guide.error);
}

TEST(Guide, SeesAnErrorThatNoIndicatorShows) {
  // A shift that falls like the square of the unknowns, as pollution from a corner might.
  const Guide<1> guide = guide_around<1>(
      [](const auto &, const auto &, const Iterate<1> &start) {
        return layer_on(start, std::pow(start.u.size(), -2));
      },
      1e-9, 1000);
  EXPECT_GT(error_of(guide.u[0]), 1e-7);
  EXPECT_LE(error_of(guide.u[0]), guide.error);
  EXPECT_TRUE(guide.obstacle);
}

TEST(Guide, NamesTheSizeLimitAndKeepsIt) {
  std::size_t most = 0;
  const Guide<1> guide = guide_around<1>(
      [&](const auto &, const auto &, const Iterate<1> &start) {
        most = std::max(most, start.u.size());
        return layer_on(start);
      },
      1e-9, 150);
  EXPECT_EQ(guide.obstacle.kind, Obstacle::size_limit);
  EXPECT_LE(most, 300U); // enrichment halves the cells
}

TEST(Guide, PassesOneSingularMeshButStopsWithoutMemory) {
  for (const auto kind : {Obstacle::message, Obstacle::memory}) {
    unsigned solves = 0;
    const Guide<1> guide = guide_around<1>(
        [&](const auto &, const auto &, const Iterate<1> &start) {
          if (++solves == 3)
            throw SolveFailure(Obstacle{kind});
          return layer_on(start);
        },
        1e-6);
    EXPECT_EQ(guide.obstacle.kind, kind == Obstacle::memory ? kind : Obstacle::none);
  }
}

/// The guide is exact at its nodes, and the method itself is shifted.
Result<1> to_a_tolerance(const SmallCase<1> &given, double shift) {
  auto inner = std::make_unique<SmallScheme<1>>(
      [shift](const auto &, const Discretization<1> &method, const Iterate<1> &start) {
        return layer_on(start, is_guide_method(method) ? 0 : shift);
      });
  return given.solved_by(tolerance_scheme<1>(std::move(inner), given.settings.mesh, {}, unheard));
}

TEST(Tolerance, IsMetWithAnEstimateCloseToTheError) {
  for (const unsigned degree : {1, 3}) {
    const Result<1> result = to_a_tolerance(layer_case<1>(degree), 0);
    const double estimate = result.report.tolerance->estimate;
    const double error = error_of(profile_of(result.solution));
    EXPECT_FALSE(result.report.obstacle);
    EXPECT_LE(estimate, 1e-5);
    EXPECT_LE(error, estimate);
    EXPECT_GE(error, estimate / 1.5);
  }
}

TEST(Tolerance, ShowsAShiftThatRefiningDoesNotMend) {
  const Result<1> result = to_a_tolerance(layer_case<1>(3), 1e-2);
  EXPECT_EQ(result.report.obstacle.kind, Obstacle::stalled_method);
  EXPECT_NEAR(result.report.tolerance->estimate / 1e-2, 1, 0.02);
}

} // namespace
} // namespace layerfem
