#include <layerfem/nonlinear/newton.h>

#include <layerfem/assembly/cell_function.h>
#include <layerfem/assembly/group_layout.h>
#include <layerfem/nonlinear/kinsol.h>
#include <layerfem/runtime/communicator.h>

#include <cfloat>

namespace layerfem {
namespace {

/// An iteration gives up if so many steps do not halve the correction, or after the most.
struct StepLimits {
  unsigned to_halve, most;
};
/// Newton's method is quick or lost, and continuation can then try a shorter stage.
constexpr StepLimits for_newton{5, 25};
/// Acceleration converges only linearly, so it gets more steps.
constexpr StepLimits for_anderson{15, 150};
/// Acceleration combines so many corrections. Older ones would be from another linearisation.
constexpr unsigned newton_depth = 8;
/// Acceleration has no line search, so it only starts from a correction below this share of max
/// |u|.
constexpr double near_a_solution = 0.1;
/// An iteration that stalls below this share has only met the noise of its formulas.
constexpr double noise_level = 1e-8;
/// Corrections count against at least this share of the start, so that an iteration toward 0 ends.
constexpr double least_share_of_start = 1e-6;
/// A contraction counts as at most this, so that the sum of its series stays finite.
constexpr double most_contraction = 0.95;
/// A correction is the difference of two solves, so it may be some times the rounding of one.
constexpr double rounding_in_a_correction = 4;
/// Beyond this a value has diverged, and its cube would overflow.
constexpr double diverged = 1e100;

/// Beyond a pole, as below -K in u / (K + u), there may be a solution that means nothing.
template <int dim>
void check_poles(const Equation<dim> &equation, const UnknownSet &group, const Iterate<dim> &first,
                 const Iterate<dim> &last) {
  const auto may_have_one = [&](const std::optional<Law> &law) {
    return law && law->holds(group) && !law->formula.is_polynomial() &&
           !law->holds_other_gradients();
  };
  std::vector<const Law *> laws;
  for (const Field<dim> *field : equation.coefficients())
    if (may_have_one(field->law))
      laws.push_back(&*field->law);
  const Space<dim> &space = last.spaces->trial();
  std::string fault;
  CellFunction<dim> from(space, first.u, &first.others);
  CellFunction<dim> to(space, last.u, &last.others);
  const auto check = [&](const Law &law, const Position<dim> &x, const State<dim> &one,
                         const State<dim> &other) {
    if (const auto pole = law.pole_between<dim>(x, one, other))
      fault = law.complaint<dim>("is infinite", x, *pole);
  };
  for (unsigned cell = 0; cell < space.mesh.n_cells() && fault.empty(); ++cell) {
    const auto geometry = space.mesh.geometry(cell);
    from.reinit(cell);
    to.reinit(cell);
    for (unsigned i = 0; i < space.per_cell; ++i)
      for (const Law *law : laws)
        if (from[i] != to[i] || from.other_coefficients() != to.other_coefficients())
          check(*law, geometry.position(position_of(space.element.unit_support_point(i))),
                from.at_node(i), to.at_node(i));
    for (const auto &[owner, number, id] : space.mesh.boundary_faces(cell))
      if (const auto &law = equation.condition_at(geometry.face_centre(number), id).law;
          may_have_one(law))
        check(*law, position_of(geometry.face_centre(number)),
              from.state(geometry, geometry.unit_centre(number)),
              to.state(geometry, geometry.unit_centre(number)));
  }
  if (fault = first_of_all(fault, space.ranks); !fault.empty())
    throw law_failure(fault);
}

/// KINSOL sees the values of one unknown after another, each in a unit of its own size.
template <int dim>
class Newton {
public:
  Newton(const System<dim> &group, const Discretization<dim> &method, const Iterates<dim> &start,
         Scheme<dim> &inner, const Progress &progress, unsigned &steps)
      : group(group), method(method), inner(inner), progress(progress), steps(steps),
        iterates(start), base(start), ranks(start[0].spaces->trial().ranks),
        units(group.size(), 1) {
    for (const Iterate<dim> &iterate : start)
      least_sizes.push_back(std::max(least_share_of_start * largest_of(iterate.u, ranks), DBL_MIN));
  }

  ResultList<dim> run() {
    if (group.size() > 1)
      choose_units();
    kinsol::damped_steps(packed(base), ranks, corrector(for_newton));
    if (!has_converged && least < near_a_solution)
      kinsol::accelerated_steps(packed(base), ranks, newton_depth, corrector(for_anderson));
    if (!has_converged && !(least < noise_level))
      throw failure ? SolveFailure(failure) : SolveFailure("Newton's method does not converge");
    for (Result<dim> &result : best)
      result.report.nonlinear->steps = steps;
    return std::move(best);
  }

private:
  /// A start may be zero, and so the first step tells the sizes.
  void choose_units() {
    try {
      ahead = inner.solve(group, method, iterates);
    } catch (const SolveFailure &) {
      ++steps;
      throw;
    }
    for (std::size_t k = 0; k < group.size(); ++k)
      units[k] = unit_for(group[k].size_for(
          std::max(largest_of(iterates[k].u, ranks), largest_of(ahead[k].solution))));
  }

  std::vector<double> packed(const Iterates<dim> &from) const {
    std::vector<double> all;
    for (std::size_t k = 0; k < group.size(); ++k)
      for (const double value : from[k].u)
        all.push_back(value / units[k]);
    return all;
  }

