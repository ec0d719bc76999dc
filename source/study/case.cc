#include <layerfem/study/case.h>

#include <layerfem/adaptivity/adaptive_sizes.h>
#include <layerfem/adaptivity/residual_marking.h>
#include <layerfem/adaptivity/tolerance.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>
#include <layerfem/layerfem.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/nonlinear/continuation.h>
#include <layerfem/nonlinear/flux_correction.h>
#include <layerfem/nonlinear/newton.h>
#include <layerfem/output/file.h>
#include <layerfem/postprocess/extremes.h>
#include <layerfem/postprocess/matrix_files.h>
#include <layerfem/postprocess/mesh_survey.h>
#include <layerfem/postprocess/quantities.h>
#include <layerfem/postprocess/solution_grid.h>
#include <layerfem/postprocess/stability.h>
#include <layerfem/reference/model_solution_1d.h>
#include <layerfem/report/solution_plot_data.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/runtime/solve_failure.h>
#include <layerfem/schemes/in_turn.h>
#include <layerfem/schemes/linear_scheme.h>
#include <layerfem/study/checks.h>
#include <layerfem/study/doubts.h>
#include <layerfem/study/history.h>
#include <layerfem/study/last_solve.h>
#include <layerfem/study/measurements.h>
#include <layerfem/study/product_transfer.h>
#include <layerfem/study/remarks.h>
#include <layerfem/study/solve_name.h>

#include <chrono>

namespace layerfem {
namespace {

template <int dim>
class CaseSolver {
public:
  explicit CaseSolver(const Case<dim> &the_case)
      : the_case(the_case), settings(the_case.settings), system(the_case.setup.system),
        references(the_case.setup.references), rows(products.rows),
        forms(the_case.method.weak_forms(system, settings.discretization, the_case.size().n())),
        regimes(system.size()) {
    rows = the_case.blank_rows();
  }

  CaseProducts run(const CaseProgress &progress, const Archive &archive) {
    const auto start = std::chrono::steady_clock::now();
    const auto stop_clock = [&] {
      if (!rows[0].seconds)
        set_all(&ResultRow::seconds, seconds_since(start));
    };
    try {
      progress.on_phase(Phase::solving);
      find_solution(progress.on_work, archive);
      stop_clock();
      progress.on_phase(Phase::measuring);
      for (std::size_t k = 0; k < system.size(); ++k) {
        describe_mesh(k, solved[k].solution.spaces);
        describe_solution(k);
      }
      // The other tables could not tell that a number belongs to a state that is no solution.
      if (!rows[0].is_last_good_state)
        measure();
      if (settings.output.solutions)
        products.grid = solution_grid(system, solved,
                                      has_references ? references : References<dim>(system.size()));
      if (the_case.keeps_function)
        products.function = packed(plain_function(system, solutions_of(solved)));
    } catch (const SolveFailure &failure) {
      set_all(&ResultRow::failure, std::string(failure.what()));
    } catch (const OutputError &) {
      throw;
    } catch (...) {
      if (dim > 1 && !ranks::fail_together())
        throw; // the other ranks would wait for this one
      set_all(&ResultRow::failure, cause_of_current_exception());
    }
    stop_clock();
    if (products.plots.size() < rows.size())
      products.plots.clear();
    return std::move(products);
  }

private:
  void remark(const std::string &topic, bool is_warning, const std::string &text) {
    products.remarks.insert({topic, {is_warning, text}});
  }

  template <typename Member, typename Value>
  void set_all(Member ResultRow::*member, const Value &value) {
    for (ResultRow &row : rows)
      row.*member = value;
  }

  const Reference<dim> *reference(std::size_t k) const {
    return has_references && references[k] ? &*references[k] : nullptr;
  }

  /// The one place that nests the loops.
  SchemePointer<dim> scheme(const Progress &progress, const Archive &archive) {
    SchemePointer<dim> inner = linear_scheme<dim>();
    if (!settings.time.is_on())
      inner = flux_correction_scheme(std::move(inner), progress);
    const Progress of_steady = settings.time.is_on() ? [](const std::string &) {} : progress;
    inner = newton_scheme(std::move(inner), of_steady);
    if (settings.mesh.tolerance > 0 &&
        !settings.time.is_on()) // which continues by itself, and adapts the mesh on the way
      return tolerance_scheme<dim>(
          std::make_unique<LastSolve<dim>>(in_turn_scheme(std::move(inner)), last_solve),
          settings.mesh, the_case.setup.integrals, progress);
    inner = in_turn_scheme(continuation_scheme(std::move(inner), of_steady));
    if (!settings.time.is_on())
      return inner;
    return time_scheme(std::move(inner), history.emplace(the_case, forms, archive, rows).time_run(),
                       progress);
  }

