// One integration in time. It keeps the error of each step and each cell below a threshold; what
// those add up to is not its concern. It repeats this:
//
// 1. In 1D, mesh_motion.h may give the nodes velocities. StepControl proposes a length, up to the
//    next stop: an output, or a TimeCut of the data.
// 2. A Stepper for each group takes the step. If that fails, or StepJudge finds the error of an
//    unknown too large, go back to 1.
// 3. On a moving grid: if a cell's indicator is too large, refine and go back to 1.
// 4. For afc, BoundKeeper corrects u. The step stands.
// 5. If an indicator nears its limit, or cells can be saved, move the grid.
//
// An unknown that is still takes no steps, and is solved for once on each mesh.
// A closed system that has come to rest goes straight to the next stop.
#pragma once

#include <layerfem/time/bound_keeper.h>
#include <layerfem/time/initial_value_problem.h>
#include <layerfem/time/mesh_motion.h>
#include <layerfem/time/size_history.h>
#include <layerfem/time/step_control.h>
#include <layerfem/time/step_judge.h>

#include <deque>

namespace layerfem {

template <int dim>
class Integrator {
public:
  struct Accuracy {
    double threshold;                   ///< relative to each unknown's max |u|
    std::vector<double> expected_sizes; ///< see SizeHistory
    double step_ratio;                  ///< see StepControl
    /// A pilot only finds the sizes. It ignores the errors of unknowns whose size it does not know.
    bool is_pilot = false;
  };
  /// What is followed of each unknown.
  struct Track {
    SizeHistory sizes;
    double worst_indicator = 0; ///< now, in its units
    StepJudge<dim> judge{};
    ErrorWeight unit_weight{}; ///< for a time of 1 up to the next output
    double averaged_size = 0;  ///< max |u| when its mean was last taken
    bool starts_flat = false;
    bool is_watched = true;
    LinearReport last_solve{};
    unsigned corrections = 0;
  };

  // What starts an integration is in integrator_start.cc.
  /// At t = 0. Throws SolveFailure.
  Integrator(const InitialValueProblem<dim> &problem, const Discretization<dim> &method,
             const Accuracy &accuracy);
  /// Where another has saved its state, with that one's threshold.
  Integrator(const InitialValueProblem<dim> &problem, const Discretization<dim> &method,
             const Accuracy &accuracy, const SavedState &state);

  /// Sets the expected sizes by a few long linear steps, and returns them. It comes before any true
  /// step.
  std::vector<double> predict_sizes();

  /// Steps up to an output time, and tells the time after each try. Throws SolveFailure, and then
  /// stays at the last good state.
  void advance_to(double output, const std::function<void(double)> &on_step);

  /// The steps conserve a stored amount, but u has it only to their accuracy. On a given mesh, this
  /// makes that good for an output.
  void show_what_is_stored();

  SavedState saved() const;
  /// What a single step may leave of an unknown, in its units.
  double step_error(std::size_t k) const {
    return system[k].is_still()
               ? 0
               : threshold * std::min(tracks[k].sizes.scale(), tracks[k].sizes.peak);
  }
  /// The state, with the work up to it.
  ResultList<dim> results() const;

  Solutions<dim> now;
  std::vector<Track> tracks;
  double time = 0;
  unsigned steps = 0;
  double threshold;
  double growth = 0; ///< the logarithm of the factor by which a disturbance may have grown

private:
  /// What step 3 makes of a solution.
  struct CellVerdict {
    bool accepts;
    std::optional<Grid<dim>> better{}; ///< for the same step again, or else for the next one
  };
  struct WithoutState {};
  Integrator(const InitialValueProblem<dim> &problem, const Discretization<dim> &method,
             const Accuracy &accuracy, WithoutState);

  // The steps, in integrator.cc:
  bool data_stay_until(double stop) const;
  TimeStep next_step(double stop, double output);
  ErrorWeight weight_at(std::size_t k, double reached, double output) const;
  double resolution(std::size_t k) const;
  StepResults<dim> take_step(const TimeStep &step);
  double excess_of(const StepResults<dim> &next, const TimeStep &step, double output,
                   double &growth_rate);
  bool comes_to_rest(const StepResults<dim> &next, const TimeStep &step, double output) const;
  void try_step(const TimeStep &step, double output);
  void keep(StepResults<dim> next, const TimeStep &step);
  void note_size(std::size_t k);
  void check_retry(const Obstacle &cause) const;
  void check_progress(double length);

  // The meshes, in integrator_mesh.cc:
  void enter(const std::vector<std::shared_ptr<const Spaces<dim>>> &spaces);
  void enter(const Grid<dim> &grid, const Motion &given = {});
  const Mesh<dim> &mesh() const { return now[0].spaces->mesh(); }
  void choose_motion();
  void share() {
    share_values(
        system, [&](std::size_t k) -> auto & { return now[k]; });
  }
  System<dim> initial_system() const;
  void solve_at_once(const System<dim> &all, bool (*is_wanted)(const Equation<dim> &));
  void project_initial_values();
  void find_unit_weights();
  Solution<dim> fitted_to_stored(std::size_t k, double last_resolution) const;
  void fit_initial_grid();
  void move_to(const Grid<dim> &grid);
  void find_stored(const SeriesList<dim> *on_last_grid = nullptr);
  CellVerdict check_cells(const StepResults<dim> &next, double reached, double output);

  const InitialValueProblem<dim> &problem;
  const System<dim> &system;
  Discretization<dim> method;
  Discretization<dim> stepping; ///< the same, but supg for a flux-corrected method
  bool is_pilot;
  StepControl control;
  std::deque<Stepper<dim>> steppers;            ///< for the groups that are not still
  std::vector<const Equation<dim> *> equations; ///< by unknown, at the time of the last stage
  std::optional<BoundKeeper<dim>> keeper;
  bool is_at_rest = false;
  double last_jump = 0;            ///< of the data
  double settling_time = HUGE_VAL; ///< of a closed system
  double last_output = 0;
  double last_stop = 0; ///< an output or a cut
  unsigned steps_on_grid = 0;
  /// `now` on the mesh that the next step moves. Empty if that stays where it is.
  Solutions<dim> departure;
  Motion motion; ///< the last that was chosen on this grid
  unsigned tries = 0, slow_looks = 0;
  double time_of_last_look = 0;
};

} // namespace layerfem
