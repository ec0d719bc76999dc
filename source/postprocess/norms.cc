#include <layerfem/postprocess/norms.h>

namespace layerfem {
namespace {

/// 1 / (1 + 16/3), where 16/3 is the energy of the bubble 4 t (1 - t) in a test function.
constexpr double bubble_factor = 3.0 / 19;

/// The diffusion of upwind-pg: a + |b| d with d = 2h/3.
double upwinded(const CellError &cell, const PointError &e) {
  return e.diffusion + e.speed * 2 * cell.h / 3;
}

double upwinded_flux_square(const CellError &cell) {
  return cell.integral(
      [&](const auto &e) { return upwinded(cell, e) * upwinded(cell, e) * e.gradient_square; });
}

double diffusive_flux_square(const CellError &cell) {
  return cell.integral([](const auto &e) { return e.diffusion * e.diffusion * e.gradient_square; });
}

/// In 1D, the transport's supremum over the linear elements is the spread of its cell averages.
void add_cell_average(const CellError &cell, Tally &tally, double factor) {
  if (!cell.is_interval)
    return;
  const double length = cell.integral([](const auto &e) { return 1 / e.circumference; });
  tally.spread.add(factor * length * (length / cell.measure()), cell.integral([](const auto &e) {
    return e.transport / e.circumference;
  }) / length);
}

void l2(const CellError &cell, Tally &tally) {
  tally.squares += cell.integral([](const auto &e) { return e.value * e.value; });
}

void h1(const CellError &cell, Tally &tally) {
  tally.squares += cell.integral([](const auto &e) { return e.gradient_square; });
}

void nodal(const CellError &cell, Tally &tally) {
  tally.largest = std::max(tally.largest, cell.at_vertices);
}

void optimal(const CellError &cell, Tally &tally) {
  if (!cell.is_interval)
    return;
  if (cell.is_model_problem)
    tally.squares += diffusive_flux_square(cell);
  for (const auto &e : cell.points)
    tally.spread.add(e.weight / (e.circumference * e.circumference),
                     cell.is_model_problem ? e.transport : e.flux);
}

void optimal_p1(const CellError &cell, Tally &tally) {
  tally.squares += diffusive_flux_square(cell);
  add_cell_average(cell, tally, 1);
}

void optimal_pg(const CellError &cell, Tally &tally) {
  tally.squares += bubble_factor * upwinded_flux_square(cell);
  add_cell_average(cell, tally, bubble_factor);
}

void sd(const CellError &cell, Tally &tally) {
  tally.squares +=
      cell.integral([&](const auto &e) { return upwinded(cell, e) * e.gradient_square; });
}

void balanced(const CellError &cell, Tally &tally) {
  tally.squares += upwinded_flux_square(cell);
  l2(cell, tally);
}

} // namespace

const std::vector<Norm> &all_norms() {
  // Name, meaning, function, and the further members of `Norm` where they apply.
  static const std::vector<Norm> norms{
      {"L2", "The L2 norm of the error.", l2},
      {"H1", "The L2 norm of the error's gradient.", h1},
      {"nodal", "The largest error at a vertex.", nodal, 0, 0, true},
      {"optimal", "The optimal trial norm: the supremum of b(v, e) / |v|.", optimal, 1},
      {"optimal_p1", "The discrete optimal norm of `galerkin`.", optimal_p1, 0, 1},
      {"optimal_pg", "The discrete optimal norm of `upwind-pg`.", optimal_pg, 0, bubble_factor},
      {"sd", "The streamline-diffusion norm.", sd},
      {"balanced", "The paper's balanced norm.", balanced},
  };
  return norms;
}

} // namespace layerfem
