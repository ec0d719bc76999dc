#include <layerfem/equation/read_system.h>

#include <layerfem/equation/determinacy.h>
#include <layerfem/equation/read_equation.h>
#include <layerfem/equation/typical_state.h>

namespace layerfem {
namespace {

/// u is followed by ux, uy and uz, and a named unknown A by A_x, A_y and A_z. If the user has
/// defined one of the former, it keeps its meaning, and gets a name here that no formula holds.
Unknown unknown_for(const std::string &name, const Scope &scope, int dim) {
  Unknown unknown{{name}};
  for (const auto &coordinate : coordinate_names(dim))
    unknown.names.push_back((scope.has_names ? name + "_" : name) + coordinate);
  for (std::string &own : unknown.names)
    while (scope.defines(own))
      own.insert(0, "_solution_");
  return unknown;
}

/// For a run in time, t is the end.
Scope scope_for(const Settings &settings, double epsilon) {
  const ProblemSettings &problem = settings.problem;
  Scope scope{{"eps", epsilon}};
  scope.data = problem.data;
  if (settings.time.is_on())
    scope.time = settings.time.end;
  for (const auto &[name, formula] : problem.constants) {
    const double value = constant_value(formula, scope);
    scope[name] = value;
  }
  if (!problem.definitions.empty())
    scope.definitions = std::make_shared<std::vector<Definition>>(problem.definitions);
  scope.has_names = problem.has_names;
  std::vector<Unknown> unknowns;
  unknowns.reserve(problem.equations.size());
  for (const EquationSettings &given : problem.equations)
    unknowns.push_back(unknown_for(given.name, scope, problem.dimension));
  scope.unknowns = std::make_shared<std::vector<Unknown>>(std::move(unknowns));
  return scope;
}

template <int dim>
System<dim> system_of(const std::vector<typename Equation<dim>::Data> &data) {
  return System<dim>(std::vector<Equation<dim>>(data.begin(), data.end()));
}

/// The unknowns for whose equation `test` holds, and all that need one of those.
template <int dim, typename Test>
UnknownSet with_followers(const System<dim> &system, const Test &test) {
  UnknownSet found;
  for (std::size_t pass = 0; pass < system.size(); ++pass)
    for (const Equation<dim> &equation : system)
      if (test(equation) || (equation.needs() & found).any())
        found.set(equation.number());
  return found;
}

} // namespace

template <int dim>
StatedSystem<dim> read_system(const Settings &settings, double epsilon) {
  Scope scope = scope_for(settings, epsilon);
  const auto domain = std::make_shared<Domain<dim>>(settings.mesh, scope);
  scope = with_typical_states<dim>(settings, scope, *domain);

  Faults faults;
  std::vector<typename Equation<dim>::Data> data;
  std::vector<std::string> conditions;
  std::vector<std::string> warnings;
  for (; scope.own < scope.unknowns->size(); ++scope.own)
    faults.check([&] {
      StatedEquation<dim> stated = read_equation<dim>(settings, scope, domain);
      data.push_back(std::move(stated.data));
      for (const std::string &line : stated.conditions)
        if (std::count(conditions.begin(), conditions.end(), line) == 0)
          conditions.push_back(line);
      warnings.insert(warnings.end(), stated.warnings.begin(), stated.warnings.end());
    });
  faults.throw_if_any();

  if (scope.time) {
    const System<dim> system = system_of<dim>(data);
    const UnknownSet moving =
        with_followers(system, [](const auto &one) { return one.is_transient(); });
    const UnknownSet changing = with_followers(
        system, [](const auto &one) { return one.is_transient() || one.timed().any(); });
    for (auto &own : data) {
      own.moving = moving;
      own.is_given = !moving[own.scope.own];
      own.is_still = !changing[own.scope.own];
    }
  }
  const System<dim> system = system_of<dim>(data);
  for (const auto &places : system.groups()) {
    const System<dim> group = system.part(places);
    for (const std::size_t k : places) {
      const Equation<dim> &equation = system[k];
      const EquationSettings &given = settings.problem.equations[k];
      data[k].moving |= group.unknowns();
      data[k].is_nonlinear = equation.has_storage_law() || !equation.is_linear_in(data[k].moving);
      faults.check([&] {
        std::tie(data[k].free_mode, data[k].total) = free_mode_of(equation, group, given);
      });
      if (equation.has_initial_value() && !scope.time && !group.is_nonlinear())
        warnings.push_back(
            given.initial_value.message("has no effect, since the problem is linear."));
    }
  }
  faults.throw_if_any();
  return {system_of<dim>(data), std::move(conditions), std::move(warnings)};
}

#define INSTANTIATE(dim) template StatedSystem<dim> read_system(const Settings &, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
