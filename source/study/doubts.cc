#include <layerfem/study/doubts.h>

#include <layerfem/equation/flow_checks.h>
#include <layerfem/postprocess/maximum_principle.h>
#include <layerfem/postprocess/meshed_inflow.h>
#include <layerfem/postprocess/unresolved_data.h>
#include <layerfem/study/remarks.h>

namespace layerfem {
namespace {

/// In a larger run, only each method's first solve that leaves its bounds is named.
constexpr std::size_t most_named_solves = 12;
/// A mesh may change this share of the inflow without a warning.
constexpr double least_lost_inflow = 0.005;

template <int dim>
class Doubter {
public:
  Doubter(const Case<dim> &the_case, std::size_t unknown, const Result<dim> &solved,
          const ResultRow &row)
      : the_case(the_case), settings(the_case.settings), equation(the_case.setup.system[unknown]),
        solution(solved.solution), report(solved.report), row(row) {}

  std::map<std::string, Remark> run(const Bounds &range, bool has_caveat) {
    if (row.round == settings.mesh.rounds) // the rounds before are meant to be too coarse
      check_bounds(range, has_caveat);
    check_data();
    if (report.time && report.time->starts_flat && equation.has_initial_value())
      check_flat_start(equation.initial_value().integrand().formula);
    if (report.nonlinear && report.nonlinear->ignores_initial_value)
      remark(
          "initial value", true,
          "Newton's method found no solution near the Initial value for " + row.label +
              ". The one given was reached from more diffusion, and may not be the one you want.");
    if (report.linear.turned_direct)
      remark("direct", false,
             "the iterations stalled on " + row.label +
                 ", and a factorisation finished the solve.");
    constexpr double visible_share = 1e-5; // of u: about the last digit that the table prints
    if (report.linear.uncertainty >
        visible_share * equation.size_for(Bounds{*row.min, *row.max}.magnitude()))
      remark("rounding " + row.method + row.unknown, true,
             "rounding and the solver's tolerance leave an error of about " +
                 rounded_text(report.linear.uncertainty, 1) + " in " + row.subject() + ".");
    return std::move(remarks);
  }

private:
  void remark(const std::string &topic, bool is_warning, const std::string &text) {
    remarks.insert({topic, {is_warning, text}});
  }

  void check_bounds(const Bounds &range, bool has_caveat) {
    if (equation.needs().any())
      return check_sign(range);
    // On the paper's problem, the method's own caveat says more.
    if (has_caveat && equation.is_model_problem())
      return;
    const auto bounds = violated_bounds(equation, solution.spaces->mesh(), range);
    if (!bounds)
      return;
    remark("bounds " + (settings.solves() <= most_named_solves ? row.label : row.method) +
               row.unknown,
           true,
           row.subject() + " " + overshoot_text(range, *bounds, row.symbol()) +
               (unaccounted_well(equation) ? ". See the warning on the Velocity, or else "
                                           : ". The cells are too coarse for a layer: ") +
               (!row.is_ok() ? "see why the tolerance was not met."
                : settings.mesh.tolerance > 0
                    ? "lower the Tolerance."
                    : "set a Tolerance, or use afc, which keeps the bounds."));
  }

  /// Of an unknown that others act on, no more is known.
  void check_sign(const Bounds &range) {
    const double allowed = settings.mesh.tolerance > 0 ? 2 * settings.mesh.tolerance : 1e-2;
    if (equation.unknown().is_nonnegative &&
        -range.low > allowed * equation.size_for(range.magnitude()))
      remark("sign " + row.method + row.unknown, true,
             row.subject() + " falls to " + rounded_text(range.low, 3) +
                 ", though nothing drains it once it is zero. " +
                 (settings.mesh.tolerance > 0
                      ? "The equations may have no solution without negative values, or another "
                        "that an Initial value would find."
                      : "The cells may be too coarse for a layer: set a Tolerance."));
  }

  void check_flat_start(const Expression &initial) {
    if (!initial.is_constant() && !initial.is_timed() && initial.data().empty())
      remark("initial mass", true,
             initial.entry().message(
                 "is the same all over the domain. What it sets at single points, or outside, "
                 "holds no mass. Give a release a width, as in abs(x) < 0.01 ? 50 : 0."));
  }

  void check_data() {
    const auto &reference = the_case.setup.references[equation.number()];
    const bool measures = reference && !row.errors.empty() && settings.errors.resolved;
    for (const auto &[entry, text] :
         unresolved_data(equation, solution.spaces->mesh(), measures ? &reference->u : nullptr))
      remark(entry, true, text);
    // A tolerance covers this error, and the norms show it beside an exact solution.
    if (settings.mesh.tolerance > 0 || (reference && reference->kind != Reference<dim>::numerical))
      return;
    if (const auto inflow = meshed_inflow(equation, solution);
        inflow && inflow->size > 0 &&
        std::abs(inflow->meshed - inflow->stated) > least_lost_inflow * inflow->size)
      remark("inflow" + row.unknown, true,
             "the boundary data bring in " + rounded_text(inflow->stated, 4) + ", but " +
                 rounded_text(inflow->meshed, 4) + " on the mesh of " + row.subject() +
                 ", which takes values at its nodes and conditions on whole faces. Set a "
                 "Tolerance, use smaller cells, or state the inflow as a Total flux.");
  }

  const Case<dim> &the_case;
  const Settings &settings;
  const Equation<dim> &equation;
  const Solution<dim> &solution;
  const SolveReport<dim> &report;
  const ResultRow &row;
  std::map<std::string, Remark> remarks;
};

} // namespace

template <int dim>
std::map<std::string, Remark> doubts_about(const Case<dim> &the_case, std::size_t unknown,
                                           const Result<dim> &solved, const ResultRow &row,
                                           const Bounds &range, bool has_caveat) {
  return Doubter<dim>(the_case, unknown, solved, row).run(range, has_caveat);
}

#define INSTANTIATE(dim)                                                                           \
  template std::map<std::string, Remark> doubts_about(const Case<dim> &, std::size_t,              \
                                                      const Result<dim> &, const ResultRow &,      \
                                                      const Bounds &, bool);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