  void unpack(const std::vector<double> &all) {
    auto next = all.begin();
    for (std::size_t k = 0; k < group.size(); ++k)
      for (double &value : iterates[k].u)
        value = *next++ * units[k];
    share_values(
        group, [&](std::size_t k) -> auto & { return iterates[k]; });
  }

  kinsol::Correct corrector(const StepLimits &limits) {
    return [this, limits, taken = 0U, idle = 0U, mark = HUGE_VAL](
               const std::vector<double> &u, std::vector<double> &correction) mutable {
      const double change = step(u, correction);
      idle = change < mark / 2 ? 0 : idle + 1;
      mark = idle == 0 ? change : mark;
      const bool is_hopeless = best.empty() || idle >= limits.to_halve || ++taken >= limits.most;
      return has_converged || is_hopeless ? kinsol::Verdict::stop
             : std::isfinite(change)      ? kinsol::Verdict::go_on
                                          : kinsol::Verdict::step_back;
    };
  }

  /// Returns the size of the correction, which is infinite if there is none.
  double step(const std::vector<double> &u, std::vector<double> &correction) {
    unpack(u);
    if (largest_of(u, ranks) > diverged)
      return HUGE_VAL;
    try {
      if (!ahead.empty())
        return judge(std::exchange(ahead, {}), correction);
      for (std::size_t k = 0; k < group.size() && !best.empty(); ++k)
        check_poles(group[k], group.unknowns(), base[k], iterates[k]);
      return judge(inner.solve(group, method, iterates), correction);
    } catch (const SolveFailure &thrown) {
      ++steps;
      failure = thrown.obstacle;
      return HUGE_VAL;
    }
  }

  /// Finds the correction that leads to `next`, and keeps that if it is the best so far.
  double judge(ResultList<dim> next, std::vector<double> &correction) {
    steps += next[0].report.nonlinear ? next[0].report.nonlinear->steps : 1;
    std::vector<double> changes;
    std::vector<double> sizes;
    double change = 0;
    double relative = 0;
    auto out = correction.begin();
    for (std::size_t k = 0; k < group.size(); ++k) {
      std::vector<double> own = next[k].solution.u;
      std::transform(own.begin(), own.end(), iterates[k].u.begin(), own.begin(), std::minus());
      out = std::transform(own.begin(), own.end(), out,
                           [&](double value) { return value / units[k]; });
      change = std::max(change, changes.emplace_back(largest_of(own, ranks)) / units[k]);
      sizes.push_back(group[k].size_for(std::max(largest_of(next[k].solution), least_sizes[k])));
      relative = std::max(relative, std::isfinite(sizes[k]) ? changes[k] / sizes[k] : HUGE_VAL);
    }
    progress("Newton step " + std::to_string(steps) + ", residual " + rounded_text(relative, 2));

    // Corrections that fall slowly have a long sum still to come.
    const double ratio = std::min(change / std::exchange(last_change, change), most_contraction);
    has_converged = !next[0].report.obstacle && std::isfinite(relative);
    for (std::size_t k = 0; k < group.size(); ++k) {
      SolveReport<dim> &report = next[k].report;
      const double error = changes[k] * std::max(1.0, ratio / (1 - ratio));
      const double noise =
          rounding_in_a_correction * report.linear.uncertainty + report.iteration_error();
      has_converged =
          has_converged && (error <= iterates[k].accuracy * sizes[k] || changes[k] <= noise);
      report.nonlinear = NonlinearReport{steps, report.iteration_error() + error};
    }
    if (has_converged || change < least_change) {
      least_change = change;
      least = relative;
      base = iterates;
      best = std::move(next);
      failure = {};
    }
    return change < diverged ? change : HUGE_VAL;
  }

  const System<dim> &group;
  const Discretization<dim> &method;
  Scheme<dim> &inner;
  const Progress &progress;
  unsigned &steps;
  Iterates<dim> iterates;
  Iterates<dim> base; ///< those with the least correction
  MPI_Comm ranks;
  std::vector<double> units, least_sizes;

  ResultList<dim> ahead; ///< the first step, if it has been taken already
  ResultList<dim> best;  ///< `base` with its correction
  double least_change = HUGE_VAL;
  double least = HUGE_VAL; ///< `least_change`, relative to max |u|
  double last_change = HUGE_VAL;
  bool has_converged = false;
  Obstacle failure; ///< of a step since the best one
};

template <int dim>
class NewtonScheme : public Scheme<dim> {
public:
  NewtonScheme(SchemePointer<dim> inner, Progress progress)
      : inner(std::move(inner)), progress(std::move(progress)) {}

  ResultList<dim> solve(const System<dim> &group, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    return group.is_nonlinear() ? Newton<dim>(group, method, start, *inner, progress, steps).run()
                                : inner->solve(group, method, start);
  }

private:
  SchemePointer<dim> inner;
  Progress progress;
  unsigned steps = 0; ///< of all its solves
};

} // namespace

template <int dim>
SchemePointer<dim> newton_scheme(SchemePointer<dim> inner, Progress progress) {
  return std::make_unique<NewtonScheme<dim>>(std::move(inner), std::move(progress));
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> newton_scheme<dim>(SchemePointer<dim>, Progress);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
