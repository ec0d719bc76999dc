#include <layerfem/study/support.h>

#include <layerfem/methods/method.h>
#include <layerfem/space/boundary_nodes.h>

namespace layerfem {
namespace {

template <int dim>
std::string obstacle_for(const WeakForm<dim> &form, const Settings &settings,
                         const Equation<dim> &equation) {
  const TestSpace test_space = form.test_space();
  if (form.is_flux_corrected() &&
      (settings.problem.equations.size() > 1 || equation.needs().any() ||
       (settings.time.is_on() && !equation.is_transient())))
    return "keeps the bounds of a single equation's maximum principle, which coupled unknowns do "
           "not obey. Use supg, galerkin or spls";
  if (test_space == TestSpace::bubbles && equation.needs().any())
    return "sizes its bubbles by the flow on each edge, where other unknowns have no one gradient, "
           "and so takes no coupling. Use supg, galerkin or spls";
  if (form.least_squares().is_free_at_inflow && equation.velocity_needs_others())
    return "cannot know the inflow of a velocity that comes from other unknowns. Use Test boundary "
           "= dirichlet";
  if (form.is_flux_corrected() && equation.free_mode() != FreeMode::none)
    return "cannot take a Total. Use supg";
  if (form.is_flux_corrected() && equation.has_storage_law())
    return "conserves only what is proportional to u, and so cannot take a Storage, or u in the "
           "Capacity. Use supg";
  if (const auto &parts = equation.conditions().measured;
      form.is_flux_corrected() &&
      std::any_of(parts.begin(), parts.end(), [](const auto &part) { return part.inside; }))
    return "moves u from node to node, and so has no flux through a part inside the domain. Use "
           "supg";
  if (form.is_flux_corrected() && settings.errors.stability_constants)
    return "has no linear form, and so no Stability constants";
  if (test_space == TestSpace::saddle_point && equation.free_mode() != FreeMode::none)
    return "cannot take a Total, since least squares conserve nothing in a closed system. Use supg";
  if (const LeastSquares space = form.least_squares();
      test_space == TestSpace::saddle_point && equation.has_fluxes() && !equation.is_pointwise()) {
    if (space.norm_holds_v)
      return "gives Fluxes that balance only if its Test norm holds no v. Use supg";
    if (space.is_free_at_inflow ? pinned_facets(equation, true).empty()
                                : !equation.has_dirichlet_part())
      return std::string("gives Fluxes that balance only if there is a Dirichlet part") +
             (space.is_free_at_inflow ? " where the flow does not enter" : "") + ". Use supg";
  }
  if (settings.mesh.rounds > 0 && test_space != TestSpace::saddle_point)
    return "has no residual w by which Rounds could refine. Use spls, or a Tolerance";
  if (form.is_flux_corrected() && settings.output.matrices)
    return "has no linear form, and so no Matrices";
  // Only where opposite edges of each cell are alike do the test functions sum to 1 by themselves.
  const bool has_like_edges =
      dim == 1 ||
      (equation.has_constant_flow() && !equation.domain().file && settings.mesh.tolerance == 0 &&
       CellFormula<dim>(settings.discretization.bubble_weight, equation.scope(), 1).is_constant());
  if (test_space == TestSpace::bubbles && equation.has_fluxes() && !equation.is_conservative() &&
      !has_like_edges)
    return "gives Fluxes that balance here only with Form = conservative. Set that, or use supg";
  return {};
}

template <int dim>
std::string obstacle_for_tolerance(const Equation<dim> &equation) {
  if (equation.diffusion().is_zero() && equation.has_outflow_value())
    return "without diffusion, as for eps = 0, no solution takes a value at the outflow. Give "
           "Dirichlet values on the inflow alone.";
  for (const auto &source : equation.point_sources())
    if (equation.diffusion().is_zero())
      return "without diffusion, a point source has no continuous solution.";
    else if (dim == 1 && equation.domain().is_on_axis(source.place))
      return "u is infinite at a point source in the centre. Begin the interval at a small radius, "
             "and let the source enter there as a Total flux.";
  return {};
}

template <int dim>
void check_equation(const Settings &settings, const Equation<dim> &equation, Faults &faults) {
  const DiscretizationSettings &given = settings.discretization;
  for (const auto &name : given.methods)
    faults.check([&] {
      const auto form =
          method_named(name).weak_form<dim>({equation, given, settings.mesh.cells[0].n()});
      if (const auto obstacle = obstacle_for(*form, settings, equation); !obstacle.empty())
        given.methods_entry.reject(name + " " + obstacle + ".");
    });
  if (const auto obstacle = obstacle_for_tolerance(equation);
      settings.mesh.tolerance > 0 && !obstacle.empty())
    faults.add(settings.mesh.tolerance_entry.message(obstacle));
  if (settings.errors.stability_constants &&
      (equation.has_laws() || settings.time.is_on() || equation.is_conservative() ||
       !equation.domain().is_cartesian() || equation.domain().is_periodic() ||
       equation.free_mode() != FreeMode::none))
    faults.add(
        settings.errors.stability_entry.message("is for steady, linear problems in advective form "
                                                "and Cartesian coordinates, without Periodic or "
                                                "Total"));
  if (settings.output.matrices && (settings.time.is_on() || equation.free_mode() != FreeMode::none))
    faults.add(settings.output.matrices_entry.message("is for steady problems without a Total"));
  if (settings.mesh.rounds > 0 && (settings.time.is_on() || settings.mesh.tolerance > 0))
    faults.add(settings.mesh.rounds_entry.message("is for steady problems without a Tolerance"));
  if ((equation.has_laws() || settings.time.is_on()) && !given.load_delta.text.empty())
    faults.add(given.load_delta.message(
        "is for steady, linear problems, whose load is a term of its own"));
}

} // namespace

template <int dim>
void check_support(const Settings &settings, const System<dim> &system) {
  Faults faults;
  for (const Equation<dim> &equation : system)
    check_equation(settings, equation, faults);
  const bool is_one = system.size() == 1 && !system.is_coupled();
  if (settings.errors.stability_constants && !is_one)
    faults.add(settings.errors.stability_entry.message("is for a single equation"));
  if (settings.output.matrices && !is_one)
    faults.add(settings.output.matrices_entry.message("is for a single equation"));
  faults.throw_if_any();
}

#define INSTANTIATE(dim) template void check_support(const Settings &, const System<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
