// A solution, and beside it what happened on the way.
#pragma once

#include <layerfem/geometry/discs.h>
#include <layerfem/solvers/linear_solver.h>
#include <layerfem/space/solution.h>

namespace layerfem {

struct NonlinearReport {
  unsigned steps = 0; ///< of all iterations up to this solution
  double error = 0;   ///< that the last one has left, in units of u
  /// What continuation could not take away. It is 0 for a solution.
  double added_diffusion = 0;
  bool ignores_initial_value = false; ///< since no solution was found near it
};

struct TimeReport {
  unsigned steps = 0;
  double reached = 0;
  std::optional<double> missed_since{}; ///< the first output time that missed the tolerance
  /// The time of the last good state, if the run has gone on from it with too large errors.
  std::optional<double> trusted_until{};
  bool starts_flat = false; ///< u is the same everywhere at t = 0
};

template <int dim>
struct ToleranceReport {
  double estimate = 0;                         ///< of the largest error, relative to max |u|
  Discs<dim> left_out{};                       ///< where the estimate does not hold
  std::vector<std::array<double, 2>> rounds{}; ///< the unknowns and the estimate of each
};

/// Each loop that has run adds its part.
template <int dim>
struct SolveReport {
  LinearReport linear{}; ///< of the last system
  std::optional<NonlinearReport> nonlinear{};
  std::optional<TimeReport> time{};
  std::optional<ToleranceReport<dim>> tolerance{};

  bool is_adapted = false; ///< whether the mesh is one that the run has refined

  Obstacle obstacle{};
  /// Whether the obstacle has left a state that is no solution, and not just a less accurate one.
  bool is_last_good_state = false;

  double added_diffusion() const { return nonlinear ? nonlinear->added_diffusion : 0; }
  double iteration_error() const { return nonlinear ? nonlinear->error : 0; }
};

template <int dim>
struct Result {
  Solution<dim> solution;
  SolveReport<dim> report{};
};

/// One for each equation of a system. They all have the same obstacle.
template <int dim>
using ResultList = std::vector<Result<dim>>;

template <int dim>
Solutions<dim> solutions_of(const ResultList<dim> &results) {
  Solutions<dim> solutions;
  solutions.reserve(results.size());
  for (const Result<dim> &result : results)
    solutions.push_back(result.solution);
  return solutions;
}

template <int dim>
void set_obstacle(ResultList<dim> &results, const Obstacle &obstacle,
                  bool is_last_good_state = false) {
  for (Result<dim> &result : results) {
    result.report.obstacle = obstacle;
    result.report.is_last_good_state = is_last_good_state;
  }
}

/// For results that were reached from earlier ones: whether those have ignored the Initial value.
template <int dim>
void pass_on_start(const ResultList<dim> &earlier, ResultList<dim> &results) {
  for (std::size_t k = 0; k < results.size(); ++k)
    if (const auto &first = earlier[k].report.nonlinear; first && results[k].report.nonlinear)
      results[k].report.nonlinear->ignores_initial_value = first->ignores_initial_value;
}

/// For a report that has an obstacle: what follows "stopped by", or for a last good state why there
/// is no solution.
template <int dim>
std::string cause_of(const SolveReport<dim> &report);

/// The status of a solve that has failed. Empty if it has not.
template <int dim>
std::optional<std::string> failure_of(const SolveReport<dim> &report);

} // namespace layerfem
