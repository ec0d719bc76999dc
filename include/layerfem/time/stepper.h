// One step of a diagonally implicit Runge-Kutta method on M du/dt + B u = f, with an estimate of
// its error. With k_j for du/dt at the stages before, stage i does this:
//
// 1. Set known = u_old + dt sum of a_ij k_j, and sigma = 1 / (a_ii dt).
// 2. Guess u from the k_j, and put in the Dirichlet values of the stage's time.
// 3. Solve M k + B u = f, with k = sigma (u - known), by simplified Newton iterations. Their matrix
//    sigma M + B is kept as long as it serves, over stages and steps.
//
// The last stage is the result. The error is its difference from the embedded method, filtered by
// that matrix. See E. Hairer and G. Wanner, Solving Ordinary Differential Equations II, section
// IV.8.
//
// The unknowns of a group share that matrix. Groups take the whole step one after the other, each
// with the stages of those before. For an unknown without a capacity M is zero, and every stage
// solves its equation.
//
// For a storage law, all of this is done to the state of semi_discrete.h in the place of u.
//
// M has the columns of the Dirichlet nodes too. So M u is what is integrated, and neither boundary
// values that change nor a first state that contradicts them need anything more.
#pragma once

#include <layerfem/assembly/group_layout.h>
#include <layerfem/schemes/scheme.h>
#include <layerfem/solvers/inverse.h>
#include <layerfem/time/lists.h>
#include <layerfem/time/runge_kutta.h>
#include <layerfem/time/semi_discrete.h>

#include <deque>

namespace layerfem {

/// What a step asks of one unknown. All is in its units.
struct StageAccuracy {
  double accuracy = 0; ///< of the iteration on a stage
  double noise = 0;    ///< which will do, by the weights, if a new matrix does not help at a front
  double resolution = 0;         ///< of a storage law
  double size = 0;               ///< that it is known to have, or 0
  std::vector<double> weights{}; ///< of the errors at the nodes. Empty if all count in full
};

struct TimeStep {
  double start, length;
  double end = 0;            ///< their sum, or exactly the stop that it reaches
  Bounds data_times{};       ///< stages read the data only within these, to stay clear of jumps
  bool is_fixed = true;      ///< so that a failure is final, and no estimate is needed
  bool follows_jump = false; ///< of the data
  std::vector<StageAccuracy> of{}; ///< by unknown
};

template <int dim>
struct StepResult : Result<dim> {
  /// An estimate, listed as u is. Empty for a fixed step, and for a given unknown.
  std::vector<double> error{};
  std::vector<double> unfiltered_error{};
  const RungeKutta *table = nullptr;
  Bounds boundary_range = Bounds::nothing(); ///< of this rank's Dirichlet values during the step
};

/// What the groups have found so far in one step, by unknown.
template <int dim>
struct StepResults {
  std::vector<StepResult<dim>> of;
  std::map<std::size_t, std::map<unsigned, std::vector<double>>>
      stages{}; ///< by stage, their values
};

/// Takes steps for one group on one mesh. Each list of solutions has all unknowns of the system.
template <int dim>
class Stepper {
public:
  /// On the spaces of `all`. SemiDiscrete explains `may_lag`.
  Stepper(const System<dim> &group, const Discretization<dim> &method, const Solutions<dim> &all,
          bool may_lag);

  /// Adds the group's part to `next`. Throws SolveFailure.
  void step(const Solutions<dim> &from, const TimeStep &step, StepResults<dim> &next);
  /// By member, the largest |u| after one linear step of Euler's, with the data of one time. It is
  /// infinite if that step is far from the nonlinear one.
  std::vector<double> response(const Solutions<dim> &from, double time, double length);
  /// How fast the last step's matrix lets a disturbance grow, if that is below `bound`.
  double growth_rate(double bound);
  /// Makes the next growth_rate start from a uniform disturbance.
  void forget_disturbance() { disturbance.clear(); }
  /// Makes it go on from that of the same group, on a mesh of the same cells.
  void take_disturbance_from(Stepper &other) { disturbance = std::move(other.disturbance); }
  /// For the storage law of member k, with the equation at that time.
  StoredAmount<dim> &stored_amount(std::size_t k, double time, double resolution) {
    members[k].semi_discrete.move_to(time);
    members[k].semi_discrete.stored->resolution = resolution;
    return *members[k].semi_discrete.stored;
  }
  /// For a group of one: changes u so that it stores what its `stored` has. The step must be too
  /// short for anything else to happen. Throws SolveFailure.
  void fit_to_stored(Solutions<dim> &all, const TimeStep &instant);

