// One implicit Runge-Kutta step, with an estimate of its error.
#pragma once

#include <layerfem/assembly/semi_discrete.h>
#include <layerfem/schemes/scheme.h>
#include <layerfem/solvers/inverse.h>
#include <layerfem/solvers/runge_kutta.h>

namespace layerfem {

struct TimeStep {
  double start, length;
  Bounds data_times; ///< stages read the data only within these, to stay clear of jumps
  double accuracy;   ///< of the iteration on a stage, in units of u
  bool is_fixed;     ///< so that a failure is final, and no estimate is needed
};

/// Single steps in time, on one mesh. Each stage solves the steady problem with a further reaction,
/// by a matrix that is kept as long as it serves.
template <int dim>
class Stepper {
public:
  /// It sets the problem's time. SemiDiscrete explains `may_lag`.
  Stepper(Problem<dim> &problem, const Discretization<dim> &method,
          std::shared_ptr<const Spaces<dim>> spaces, bool may_lag);

  /// `from` has no rate where the data have just jumped. Fills `error`. Throws SolveFailure.
  Solution<dim> step(const Solution<dim> &from, const TimeStep &step);
  /// The largest |u| after one linear step of Euler's, with the data of one time.
  double response(const std::vector<double> &u, double time, double length);

  std::vector<double> error; ///< an estimate for the last step, listed as u is
  int error_order = 0;       ///< the power of the step with which that falls
  Bounds boundary_range;     ///< of this rank's Dirichlet values during the last step

private:
  struct Slope {
    double time; ///< as a share of the step
    std::vector<double> values;
  };

  void set_time(double time, std::vector<double> &u);
  void factorise(double new_inertia, const std::vector<double> &u);
  /// Solves with the system's load, and lists the result as u is.
  std::vector<double> solve(double reduction);
  std::vector<double> correction(const std::vector<double> &u, const std::vector<double> &start,
                                 double stage_inertia);
  void solve_stage(std::vector<double> &u, const std::vector<double> &start, double stage_inertia,
                   const TimeStep &step);
  std::vector<double> guess(const std::vector<double> &start, double time,
                            double stage_inertia) const;
  void estimate_error(const RungeKutta &table, double length);
  void note_cost(unsigned corrections_before);

  Problem<dim> &problem;
  const Discretization<dim> &method;
  std::shared_ptr<const Spaces<dim>> spaces;
  Numbering ties;
  SemiDiscrete<dim> equations;
  std::vector<std::pair<unsigned, double>> dirichlet; ///< places in u, and their values at first

  std::unique_ptr<LinearSystem> system;
  std::unique_ptr<Inverse> inverse;
  BlockVector unknowns;
  unsigned field_changes = 0; ///< of the problem, when the matrix was made
  double inertia = 0;         ///< in the matrix; 0 if that is to be made anew

  std::vector<Slope> slopes; ///< of the stages so far
  double contraction = 0.5;  ///< of the last iteration on a stage
  unsigned corrections = 0;
  unsigned iterations = 0;        ///< of Krylov methods, in the last solve
  unsigned age = 0;               ///< of the matrix, in steps
  unsigned fresh_corrections = 0; ///< in its first step
  unsigned wasted_corrections = 0;
};

} // namespace layerfem
