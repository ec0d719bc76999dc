#include <layerfem/study/study.h>

#include <layerfem/input/text.h>
#include <layerfem/output/recorder.h>
#include <layerfem/postprocess/errors.h>
#include <layerfem/postprocess/norms.h>
#include <layerfem/problem/model_solution.h>
#include <layerfem/solvers/solve_failure.h>
#include <layerfem/study/case.h>
#include <layerfem/study/memory.h>
#include <layerfem/study/ranks.h>
#include <layerfem/study/resolver.h>

namespace layerfem {
namespace {

constexpr double reference_target = 1e-11;
constexpr double worst_reference = 1e-6;
constexpr double many_cells = 1e5;

/// Finds what to measure against when the user gives nothing, and says what it is.
std::optional<Reference<1>> computed_reference(const Problem<1> &problem, const Settings &settings,
                                               std::vector<Remark> &remarks) {
  const bool is_reduced = problem.diffusion().is_zero();
  if (auto u = problem.is_model_problem() ? model_solution(problem) : std::nullopt) {
    if (is_reduced)
      remarks.push_back({false, "without diffusion, errors are measured against the "
                                "reduced solution w, which starts at the inflow."});
    return Reference<1>{std::move(*u), is_reduced ? "reduced" : "exact"};
  }
  std::string obstacle = "there is no diffusion";
  bool is_doubtful = false;
  if (!is_reduced)
    try {
      const double tolerance = settings.mesh.tolerance > 0 ? settings.mesh.tolerance : 1;
      const Resolved resolved = resolve(problem, std::min(reference_target, tolerance / 1000));
      if (resolved.error < std::min(worst_reference, tolerance / 10)) {
        if (!settings.errors.columns().empty())
          remarks.push_back(
              {false,
               "errors are measured against a numerical reference solution, not an exact one."});
        return Reference<1>{Field<1>(resolved.u, resolved.u.derivative()), "numerical",
                            resolved.error * resolved.size};
      }
      obstacle =
          "it was stopped at " + rounded_text(resolved.error, 1) + " by " + resolved.obstacle;
      is_doubtful = resolved.error > 1e-3;
    } catch (const SolveFailure &failure) {
      obstacle = failure.what();
      is_doubtful = true;
    }
  const std::string text =
      "no reference solution could be computed for eps = " + exact_text(problem.epsilon) + " (" +
      obstacle + "), so the norms stay empty." +
      (is_doubtful ? " The problem may be ill conditioned: distrust every solution of it." : "");
  remarks.push_back({is_doubtful, text});
  return std::nullopt;
}

template <int dim>
std::optional<Reference<dim>> computed_reference(const Problem<dim> & /*problem*/,
                                                 const Settings &settings,
                                                 std::vector<Remark> &remarks) {
  if (!settings.errors.columns().empty())
    remarks.push_back(
        {false, "in 2D and 3D the norms need an Exact solution, so they stay empty."});
  return std::nullopt;
}

void add_rates(Result &result, const Result &previous, int dim) {
  for (std::size_t i = 0; i < result.errors.size(); ++i)
    if (result.errors[i] && previous.errors[i])
      result.rates[i] = convergence_rate(*previous.errors[i], *result.errors[i],
                                         std::pow(*result.cells / *previous.cells, 1.0 / dim));
}

template <int dim>
class StudyIn : public Study {
public:
  explicit StudyIn(const Settings &settings) : settings(settings) {
    Faults faults;
    faults.check([&] { check_combinations(settings); });
    faults.check([&] {
      for (const double epsilon : settings.problem.epsilons)
        setups.push_back(std::make_unique<Setup<dim>>(settings, epsilon));
    });
    faults.throw_if_any();
  }

  std::vector<std::string> coordinates() const override { return coordinate_names(dim); }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = settings.warnings;
    for (const auto &setup : setups)
      all.insert(all.end(), setup->warnings.begin(), setup->warnings.end());
    return all;
  }

