#include <layerfem/study/setup.h>

#include <layerfem/equation/boundary_error.h>
#include <layerfem/equation/flow_checks.h>
#include <layerfem/equation/time_cuts.h>
#include <layerfem/input/text.h>
#include <layerfem/reference/given_solution.h>
#include <layerfem/study/checks.h>
#include <layerfem/study/support.h>

namespace layerfem {
namespace {

Settings with_plain_problem(Settings settings) {
  for (EquationSettings &given : settings.problem.equations) {
    given.diffusion.text = given.reaction.text = given.source.text = given.capacity.text = "1";
    for (Entry *entry : {&given.velocity, &given.total, &given.initial_value, &given.scale})
      entry->text.clear();
    given.point_sources.clear();
    given.is_storage = false;
    given.boundary = {};
  }
  settings.problem.parts.clear();
  settings.output.fluxes.clear();
  return settings;
}

/// The problem has been checked at its end, and this samples a few earlier times. A fault at any
/// other time shows only when the run gets there.
template <int dim>
void check_earlier_times(const System<dim> &system, const Integrals<dim> &integrals, double end) {
  for (const Equation<dim> &equation : system)
    if (equation.is_transient())
      equation.initial_projection();
  for (const double share : {0.013, 0.21, 0.43, 0.61, 0.83}) // not round, as data's own times are
    try {
      if (!system.has_any([](const Equation<dim> &one) { return one.timed().any(); }))
        return;
      const Equation<dim> now = system.at(share * end)[0];
      for (const VolumeIntegral<dim> &integral : integrals)
        integral.at_time(now.scope(), now.domain());
    } catch (const InputError &error) {
      throw InputError(std::string(error.what()) + " (at t = " + rounded_text(share * end) + ")");
    }
}

} // namespace

template <int dim>
Setup<dim>::Setup(const Settings &settings, double epsilon)
    : Setup(settings, read_system<dim>(settings, epsilon)) {}

template <int dim>
Setup<dim>::Setup(const Settings &settings, StatedSystem<dim> stated)
    : epsilon(stated.system[0].scope().at("eps")), system(std::move(stated.system)),
      conditions(std::move(stated.conditions)), references(system.size()),
      warnings(std::move(stated.warnings)) {
  const Scope &scope = system[0].scope();
  Faults faults;
  for (const NamedFormula &given : settings.output.integrals)
    faults.check([&] { add_integral(given); });
  for (const Equation<dim> &equation : system)
    faults.check([&] {
      GivenSolution<dim> given = given_solution(equation, settings.problem);
      references[equation.number()] = std::move(given.reference);
      warnings.insert(warnings.end(), given.warnings.begin(), given.warnings.end());
    });
  for (const auto &entry : settings.output.probes)
    faults.check([&] {
      probes.push_back(
          {read_point<dim>(entry, scope), read_inner_point(entry, scope, system.domain())});
    });
  for (const auto &line : settings.output.lines)
    faults.check([&] { lines.emplace_back(line, scope, system.domain()); });
  if (const double tolerance = settings.mesh.tolerance; settings.time.is_on()) {
    faults.check([&] { check_earlier_times(system, integrals, settings.time.end); });
    faults.check([&] {
      time_cuts(system, settings.time.end, tolerance > 0 ? tolerance : settings.time.tolerance);
    });
  }
  faults.check([&] { check_support(settings, system); });
  faults.check([&] { most_bytes = check_meshes(settings, system); });
  faults.throw_if_any();
  for (const Equation<dim> &equation : system) {
    for (const auto &warning :
         {unaccounted_well(equation), unaccounted_pressure_well(equation, system)})
      if (warning)
        warnings.push_back(*warning);
    if (settings.mesh.tolerance > 0)
      if (const auto warning = boundary_error_warning(equation, settings.mesh.tolerance))
        warnings.push_back(settings.mesh.tolerance_entry.message(*warning));
  }
}

template <int dim>
void Setup<dim>::add_integral(const NamedFormula &given) {
  const Scope &scope = system[0].scope();
  const bool uses_u =
      integrals.emplace_back(given, scope, system.domain()).formula.uses("u") && !scope.has_names;
  if (uses_u && scope.count("u") > 0)
    warnings.push_back(given.formula.message(
        "u is the constant of that name here, and not the solution. Rename the constant."));
  else if (uses_u && scope.data.count("u") > 0)
    warnings.push_back(given.formula.message(
        "u is the solution here, and not the data of that name. Rename the data."));
}

template <int dim>
std::unique_ptr<Setup<dim>> set_up(const Settings &settings, double epsilon) {
  Faults faults;
  std::unique_ptr<Setup<dim>> setup;
  if (!faults.check([&] { setup = std::make_unique<Setup<dim>>(settings, epsilon); }))
    faults.check([&] { Setup<dim>(with_plain_problem(settings), epsilon); });
  faults.throw_if_any();
  return setup;
}

#define INSTANTIATE(dim) template std::unique_ptr<Setup<dim>> set_up(const Settings &, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