  bool is_closed() const {
    return has_all([](const Member &member) { return member.semi_discrete.is_closed(); });
  }
  std::size_t size() const { return members.size(); }
  /// Of a member, at the time of the last stage.
  const Equation<dim> &equation(std::size_t k) const { return members[k].semi_discrete.now(); }

private:
  struct Member {
    Member(const Equation<dim> &equation, std::shared_ptr<const Spaces<dim>> given,
           const WeakForm<dim> &form, bool may_lag);

    unsigned number;
    std::shared_ptr<const Spaces<dim>> spaces;
    Numbering ties;
    SemiDiscrete<dim> semi_discrete;
    std::vector<std::pair<unsigned, double>> dirichlet; ///< places in u, and their values at first
    Vector load, change;                                ///< its parts of the system's
    // In the matrix:
    std::shared_ptr<const CoefficientFields<dim>> fields;
    StorageSlopes storage_slopes;
  };
  struct Slope {
    double time;  ///< as a share of the step
    Lists values; ///< of the states
  };
  using GivenValues = std::function<const std::vector<double> &(unsigned unknown)>;

  template <typename Test>
  bool has_all(const Test &test) const {
    return std::all_of(members.begin(), members.end(), test);
  }
  /// Of each member, one list of its solution with another after it.
  Lists lists_of(const Solutions<dim> &all, std::vector<double> Solution<dim>::*first,
                 std::vector<double> Solution<dim>::*second = nullptr) const;

  // In stepper.cc:
  bool begin_stage(double time, const GivenValues &given, Lists &u);
  Lists guess(const Lists &known, double time, double stage_sigma) const;
  bool has_wrong_units(const Lists &u, const TimeStep &step) const;
  void estimate_error(double length, StepResults<dim> &next);

  // In stepper_stage.cc:
  void share(const Lists &u);
  Lists states_of(const Lists &u);
  Lists change_of_states(const Lists &change);
  void factorise(double new_sigma, const Lists &u, const TimeStep *step);
  /// Solves with the members' loads, and lists the results as u is.
  Lists solve(double reduction);
  Lists correction(const Lists &u, const Lists &rates);
  void step_back(Lists &u, const Lists &taken, const Lists &next, const Lists &known,
                 double stage_sigma);
  bool has_exact_matrix() const;
  /// Returns the states.
  Lists solve_stage(Lists &u, const Lists &known, double stage_sigma, const TimeStep &step);
  /// (sigma M + B)^-1 sigma M, of a change of the states.
  Lists filtered(Lists change);
  void note_cost(unsigned corrections_before);

  const Discretization<dim> &method;
  System<dim> group; ///< at any time
  std::deque<Member> members;
  MPI_Comm ranks;
  bool is_nonlinear, has_storage_law, has_front, is_expensive;

  std::optional<GroupLayout<dim>> layout;
  std::unique_ptr<LinearSystem> system;
  std::unique_ptr<Inverse> inverse;
  BlockVector unknowns;
  double matrix_sigma = 0;
  double sigma = 0;            ///< the same, but 0 if the matrix is to be made anew
  bool has_new_givens = false; ///< whether a given unknown has changed since the matrix was made

  std::vector<Slope> slopes; ///< of the stages so far
  Lists settled;             ///< for given unknowns, the last stage's solution
  /// A storage law has needed a new matrix in the last stage, so that neither the slopes nor the
  /// contraction predict the next.
  bool is_rough = false;
  Lists disturbance;        ///< in the layout's units
  double contraction = 0.5; ///< of the last iteration on a stage
  unsigned corrections = 0;
  unsigned iterations = 0;        ///< of Krylov methods, in the last solve
  unsigned age = 0;               ///< of the matrix, in steps
  unsigned fresh_corrections = 0; ///< in its first step
  unsigned wasted_corrections = 0;
};

} // namespace layerfem
