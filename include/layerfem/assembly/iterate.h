// The function at which an equation is linearised, or from which an iteration starts.
#pragma once

#include <layerfem/space/solution.h>

namespace layerfem {

struct CellMatrices;

/// For a storage law, M is multiplied by these, for each unknown by its number. See
/// StoredAmount::slopes.
using StorageSlopes = std::map<unsigned, std::vector<double>>;

template <int dim>
struct Iterate {
  std::shared_ptr<const Spaces<dim>> spaces;
  std::vector<double> u{}; ///< which a linear equation does not read
  double accuracy = 0;     ///< that an iteration must reach, relative to max |u|

  /// For a step of 1 / pseudo_rate in pseudo-time, the equation gains pseudo_rate (u - previous).
  double pseudo_rate = 0;
  std::vector<double> previous{};
  /// Whether the coefficients are frozen at u, as in Picard's iteration, and not linearised.
  bool is_frozen = false;
  /// For the matrix sigma M + B of an implicit stage in time: c gains sigma m.
  double sigma = 0;
  StorageSlopes storage_slopes{};
  Others others{};
  double size = 0; ///< of u, if that is known better than `u` shows it
  /// If set, it gives a cell's sigma M + B from parts that have been kept, and nothing is
  /// integrated.
  std::function<void(unsigned cell, CellMatrices &)> kept{};
};

/// One for each equation of a system.
template <int dim>
using Iterates = std::vector<Iterate<dim>>;

template <int dim>
Iterate<dim> iterate_at(const Solution<dim> &solution) {
  Iterate<dim> iterate{solution.spaces, solution.u};
  iterate.others = solution.others;
  return iterate;
}

template <int dim>
Solution<dim> solution_at(const Iterate<dim> &iterate) {
  Solution<dim> solution{iterate.spaces, iterate.u};
  solution.others = iterate.others;
  return solution;
}

} // namespace layerfem
