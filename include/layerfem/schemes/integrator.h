// One integration in time, which chooses the lengths of its steps and moves its grid.
#pragma once

#include <layerfem/problem/time_cuts.h>
#include <layerfem/schemes/bound_keeper.h>
#include <layerfem/schemes/moving_grid.h>
#include <layerfem/schemes/stepper.h>

namespace layerfem {

class BlowUp : public SolveFailure {
public:
  using SolveFailure::SolveFailure;
};

/// What all integrations of one problem share.
template <int dim>
struct Course {
  const Problem<dim> &problem;
  const TimeSettings &time;
  std::vector<TimeCut> cuts;
  std::shared_ptr<Mesh<dim>> mesh;     ///< the given one
  std::optional<MovingGrid<dim>> grid; ///< empty if that mesh stays
  double most_unknowns = 0;
  /// What |u| will surely reach. Without it, errors in a u that is still all but 0 would be chased.
  double least_size = 0;
  std::function<void(double)> on_step{}; ///< hears the time
};

/// Follows a solution from t = 0, and keeps the error of each step and each cell below a threshold.
/// What those add up to is not its concern.
template <int dim>
class Integrator {
public:
  /// `threshold` is relative to max |u|. With `saved` it goes on from there. Throws SolveFailure.
  Integrator(const Course<dim> &course, const Discretization<dim> &method, double threshold,
             SavedNumbers *saved = nullptr);

  /// Steps up to an output time. Throws SolveFailure, and then stays at the last good state.
  void advance_to(double output);
  void save(SavedNumbers &saved) const;
  /// Predicts max |u| by a few long linear steps, for Course::least_size. It comes before any step.
  double expected_size();

  /// Errors count against the largest |u| at the output times so far. A pulse between them
  /// may be far higher, and would excuse errors as large as what is left of it.
  double output_size() const;
  /// `output_size`, but no less than what |u| is now, or is still to reach.
  double scale() const;
  /// What a single step may leave, in units of u.
  double step_error() const { return threshold * std::min(scale(), peak); }

  Solution<dim> now;
  double time = 0;
  double threshold;
  double worst = 0; ///< of the cells' indicators now, in units of u
  /// If above 0, another integration with steps so many times longer is compared with this one.
  /// Their gap shows no error where both take the same steps, so this one always takes more.
  double step_ratio = 0;

private:
  using Grid = typename Adaptivity<dim>::Grid;

  Discount discount_at(double reached, double output) const;
  void enter(std::shared_ptr<Mesh<dim>> mesh);
  std::shared_ptr<Mesh<dim>> mesh_for(const Grid &grid) const;
  void project_initial_value();
  void fit_initial_grid();
  void move_to(const Grid &grid);
  void restore(SavedNumbers &saved);

  TimeStep next_step(double stop);
  bool try_step(const TimeStep &step, double reached, double output);
  double error_of_step(const Discount &discount) const;
  /// Returns false if the step must be taken again, on the grid `better`. Otherwise `better` is
  /// the grid to move to after the step, if there is one.
  bool check_cells(Solution<dim> &next, const Discount &discount, std::optional<Grid> &better);
  [[noreturn]] void blow_up() const;
  void shorten(double length, const std::string &cause);
  void check_progress(double length);

  const Course<dim> &course;
  Problem<dim> problem;
  Discretization<dim> method;
  std::unique_ptr<WeakForm<dim>> stabilised; ///< which takes the steps of a flux-corrected method
  Discretization<dim> stepping;
  std::optional<Stepper<dim>> stepper;
  std::optional<BoundKeeper<dim>> keeper;
  Discount spreading; ///< the discount for a time of 1

  double wanted = 0;      ///< the length of the next step
  double last_length = 0; ///< of the last one
  double last_jump = 0;
  double last_output = 0;
  double last_stop = 0; ///< an output or a cut
  // The largest |u|:
  double size_now = 0;
  double peak = 0;
  double output_peak = 0;
  double calm_peak = 0; ///< up to the last step that was not very short
  unsigned steps = 0;
  unsigned corrections = 0;
  unsigned steps_on_grid = 0;
  unsigned idle_tries = 0;
  double idle_since = 0;
};

} // namespace layerfem
