#include <layerfem/layerfem.h>

#include <gtest/gtest.h>

#include <malloc.h>

#include <cmath>
#include <filesystem>
#include <fstream>
#include <future>

// Through the public header and the shared library alone.
namespace {

const std::string model = "subsection Problem\n set Epsilon = 0.1, 0.01\nend\n"
                          "subsection Mesh\n set Cells = 10, 20\nend\n";

/// Of -eps u'' + u' = 1 with zero ends.
double exact(double x, double eps) {
  return x - std::exp((x - 1) / eps) * std::expm1(-x / eps) / std::expm1(-1 / eps);
}

TEST(Library, ReturnsRowsAndSolutions) {
  const auto results =
      layerfem::run(model, {"Discretization/Methods=exponential-pg", "Output/Probes=0.5; 0.9"});
  ASSERT_EQ(results.rows.size(), 4U);
  EXPECT_TRUE(results.warnings.empty());
  for (const auto &row : results.rows) {
    EXPECT_TRUE(row.ok());
    EXPECT_EQ(row.columns.at("method"), "exponential-pg");
    EXPECT_EQ(std::isnan(row["L2_rate"]), row["cells"] == 10);
    EXPECT_THROW(row["L3"], std::out_of_range);
    ASSERT_EQ(row.solution.at("x").size(), row["cells"] + 1);
    EXPECT_EQ(row.corners.size(), 2 * row["cells"]);
    for (std::size_t i = 0; i < row.solution.at("x").size(); ++i)
      EXPECT_NEAR(row.solution.at("u")[i], exact(row.solution.at("x")[i], row["epsilon"]), 1e-13);
    EXPECT_NEAR(row.probes.at(1), exact(0.9, row["epsilon"]), 1e-13);
  }
}

TEST(Library, EvaluatesAndSavesASweep) {
  const auto results = layerfem::run("", {"Problem/Epsilon=0.1", "Problem/Sweep=k: 1, 2",
                                          "Problem/Source=k", "Mesh/Tolerance=1e-9"});
  ASSERT_EQ(results.rows.size(), 2U);
  for (const auto &row : results.rows)
    EXPECT_NEAR(row.at({0.1, 0.937}).at(1), row["k"] * exact(0.937, 0.1), 2e-9);
  const std::filesystem::path folder = testing::TempDir() + "layerfem-saved-sweep";
  EXPECT_TRUE(results.save(folder).empty());
  EXPECT_TRUE(std::filesystem::exists(folder / "plots/sweep-max-k.svg"));
  std::filesystem::remove_all(folder);
}

TEST(Library, ReturnsEachUnknownByItsName) {
  const auto row =
      layerfem::run("", {"Problem/Unknowns=A, B", "Problem/Diffusion=1", "Unknown A/Dirichlet=x",
                         "Unknown B/Diffusion=0", "Unknown B/Source=3*A - B",
                         "Discretization/Methods=galerkin", "Mesh/Cells=4", "Output/Probes=0.3"})
          .rows.at(0);
  EXPECT_NEAR(row.unknown("B").probes.at(0), 0.9, 1e-13);
  EXPECT_NEAR(row.unknown("A")["max"], 1, 1e-13);
  EXPECT_NEAR(row.solution.at("B").back(), 3, 1e-13);
  EXPECT_THROW(row.unknown("u"), std::out_of_range);
}

// u = x t solves u_t + u_x = x + t.
TEST(Library, ReturnsTheTimesAndTheirSolutions) {
  const auto row =
      layerfem::run("", {"Problem/Source=x + t", "Boundary/Dirichlet=x*t", "Time/End=2",
                         "Time/Outputs=0.5", "Output/Probes=0.3", "Output/Integrals=total: u"})
          .rows.at(0);
  ASSERT_EQ(row.history.size(), 2U);
  EXPECT_EQ(row.history[0].time, 0.5);
  EXPECT_EQ(row.history[1].solution.at("u"), row.solution.at("u"));
  for (const auto &snapshot : row.history) {
    EXPECT_NEAR(snapshot.solution.at("u").at(32), snapshot.time / 2, 1e-12);
    EXPECT_NEAR(snapshot.probes.at(0), 0.3 * snapshot.time, 1e-12);
    EXPECT_NEAR(snapshot.quantities.at("integral").at("total"), snapshot.time / 2, 1e-12);
  }
}

TEST(Library, ReportsBadInputAndFailuresAndGoesOn) {
  try {
    layerfem::run("subsection Problem\n set Source = 2x\nend\n");
    ADD_FAILURE();
  } catch (const layerfem::InputError &error) {
    EXPECT_EQ(std::string(error.what()).rfind("parameters:2: Problem/Source: ", 0), 0U);
  }
  EXPECT_THROW(layerfem::run_file("no such file"), layerfem::InputError);
  const auto singular = layerfem::run("", {"Problem/Epsilon=0", "Discretization/Methods=galerkin"});
  EXPECT_FALSE(singular.rows.at(0).ok());
  EXPECT_TRUE(layerfem::run(model).rows.at(0).ok());
}

TEST(Library, SolvesAFileAndNeitherWritesNorPrints) {
  std::string folder = testing::TempDir() + "layerfemXXXXXX";
  ASSERT_NE(mkdtemp(folder.data()), nullptr);
  std::filesystem::current_path(folder);
  std::ofstream("plane.prm") << "subsection Boundary\n set Dirichlet = x + 2*y\nend\n";
  testing::internal::CaptureStdout();
  const auto row =
      layerfem::run_file("plane.prm", {"Problem/Dimension=2", "Mesh/Cells=3", "Mesh/Tolerance=1e-3",
                                       "Discretization/Degree=1"})
          .rows[0];
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  ASSERT_EQ(row.solution.at("u").size(), 16U);
  for (std::size_t i = 0; i < 16; ++i)
    EXPECT_NEAR(row.solution.at("u")[i], row.solution.at("x")[i] + 2 * row.solution.at("y")[i],
                1e-12);
  std::filesystem::current_path("/");
  EXPECT_EQ(std::filesystem::remove_all(folder), 2U);
}

// u = x (1 - x) / 2, which degree 2 holds exactly.
TEST(Library, GivesFluxesIntegralsAndLines) {
  const auto row = layerfem::run("", {"Problem/Diffusion=1", "Problem/Velocity=0", "Mesh/Cells=3",
                                      "Discretization/Degree=2", "Output/Fluxes=left",
                                      "Output/Integrals=amount: u", "Output/Lines=back: 1 -> 0.5"})
                       .rows[0];
  EXPECT_NEAR(row.quantities.at("flux").at("left"), 0.5, 1e-13);
  EXPECT_NEAR(row.quantities.at("integral").at("amount"), 1.0 / 12, 1e-14);
  const auto &line = row.lines.at("back");
  EXPECT_EQ(line.at("distance").back(), 0.5);
  for (std::size_t i = 0; i < line.at("u").size(); ++i)
    EXPECT_NEAR(line.at("u")[i], line.at("x")[i] * line.at("distance")[i] / 2, 1e-14);
}

TEST(Library, RepeatsItselfWithoutGrowing) {
  const auto solve = [] {
    return layerfem::run("", {"Discretization/Methods=spls", "Mesh/Cells=16"}).rows[0].solution;
  };
  const auto first = solve();
  const auto in_use = mallinfo2().uordblks;
  for (unsigned call = 0; call < 100; ++call)
    ASSERT_EQ(solve(), first);
  EXPECT_LT(mallinfo2().uordblks, in_use + 100'000);
  auto one = std::async(std::launch::async, solve);
  auto other = std::async(std::launch::async, solve);
  EXPECT_EQ(one.get(), first);
  EXPECT_EQ(other.get(), first);
}

TEST(Library, ARunStopsWhenItsCallerSaysSo) {
  layerfem::stop_when([] { return true; });
  EXPECT_THROW(layerfem::run(""), layerfem::Interrupted);
  layerfem::stop_when({});
  EXPECT_TRUE(layerfem::run("").rows.at(0).ok());
}

} // namespace
