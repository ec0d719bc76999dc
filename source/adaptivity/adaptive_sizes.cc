#include <layerfem/adaptivity/adaptive_sizes.h>

#include <layerfem/input/limits.h>
#include <layerfem/runtime/communicator.h>
#include <layerfem/runtime/memory.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

/// Few enough for a cheap first solve at a high degree. Refinement adds cells where they matter.
constexpr double most_first_cells = 64;
/// A fine mesh file gets a lower degree, so that its first solve stays below this. For 2D and 3D.
constexpr std::array<double, 2> most_first_unknowns{200'000, 50'000};
/// By dimension, what an unknown of high degree takes at the peak of a factorisation.
constexpr std::array<double, 3> bytes_an_unknown{2e3, 8e3, 5e4};
/// A saddle-point system also holds a test space of higher degree, and the blocks that couple it.
constexpr double saddle_point_factor = 5;
/// The share of the memory at hand that a solve may take. Other programs need some too.
constexpr double memory_share = 0.5;

} // namespace

MeshSize first_size(int dim, const MeshSettings &settings, MeshSize given) {
  while (dim > 1 && settings.tolerance > 0 && !settings.file && given.cells(dim) > most_first_cells)
    for (unsigned &count : given.counts)
      count = (count + 1) / 2;
  return given;
}

unsigned guide_degree(int dim, double tolerance, double cells) {
  if (dim == 1)
    return limits::degree;
  // A higher degree costs more on each cell, which only a tight tolerance repays by fewer cells.
  unsigned degree = dim == 2 ? (tolerance < 5e-4 ? 6 : 4) : (tolerance < 5e-3 ? 4 : 3);
  while (degree > 2 && cells * std::pow(degree, dim) > most_first_unknowns[dim - 2])
    --degree;
  return degree;
}

unsigned moving_degree(int dim, double tolerance) {
  return dim == 1 ? limits::degree : dim == 3 ? 4 : tolerance < 5e-4 ? 6 : 5;
}

double most_unknowns(int dim, const MeshSettings &settings, bool is_saddle_point,
                     std::size_t together) {
  if (settings.max_unknowns > 0)
    return settings.max_unknowns;
  const double memory =
      dim == 1 ? memory_at_hand() : dealii::Utilities::MPI::min(memory_at_hand(), solving_ranks);
  const double bytes = static_cast<double>(together * together) * bytes_an_unknown[dim - 1] *
                       (is_saddle_point && dim > 1 ? saddle_point_factor : 1);
  const double room = 1000 * std::ceil(memory_share * memory / bytes / 1000); // a round number
  return std::min(room, std::ceil(static_cast<double>(limits::adaptive_unknowns[dim - 1]) /
                                  static_cast<double>(together)));
}

} // namespace layerfem