  void find_solution(const Progress &progress, const Archive &archive) {
    auto mesh = std::exchange(the_case.adapted_mesh, nullptr);
    if (!mesh)
      mesh = make_mesh(system, settings.mesh, first_size(dim, settings.mesh, the_case.size()),
                       rows[0].degree);
    set_all(&ResultRow::cells, static_cast<double>(mesh->n_global_cells()));
    const Discretization<dim> method{the_case.method, forms, rows[0].degree, settings.solver};
    const Iterates<dim> start = method.start(system, mesh);
    try {
      // mpirun leaves its ranks no time, and a run in time saves at its outputs.
      std::optional<SignalDelay> delay;
      if (settings.mesh.tolerance > 0 && !settings.time.is_on() && ranks::count() == 1)
        delay.emplace();
      solved = scheme(progress, archive)->solve(system, method, start);
      last_solve.clear();
    } catch (const Interrupted &) {
      if (last_solve.empty() || SignalDelay::waiting_signal() == 0)
        throw;
      solved = std::move(last_solve);
    } catch (const SolveFailure &) {
      for (std::size_t k = 0; k < system.size() && settings.mesh.tolerance == 0; ++k)
        describe_mesh(k, start[k].spaces);
      throw;
    }
    // A stage of continuation tells what was added in the reports of its own unknowns.
    const SolveReport<dim> &report =
        std::max_element(solved.begin(), solved.end(), [](const auto &one, const auto &other) {
          return one.report.added_diffusion() < other.report.added_diffusion();
        })->report;
    set_all(&ResultRow::degree, solved[0].solution.spaces->degree());
    set_all(&ResultRow::failure, failure_of(report));
    set_all(&ResultRow::is_last_good_state, report.is_last_good_state);
    has_references = !(report.is_last_good_state && settings.time.is_on()); // which are for the end
    if (report.tolerance)
      left_out = report.tolerance->left_out;
    for (const bool are_sources : {false, true})
      if (left_out.has_any(are_sources))
        products.remarks.merge(disc_remarks(left_out, are_sources, the_case.setup));
    for (std::size_t k = 0; k < system.size(); ++k) {
      solved[k].report.is_adapted = report.tolerance || the_case.round > 0;
      if (report.tolerance)
        rows[k].estimate = solved[k].report.tolerance->estimate;
      check_balance(k);
    }
  }

  void measure() {
    const Solutions<dim> solutions = solutions_of(solved);
    for (std::size_t k = 0; k < system.size(); ++k) {
      Bounds range{*rows[k].min, *rows[k].max};
      if (history && !solved[k].report.tolerance)
        range.include(on_all_ranks(history->ranges[k], solutions[k].spaces->trial().ranks));
      const bool has_caveat = products.remarks.count(rows[k].method) > 0;
      products.remarks.merge(doubts_about(the_case, k, solved[k], rows[k], range, has_caveat));
      if (reference(k) != nullptr)
        products.remarks.merge(measure_errors(the_case, k, solved[k], rows[k]));
    }
    products.remarks.merge(measure_quantities(the_case, solutions, forms, rows));
    if (settings.output.matrices)
      products.matrices = matrix_files(system[0], solutions[0], *forms[0]);
    if (the_case.round < settings.mesh.rounds)
      prepare_next_round(solutions);
  }

  void prepare_next_round(const Solutions<dim> &solutions) {
    const ResultRow &row = rows[0];
    const auto grid = refined_by_residual(system, solutions, forms, settings.mesh.marking);
    const double limit = most_unknowns(dim, settings.mesh, true, system.largest_group());
    if (grid && unknowns_on(*grid, row.degree) <= limit)
      the_case.adapted_mesh = mesh_on(*grid);
    else
      remark("rounds " + row.label, true,
             row.label + " is the last round: the next would need " +
                 (grid ? "more than " + phrase_for({Obstacle::size_limit, limit}) + "."
                       : "cells smaller than numbers resolve."));
  }

