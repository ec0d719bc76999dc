// A discrete solution, and the iterate of a nonlinear problem.
#pragma once

#include <layerfem/assembly/spaces.h>
#include <layerfem/geometry/discs.h>

#include <optional>

namespace layerfem {

/// A discrete solution with the spaces that it lives in.
template <int dim>
struct Solution {
  std::shared_ptr<const Spaces<dim>> spaces;
  std::vector<double> u; ///< by place among the trial space's relevant degrees of freedom
  std::vector<double> w; ///< likewise in the test space; empty for a square system

  std::optional<unsigned> iterations;
  std::string preconditioner;
  bool turned_direct = false;
  std::optional<double> residual; ///< the test norm of w
  double uncertainty = 0;         ///< an estimate of what rounding and the solver leave in u
  /// In a closed system, the share of the sources that had to be taken out for a steady state.
  double imbalance = 0;

  /// From a nonlinear iteration: its steps up to this solution, and the error that it has left.
  std::optional<unsigned> nonlinear_steps;
  double remainder = 0;
  /// Why u does not solve the problem, and is only the last good state. Mostly empty.
  std::string failure;
  bool ignores_initial_value = false; ///< since no solution was found near it
  /// By this rank's unknowns, what flux correction adds to the left side of their equations.
  std::vector<double> algebraic_terms;

  /// Of a transient problem: du/dt, listed as u is, and the steps up to this solution.
  std::vector<double> rate;
  std::optional<unsigned> time_steps;

  /// From a scheme that aims at a tolerance: the largest error, relative to max |u|.
  std::optional<double> estimate;
  std::string obstacle; ///< why that is above the tolerance; empty if it is not
  Discs<dim> left_out;  ///< where the estimate does not hold
  std::vector<std::array<double, 2>> rounds; ///< the unknowns and the estimate of each
};

/// A function at which a nonlinear problem is linearised, or from which an iteration starts.
template <int dim>
struct Iterate {
  std::shared_ptr<const Spaces<dim>> spaces;
  std::vector<double> u;
  double accuracy = 0; ///< that the iteration must reach, relative to max |u|
  /// For a step in pseudo-time, the equation gains rate (u - previous).
  double rate = 0;
  std::vector<double> previous{};
  bool is_frozen = false; ///< whether the coefficients are frozen at u, and not linearised
  /// For the matrix of a stage in time, c gains so many times m. A linear problem needs no u then.
  double inertia = 0;
};

} // namespace layerfem
