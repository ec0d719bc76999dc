#include <layerfem/nonlinear/continuation.h>

#include <layerfem/equation/linearisation.h>

#include <cfloat>
#include <numeric>

namespace layerfem {
namespace {

/// By dimension, the stages after which the search ends. They cost more in 2D and 3D.
constexpr std::array<unsigned, 3> most_stages{2000, 200, 100};
/// What the inner scheme must reach for the equation itself: near rounding, but above its noise.
constexpr double final_accuracy = 1e-11;
/// The same on the way, where a solution is only the next one's guess.
constexpr double stage_accuracy = 1e-4;
/// An equation without diffusion counts as having this share of the dominant one, so that equal
/// factors lead to it in the end.
constexpr double least_own_share = 1e-12;

/// A law may grow far beyond its size at the guess. So the start is tried so often, ...
constexpr unsigned most_starts = 8;
/// ... each time with so much more diffusion.
constexpr double start_factor = 30;

/// The first stage lowers the diffusion by this factor. A layer then keeps within Newton's reach.
constexpr double first_factor = 3;
/// If even such a short stage fails, the path has turned back.
constexpr double least_factor = 1.001;
/// A longer stage would pass the diffusion at which a new layer forms.
constexpr double most_factor = 100;
/// A stage is easy if it takes no more steps than Newton's method needs from a good guess.
constexpr unsigned few_steps = 5;
/// The logarithm of the factor grows by so much after an easy stage, and after any other.
constexpr double growth_if_easy = 1.5, growth_if_hard = 1.15;

/// So far beyond a turning point, a solution soon finds another branch.
constexpr double jump_factor = 1.2;
/// More jumps than these would be between the same branches.
constexpr unsigned most_jumps = 5;
/// By dimension, the most steps in pseudo-time. A flame that has blown off takes many to reach its
/// new place.
constexpr std::array<unsigned, 3> most_pseudo_steps{1000, 100, 50};
/// A step in pseudo-time that fails is tried again so many times shorter, as one in true time is.
constexpr double pseudo_step_shortening = 4;
/// The bounds of the factor by which those steps grow. It falls after a failure, and recovers only
/// by the third number in a step, since a moving front allows no longer ones.
constexpr double least_gain_in_pseudo_time = 1.05, most_gain_in_pseudo_time = 3,
                 gain_recovery = 1.03;
/// Steps that are so many times shorter than the first would never arrive.
constexpr double most_shortening = 1e12;
/// If rounding moves a state by more than this share of max |u|, the equation is nearly singular.
constexpr double suspect_uncertainty = 1e-8;

template <int dim>
class ContinuationPath {
public:
  ContinuationPath(const System<dim> &system, const Discretization<dim> &method,
                   const Iterates<dim> &start, Scheme<dim> &inner, const Progress &progress,
                   double undershoot)
      : system(system), method(method), inner(inner), progress(progress), undershoot(undershoot),
        length(system.domain().diameter()), weights(system.size()), takes_diffusion(system.size()) {
    for (const Iterate<dim> &iterate : start)
      guess.push_back(solution_at(iterate));
    weigh_equations();
  }

  ResultList<dim> follow() {
    if (advance(0))
      return std::move(last);
    if (!begin() && !(stop_keeping_signs() && (advance(0) || begin())))
      throw SolveFailure("no solution found: " + sentence_for(cause) +
                         (has_guess() ? "" : ". An Initial value may help"));
    for (unsigned jumps = 0; !descend() && jumps < most_jumps && !is_ill_conditioned(); ++jumps)
      if (!stop_keeping_signs() && !relax(lowered(jump_factor)))
        break;

    if (added > 0)
      set_obstacle(last, diagnosis(), true);
    for (Result<dim> &result : last)
      if (auto &report = result.report.nonlinear) {
        report->added_diffusion = added;
        report->ignores_initial_value = has_guess() && !system[0].scope().time;
      }
    return std::move(last);
  }

private:
  /// The equations of linear groups stay as they are. One without diffusion and velocity gets none
  /// either, unless its whole group is like that.
  void weigh_equations() {
    std::vector<TermSizes> sizes(system.size());
    for (const auto &places : system.groups())
      if (const System<dim> group = system.part(places); group.is_nonlinear()) {
        UnknownSizes typical;
        for (const Equation<dim> &equation : group)
          typical[equation.number()] = std::abs(equation.typical());
        for (const std::size_t k : places) {
          sizes[k] = term_sizes(system[k], typical);
          dominant = std::max(dominant, sizes[k].dominant);
          takes_diffusion[k] = !system[k].is_pointwise() ||
                               !group.has_any([](const auto &one) { return !one.is_pointwise(); });
        }
      }
    for (std::size_t k = 0; k < system.size(); ++k) {
      weights[k] = sizes[k].dominant / dominant;
      if (const double least = sizes[k].own; takes_diffusion[k])
        own = std::min(own, least > 0 && std::isfinite(least) ? least / weights[k]
                                                              : least_own_share * dominant);
    }
  }

