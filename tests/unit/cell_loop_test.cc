#include <layerfem/assembly/chunk_assembler.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/methods/method.h>
#include <layerfem/runtime/cell_loop.h>
#include <layerfem/study/study.h>

#include "settings_from.h"

#include <gtest/gtest.h>

#include <numeric>

namespace layerfem {
namespace {

/// Returns the number of cells that took their matrices from another.
template <int dim>
unsigned expect_chunk_equals_single_cells(const Method &method, std::vector<std::string> entries) {
  constexpr unsigned cells = dim == 1 ? 50 : 10;
  entries.push_back("Problem/Dimension=" + std::to_string(dim));
  const Settings settings = settings_from(entries);
  const auto equation = equation_from<dim>(settings, 1e-3);
  const auto form = method.weak_form<dim>({equation, settings.discretization, cells});
  const Iterate<dim> start{std::make_shared<Spaces<dim>>(
      make_mesh<dim>(equation, settings.mesh, cells, 1), 1, form->test_space(), equation)};
  const Spaces<dim> &spaces = *start.spaces;
  ChunkAssembler<dim> chunk(equation, *form, start);
  chunk.prepare(0, spaces.mesh().n_cells());
  CellAssembler<dim> single(equation, *form, start);
  LocalSystem local;
  std::set<const CellMatrices *> distinct;
  for (unsigned cell = 0; cell < spaces.mesh().n_cells(); ++cell) {
    distinct.insert(&chunk.matrices(cell));
    single.reinit(cell);
    single.method_system(local);
    EXPECT_EQ(chunk.matrices(cell).method.matrix, local.matrix) << method.name;
    EXPECT_TRUE(std::equal(local.load.begin(), local.load.end(), chunk.load(cell))) << method.name;
    if (spaces.is_saddle_point()) {
      single.test_product(*form, local);
      EXPECT_EQ(chunk.matrices(cell).test_product.matrix, local.matrix) << method.name;
    }
  }
  return spaces.mesh().n_cells() - distinct.size();
}

TEST(ChunkAssembler, SharingMatricesChangesNoDigit) {
  const std::string source = "Problem/Source=x < 0.33 ? sin(9*x) : 0";
  for (const auto &method : all_methods())
    for (const char *entry :
         {"Mesh/Grading=shishkin", "Problem/Reaction=2", "Problem/Reaction=x",
          "Boundary/Neumann=right: 1", "Discretization/Delta=x*h", "Discretization/Load delta=x",
          "Discretization/Bubble weight=1 + x"}) {
      expect_chunk_equals_single_cells<1>(method, {source, entry});
      if (method.highest_dimension > 1)
        expect_chunk_equals_single_cells<2>(method, {source + " * y", entry});
    }
  EXPECT_GT(expect_chunk_equals_single_cells<1>(method_named("spls"), {source}), 30U);
}

TEST(CellLoop, CollectsInOrderWhatEachLaneComputed) {
  const Expression square({"x^2", "test", "Test"}, {}, {"x"});
  std::array<std::vector<double>, 5> by_lane;
  std::vector<double> collected;
  run_chunks(
      100'000, 7, by_lane.size(),
      [&](unsigned lane, unsigned first, unsigned end) {
        by_lane[lane].clear();
        for (unsigned cell = first; cell < end; ++cell)
          by_lane[lane].push_back(square({1.0 * cell}));
      },
      [&](unsigned lane, unsigned, unsigned) {
        collected.insert(collected.end(), by_lane[lane].begin(), by_lane[lane].end());
      });
  ASSERT_EQ(collected.size(), 100'000U);
  for (unsigned cell = 0; cell < collected.size(); ++cell)
    ASSERT_EQ(collected[cell], 1.0 * cell * cell);
}

TEST(CellLoop, PassesOnAFailure) {
  const auto fail_once = [](unsigned, unsigned first, unsigned) {
    if (first == 500)
      throw std::bad_alloc();
  };
  const auto idle = [](unsigned, unsigned, unsigned) {};
  EXPECT_THROW(run_chunks(1000, 10, 4, fail_once, idle), std::bad_alloc);
  EXPECT_THROW(run_chunks(1000, 10, 4, idle, fail_once), std::bad_alloc);
}

} // namespace
} // namespace layerfem