  bool run(Recorder *recorder) override {
    std::vector<Remark> remarks;
    for (const auto &warning : warnings())
      remarks.push_back({true, warning});
    const bool has_norms = !settings.errors.columns().empty();
    if (has_norms && !settings.errors.resolved)
      remarks.push_back({false, "Quadrature = gauss misses layers thinner than a cell, so these "
                                "errors may be far below the true ones."});
    for (std::size_t i = 0; i < setups.size(); ++i) {
      Setup<dim> &setup = *setups[i];
      expect_memory_use(setup.most_bytes);
      if (!setup.reference && (has_norms || settings.output.solutions || settings.output.report))
        setup.reference = computed_reference(setup.problem, settings, remarks);
      for (const auto &remark : std::exchange(remarks, {}))
        if (recorder != nullptr)
          recorder->remark(remark.text, remark);
      std::vector<Case<dim>> cases;
      for (const auto &method : settings.discretization.methods)
        for (std::size_t k = 0; k < settings.mesh.cells.size(); ++k)
          cases.push_back({settings, setup, method_named(method), settings.mesh.cells[k],
                           is_plotted(settings, i, k)});
      run_cases(cases, recorder);
      setup.reference.reset();
    }
    const bool all_ok =
        recorder == nullptr || std::all_of(recorder->results().begin(), recorder->results().end(),
                                           [](const Result &result) { return result.is_ok(); });
    return ranks::broadcast(all_ok ? "ok" : "") == "ok";
  }

private:
  /// In 1D each rank takes a case of its own. Beyond, all work on one.
  void run_cases(const std::vector<Case<dim>> &cases, Recorder *recorder) const {
    const std::size_t at_once = dim == 1 ? ranks::count() : 1;
    for (std::size_t first = 0; first < cases.size(); first += at_once) {
      const std::size_t own = first + ranks::own() % at_once;
      Outcome outcome = own < cases.size() ? solve_with_progress(cases[own], recorder) : Outcome();
      if (dim > 1 && ranks::count() > 1 && outcome.samples)
        save_pieces(outcome, recorder);
      for (unsigned rank = 0; rank < std::min(at_once, cases.size() - first); ++rank) {
        Outcome fetched = fetch_outcome(rank, outcome);
        ranks::on_first([&] { record(fetched, *recorder); });
      }
    }
  }

  Outcome solve_with_progress(const Case<dim> &the_case, Recorder *recorder) const {
    const auto solves =
        setups.size() * settings.discretization.methods.size() * settings.mesh.cells.size();
    const std::string name =
        solve_name(settings, the_case.method.name, the_case.setup.problem.epsilon, the_case.cells);
    const bool is_long = dim > 1 ? settings.mesh.tolerance > 0 || settings.mesh.file ||
                                       std::pow(the_case.cells, dim) >= many_cells / 10
                                 : the_case.cells >= many_cells;
    return solve_case(the_case, [&](const char *stage) {
      if (recorder != nullptr)
        recorder->progress("[" + std::to_string(recorder->results().size() + 1) + "/" +
                               std::to_string(solves) + "] " + name + ": " + stage,
                           is_long);
    });
  }

  /// The first rank writes one piece after the other, and never holds them all.
  static void save_pieces(Outcome &outcome, Recorder *recorder) {
    ranks::on_first([&] { recorder->save_piece(outcome.result.name, 0, *outcome.samples); });
    for (unsigned rank = 1; rank < ranks::count(); ++rank) {
      const Outcome fetched = fetch_outcome(rank, outcome);
      ranks::on_first([&] { recorder->save_piece(outcome.result.name, rank, *fetched.samples); });
    }
  }

  void record(Outcome &outcome, Recorder &recorder) const {
    if (outcome.result.given_cells != settings.mesh.cells.front() && settings.mesh.tolerance == 0)
      add_rates(outcome.result, recorder.results().back(), dim);
    for (const auto &[topic, remark] : outcome.remarks)
      recorder.remark(topic, remark);
    recorder.record(outcome.result, outcome.samples, std::move(outcome.sketch));
  }

  const Settings &settings;
  std::vector<std::unique_ptr<Setup<dim>>> setups;
};

} // namespace

Vocabulary vocabulary() {
  Vocabulary words;
  for (const auto &method : all_methods())
    words.methods.push_back({method.name, method.meaning});
  for (const auto &norm : all_norms())
    words.norms.push_back({norm.name, norm.meaning});
  return words;
}

std::unique_ptr<Study> Study::prepare(const Settings &settings) {
  if (settings.problem.dimension == 1)
    return std::make_unique<StudyIn<1>>(settings);
  if (settings.problem.dimension == 2)
    return std::make_unique<StudyIn<2>>(settings);
  return std::make_unique<StudyIn<3>>(settings);
}

} // namespace layerfem