  bool has_guess() const { return system.has_any(&Equation<dim>::has_initial_value); }
  Solutions<dim> last_state() const { return last.empty() ? guess : solutions_of(last); }
  double last_size(std::size_t k) const {
    return system[k].size_for(std::max(largest_of(last[k].solution), DBL_MIN));
  }
  bool has_room() const { return stages < most_stages[dim - 1]; }

  unsigned newton_steps() const {
    unsigned most = 0;
    for (const Result<dim> &result : last)
      most = std::max(most, result.report.nonlinear ? result.report.nonlinear->steps : 0);
    return most;
  }

  /// The first unknown that is negative though it should not be.
  std::optional<std::size_t> negative_one(const ResultList<dim> &results) const {
    for (std::size_t k = 0; k < system.size(); ++k)
      if (const Solution<dim> &solution = results[k].solution;
          weights[k] > 0 && system[k].unknown().is_nonnegative) {
        const double lowest = std::accumulate(solution.u.begin(), solution.u.end(), 0.0,
                                              [](double a, double b) { return std::min(a, b); });
        if (-dealii::Utilities::MPI::min(lowest, solution.spaces->trial().ranks) >
            undershoot * system[k].size_for(largest_of(solution)))
          return k;
      }
    return std::nullopt;
  }

  /// On a coarse mesh, every solution may undershoot. Returns whether that opens another way.
  bool stop_keeping_signs() { return std::exchange(keeps_signs, false) && has_refused_a_sign; }

  /// What is still added once the whole diffusion has fallen by a factor.
  double lowered(double factor) const { return std::max((own + added) / factor - own, 0.0); }

  /// One stage, with `more` diffusion. With a rate above 0 it is a step in pseudo-time.
  std::optional<ResultList<dim>> attempt(double more, const Solutions<dim> &from, double rate = 0) {
    if (stages++ > 0)
      progress(rounded_text(more, 3) + " more diffusion" +
               (rate > 0 ? ", a step of " + rounded_text(1 / rate, 2) + " in pseudo-time" : ""));
    const double accuracy = more == 0 && rate == 0 ? final_accuracy : stage_accuracy;
    std::vector<Equation<dim>> equations;
    Iterates<dim> start;
    for (std::size_t k = 0; k < system.size(); ++k) {
      equations.push_back(
          system[k].with_added_diffusion(takes_diffusion[k] ? weights[k] * more : 0));
      start.push_back({from[k].spaces,
                       from[k].u,
                       accuracy,
                       weights[k] * rate,
                       from[k].u,
                       false,
                       0,
                       {},
                       from[k].others});
    }
    try {
      ResultList<dim> results = inner.solve(System<dim>(std::move(equations)), method, start);
      const auto negative = keeps_signs ? negative_one(results) : std::nullopt;
      if (!negative)
        return results;
      has_refused_a_sign = true;
      throw SolveFailure(system[*negative].name() + " turns negative");
    } catch (const SolveFailure &failure) {
      cause = failure.obstacle;
      if (cause.kind == Obstacle::law_undefined)
        law_fault = cause;
      return std::nullopt;
    }
  }

  bool accept(std::optional<ResultList<dim>> result, double more) {
    if (!result)
      return false;
    last = std::move(*result);
    added = more;
    law_fault = {};
    return true;
  }

  bool advance(double more) { return accept(attempt(more, last_state()), more); }

  /// Step 2.
  bool begin() {
    for (unsigned k = 0; k < most_starts; ++k)
      if (advance(dominant * std::pow(start_factor, k)))
        return true;
    return relax(dominant);
  }

