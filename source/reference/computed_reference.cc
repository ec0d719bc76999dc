#include <layerfem/reference/computed_reference.h>

#include <layerfem/adaptivity/adaptive_sizes.h>
#include <layerfem/adaptivity/grid_field.h>
#include <layerfem/adaptivity/guide.h>
#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/nonlinear/continuation.h>
#include <layerfem/nonlinear/newton.h>
#include <layerfem/reference/model_solution_1d.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/schemes/in_turn.h>
#include <layerfem/schemes/linear_scheme.h>
#include <layerfem/time/time_scheme.h>

namespace layerfem {
namespace {

/// By dimension, what a reference aims at: as accurate as can be had in about the time of a study.
constexpr std::array<double, 3> targets{1e-11, 1e-8, 1e-5}, targets_in_time{1e-8, 1e-5, 1e-3};
/// It also aims at this share of a Tolerance, so that its own error does not show in the norms.
constexpr std::array<double, 3> tolerance_shares{1e-3, 1e-2, 3e-2};
/// With a larger error than these, or than the second share of a Tolerance, norms would mislead.
constexpr std::array<double, 3> worst_errors{1e-6, 1e-3, 1e-2};
constexpr double worst_tolerance_share = 0.1;
/// The unknowns that it may take, unless `Max unknowns` is set. It is an extra, and must not take
/// long.
constexpr std::array<double, 3> budgets{500'000, 500'000, 150'000};
/// It starts on a coarse box, since its degree is high.
constexpr unsigned first_cells = 4;
/// In 1D a guide has room enough for any layer. One that stays above this error is ill conditioned.
constexpr double suspect_error_in_1d = 1e-3;

Field<1> field_of(const Profile &u) {
  return {u, u.derivative()};
}

template <int dim>
Field<dim> field_of(const GridFunction<dim> &u) {
  return Field<dim>(std::make_shared<GridField<dim>>(u));
}

/// What can be said without a solve.
ComputedReference<1> known_reference(const Equation<1> &equation) {
  auto u = equation.is_model_problem() ? model_solution(equation) : std::nullopt;
  if (!u)
    return {};
  if (!equation.diffusion().is_zero())
    return {{Reference<1>{std::move(*u), Reference<1>::exact}}};
  return {{Reference<1>{std::move(*u), Reference<1>::reduced}},
          {{false, "without diffusion, errors are measured against the reduced solution w, which "
                   "starts at the inflow."}}};
}

std::vector<Remark> note_on_lack(const Settings &settings) {
  const std::string where = settings.time.is_on() ? "in time" : "in 2D and 3D";
  if (settings.mesh.tolerance == 0)
    return {{false, "the error on a given mesh is unknown. Set Mesh/Tolerance to bound "
                    "it, or Errors/Reference = numerical or an Exact solution for norms."}};
  if (settings.errors.columns().empty())
    return {};
  return {{false, where + " the norms need an Exact solution or Errors/Reference = numerical, so "
                          "they stay empty."}};
}

/// A solution that is as accurate as it could be made.
template <int dim>
struct Accurate {
  SeriesList<dim> u;
  SolveReport<dim> report; ///< with its estimate
};

/// Throws SolveFailure if there is none at all.
template <int dim>
Accurate<dim> accurate_solution(const System<dim> &system, const Integrals<dim> &integrals,
                                Settings settings, const Progress &progress) {
  MeshSettings &mesh = settings.mesh;
  mesh.grading = Grading::uniform;
  mesh.tolerance = std::min((settings.time.is_on() ? targets_in_time : targets)[dim - 1],
                            tolerance_shares[dim - 1] * (mesh.tolerance > 0 ? mesh.tolerance : 1));
  const auto first = make_mesh(system, mesh, mesh.file ? 0 : first_cells, 1);
  const Grid<dim> grid = with_jumps(grid_of(*first), system);
  const ErrorMeasure<dim> errors(system, grid, mesh.tolerance);
  auto newton = newton_scheme<dim>(linear_scheme<dim>(), progress);
  if (settings.time.is_on()) {
    settings.time.outputs = {settings.time.end};
    settings.time.step = 0;
    const auto supg = Discretization<dim>::by("supg", system, moving_degree(dim, mesh.tolerance));
    const ResultList<dim> last =
        time_scheme<dim>(in_turn_scheme(continuation_scheme(std::move(newton), progress)),
                         {settings, integrals}, progress)
            ->solve(system, supg, supg.start(system, first));
    SolveReport<dim> report = last[0].report;
    if (report.is_last_good_state)
      throw SolveFailure(cause_of(report));
    for (const Result<dim> &result : last)
      report.tolerance = {std::max(report.tolerance->estimate, result.report.tolerance->estimate),
                          errors.discs};
    return {errors.series(solutions_of(last)), report};
  }
  const double room = most_unknowns(dim, mesh, false, system.largest_group());
  const unsigned degree =
      guide_degree(dim, mesh.tolerance, static_cast<double>(first->n_global_cells()));
  Guide<dim> guide = find_guide<dim>(
      system, grid, errors, *in_turn_scheme(std::move(newton)),
      {mesh.tolerance, degree,
       mesh.max_unknowns > 0
           ? room
           : before_enrichment(
                 dim, degree,
                 std::min(room, budgets[dim - 1] / static_cast<double>(system.size()))),
       [&](double unknowns, double error) { progress(round_text(unknowns, error)); },
       [](const std::string &) {}});
  SolveReport<dim> &report = guide.coarser[0].report;
  report.obstacle = guide.obstacle;
  report.tolerance = {guide.error, errors.discs};
  return {std::move(guide.u), report};
}

template <int dim>
ComputedReference<dim> described(const Accurate<dim> &found, const System<dim> &system,
                                 const Settings &settings) {
  ComputedReference<dim> result;
  const double estimate = found.report.tolerance->estimate;
  const std::vector<double> sizes = ErrorMeasure<dim>::sizes(system, found.u);
  for (std::size_t k = 0; k < system.size(); ++k)
    result.references.push_back(
        Reference<dim>{field_of(found.u[k]), Reference<dim>::numerical, estimate * sizes[k]});
  if (settings.errors.columns().empty())
    return result;
  result.remarks.push_back(
      {false, "errors are measured against a numerical reference solution, not an exact one." +
                  (dim == 1 ? ""
                            : " Its own" + system[0].for_variant() + " is about " +
                                  (system.size() > 1
                                       ? rounded_text(estimate, 1) + " of each unknown's size"
                                       : rounded_text(estimate * sizes[0], 1)) +
                                  ".")});
  if (!found.report.tolerance->left_out.list.empty())
    result.remarks.push_back(
        {true,
         std::string(!found.report.tolerance->left_out.has_any(true) ? "the Dirichlet values jump"
                                                                     : "there is a point source") +
             ", so the true gradient has no finite norm. Norms that hold a gradient, and "
             "`nodal`, mean little."});
  return result;
}

template <int dim>
ComputedReference<dim> numerical_reference(const System<dim> &system,
                                           const Integrals<dim> &integrals,
                                           const Settings &settings, const Progress &progress) {
  std::string cause = "there is no diffusion";
  bool is_doubtful = false;
  if (!system.has_any(
          [](const auto &one) { return one.diffusion().is_zero() && one.has_outflow_value(); }))
    try {
      const Accurate<dim> found = accurate_solution(system, integrals, settings, progress);
      const double error = found.report.tolerance->estimate;
      const double tolerance = settings.mesh.tolerance > 0 ? settings.mesh.tolerance : 1;
      if (error < std::min(worst_errors[dim - 1], worst_tolerance_share * tolerance))
        return described(found, system, settings);
      cause = (found.report.is_last_good_state
                   ? ""
                   : "it was stopped at " + rounded_text(error, 1) + " by ") +
              cause_of(found.report);
      is_doubtful = dim == 1 && error > suspect_error_in_1d;
    } catch (const SolveFailure &failure) {
      cause = failure.what();
      is_doubtful = true;
    } catch (...) {
      if (dim > 1 && !ranks::fail_together())
        throw; // the other ranks would wait for this one
      cause = cause_of_current_exception();
    }
  const std::string text = "no reference solution could be computed" + system[0].for_variant() +
                           " (" + cause + "), so the norms stay empty." +
                           (is_doubtful ? std::string(" The problem may ") +
                                              (system.is_nonlinear() ? "have none, or " : "") +
                                              "be ill conditioned: distrust every solution of it."
                                        : std::string());
  return {{}, {{is_doubtful || settings.errors.has_numerical_reference, text}}};
}

} // namespace

template <int dim>
ComputedReference<dim> computed_reference(const System<dim> &system,
                                          const Integrals<dim> &integrals, const Settings &settings,
                                          const Progress &progress) {
  const bool is_asked_for = settings.errors.has_numerical_reference;
  if ((dim > 1 || settings.time.is_on()) && !is_asked_for)
    return {{}, note_on_lack(settings)};
  if (settings.errors.columns().empty() && !settings.output.solutions && !settings.output.report)
    return {};
  if constexpr (dim == 1)
    if (auto known =
            is_asked_for || system.size() > 1 ? ComputedReference<1>() : known_reference(system[0]);
        !known.references.empty())
      return known;
  return numerical_reference(system, integrals, settings, progress);
}

#define INSTANTIATE(dim)                                                                           \
  template ComputedReference<dim> computed_reference(const System<dim> &, const Integrals<dim> &,  \
                                                     const Settings &, const Progress &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