  /// The conservative form balances on any mesh, and the other only as well as the mesh allows.
  void check_balance(std::size_t k) {
    const double imbalance = solved[k].report.linear.imbalance;
    if (imbalance <= least_imbalance || system[k].free_mode() == FreeMode::none)
      return;
    const std::string text = "the sources and the inflow of the closed system do not cancel" +
                             (system[k].is_named() ? " for " + system[k].name() : "") + ", by " +
                             rounded_text(imbalance, 2) + " of their size";
    // A larger imbalance is more than the mesh's error explains, and so lies in the data.
    if (system[k].free_mode() == FreeMode::equilibrium ||
        imbalance > (settings.mesh.tolerance > 0 ? 10 * settings.mesh.tolerance : 0.1))
      set_all(&ResultRow::failure, "no steady state: " + text);
    else if (settings.mesh.tolerance == 0)
      remark("imbalance", true,
             text + ", in " + rows[k].label +
                 ". If a finer mesh does not lower that, there is no steady state.");
  }

  void describe_mesh(std::size_t k, const std::shared_ptr<const Spaces<dim>> &spaces) {
    ResultRow &row = rows[k];
    const MeshSurvey survey = survey_mesh(system[k], spaces->mesh());
    row.cells = spaces->mesh().n_global_cells();
    row.unknowns = spaces->trial().unknowns();
    row.h = survey.h;
    Regime &regime = regimes[k] = system[k].velocity_needs_others() ? Regime() : survey.regime;
    regime.has_optimal_norm = forms[k]->least_squares().has_optimal_norm();
    if (!may_have_outflow_layer(system[k]))
      regime.outflow_peclet = 0;
    if (settings.errors.stability_constants)
      add_stability_constant(spaces);
    if (const auto caveat = the_case.method.caveat(regime);
        !caveat.empty() && settings.mesh.tolerance == 0 && !settings.time.is_on() &&
        row.round == settings.mesh.rounds)
      remark(row.method, false, caveat);
  }

  void add_stability_constant(const std::shared_ptr<const Spaces<dim>> &spaces) {
    ResultRow &row = rows[0];
    if (*row.unknowns <= limits::stability_unknowns[dim - 1])
      row.inf_sup = inf_sup_constant(system[0], spaces, *forms[0]);
    if (!row.inf_sup)
      remark("inf-sup", false,
             row.label + " has no inf-sup constant: it needs 1 to " +
                 std::to_string(limits::stability_unknowns[dim - 1]) +
                 " unknowns, on which the optimal norm is definite.");
  }

  void describe_solution(std::size_t k) {
    ResultRow &row = rows[k];
    const auto &[solution, report] = solved[k];
    row.iterations = report.linear.iterations;
    row.preconditioner = report.linear.preconditioner;
    if (solution.residual)
      row.residual = solution.residual->norm;
    if (report.nonlinear)
      row.nonlinear_steps = report.nonlinear->steps;
    if (report.time)
      row.time_steps = report.time->steps;
    const Bounds range = extremes(solution, left_out);
    row.min = range.low;
    row.max = range.high;
    if (!the_case.is_plotted)
      return;
    const bool shows_limit = regimes[k].outflow_peclet > 1 && regimes[k].has_optimal_norm;
    products.plots.push_back(
        plot_data_of(system[k], solved[k], reference(k),
                     shows_limit ? the_case.method.limit : Limit::true_solution));
  }

  const Case<dim> &the_case;
  const Settings &settings;
  const System<dim> &system;
  const References<dim> &references;
  bool has_references = true;
  CaseProducts products;
  ResultRows &rows;
  WeakForms<dim> forms;
  std::optional<History<dim>> history;
  ResultList<dim> last_solve;
  ResultList<dim> solved;
  Discs<dim> left_out;
  std::vector<Regime> regimes;
};

} // namespace

template <int dim>
ResultRows Case<dim>::blank_rows() const {
  ResultRow row;
  row.method = method.name;
  row.epsilon = setup.epsilon;
  row.swept = settings.problem.swept;
  row.variant = variant;
  row.mesh = mesh;
  row.round = round;
  row.degree = degree_for(settings, method, size());
  const SolveName name(settings, row.method, row.epsilon, size(), round);
  row.name = name.file;
  row.label = name.label;
  row.errors.resize(settings.errors.columns().size());
  row.rates.resize(row.errors.size());
  ResultRows rows;
  for (const Equation<dim> &equation : setup.system)
    rows.emplace_back(row).unknown = equation.is_named() ? equation.name() : "";
  return rows;
}

template <int dim>
CaseProducts solve_case(const Case<dim> &the_case, const CaseProgress &progress,
                        const Archive &archive) {
  return CaseSolver<dim>(the_case).run(progress, archive);
}

#define INSTANTIATE(dim)                                                                           \
  template struct Case<dim>;                                                                       \
  template CaseProducts solve_case(const Case<dim> &, const CaseProgress &, const Archive &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