  /// Step 3. Returns whether it has reached the equation itself.
  bool descend() {
    for (double factor = first_factor; added > 0 && factor > least_factor && has_room();) {
      const double target = lowered(factor);
      const unsigned before = newton_steps();
      const double taken = (own + added) / (own + target);
      if (advance(target)) {
        const bool was_easy = newton_steps() - before <= few_steps;
        factor =
            std::min(std::pow(factor, was_easy ? growth_if_easy : growth_if_hard), most_factor);
      } else if (is_ill_conditioned())
        break;
      else
        factor = std::sqrt(taken);
    }
    return added == 0;
  }

  /// Step 4: ever longer steps in pseudo-time, until the state is near enough to a steady one.
  bool relax(double more) {
    if (system.has_any([](const auto &one) { return one.free_mode() != FreeMode::none; }))
      return false;
    Solutions<dim> state = last_state();
    const double first_rate = (dominant + more) / (length * length);
    double rate = first_rate;
    double gain = most_gain_in_pseudo_time;
    for (unsigned step = 1; step <= most_pseudo_steps[dim - 1] && has_room(); ++step) {
      auto next = attempt(more, state, rate);
      if (!next) {
        rate *= pseudo_step_shortening;
        gain = std::max(std::sqrt(gain), least_gain_in_pseudo_time);
        if (rate > most_shortening * first_rate)
          break;
        continue;
      }
      state = solutions_of(*next);
      rate /= gain;
      gain = std::min(gain_recovery * gain, most_gain_in_pseudo_time);
      if (rate < first_rate && accept(attempt(more, state), more))
        return true;
    }
    runs_away = false;
    for (std::size_t k = 0; k < last.size(); ++k)
      runs_away = runs_away || largest_of(state[k]) > 2 * last_size(k);
    return false;
  }

  bool is_ill_conditioned() const {
    for (std::size_t k = 0; k < last.size(); ++k)
      if (weights[k] > 0 && last[k].report.linear.uncertainty > suspect_uncertainty * last_size(k))
        return true;
    return false;
  }

  Obstacle diagnosis() const {
    if (is_ill_conditioned())
      return {Obstacle::undetermined_state};
    if (runs_away)
      return {Obstacle::turning_point};
    if (last[0].report.obstacle.kind == Obstacle::size_limit)
      return last[0].report.obstacle;
    if (law_fault)
      return law_fault;
    return has_room() ? cause : Obstacle{Obstacle::stage_limit, static_cast<double>(stages)};
  }

  const System<dim> &system;
  const Discretization<dim> &method;
  Scheme<dim> &inner;
  const Progress &progress;
  double undershoot;
  Solutions<dim> guess;
  double length;
  /// By equation, its share of what is added to the diffusion, and of the rate of pseudo-time.
  std::vector<double> weights;
  std::vector<bool> takes_diffusion;
  double own = HUGE_VAL; ///< the least diffusion of an equation, over its share
  double dominant = 0;   ///< the diffusion that outweighs all other terms
  bool keeps_signs = true, has_refused_a_sign = false;

  ResultList<dim> last;
  double added = HUGE_VAL; ///< to the diffusion, in `last`
  unsigned stages = 0;
  Obstacle cause;     ///< of the last failure
  Obstacle law_fault; ///< the last since a stage has succeeded
  bool runs_away = false;
};

template <int dim>
class ContinuationScheme : public Scheme<dim> {
public:
  ContinuationScheme(SchemePointer<dim> inner, Progress progress, double undershoot)
      : inner(std::move(inner)), progress(std::move(progress)), undershoot(undershoot) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    return system.is_nonlinear()
               ? ContinuationPath<dim>(system, method, start, *inner, progress, undershoot).follow()
               : inner->solve(system, method, start);
  }

private:
  SchemePointer<dim> inner;
  Progress progress;
  double undershoot;
};

} // namespace

template <int dim>
SchemePointer<dim> continuation_scheme(SchemePointer<dim> inner, Progress progress,
                                       double undershoot) {
  return std::make_unique<ContinuationScheme<dim>>(std::move(inner), std::move(progress),
                                                   undershoot);
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> continuation_scheme<dim>(SchemePointer<dim>, Progress, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
