#include <layerfem/equation/determinacy.h>

namespace layerfem {
namespace {

template <int dim>
bool is_absent(const Field<dim> &field) {
  return field.is_zero() && !field.law;
}

template <int dim, typename Test>
bool has_law_that(const System<dim> &group, const Test &test) {
  return group.has_any([&](const Equation<dim> &equation) {
    const std::vector<const Law *> laws = equation.all_laws();
    return std::any_of(laws.begin(), laws.end(), [&](const Law *law) { return test(*law); });
  });
}

template <int dim>
void check_presence(const Equation<dim> &equation, const System<dim> &group,
                    const EquationSettings &given) {
  const std::string name = in_quotes(given.name);
  const bool has_operator = !equation.is_pointwise() || !is_absent(equation.reaction());
  const bool has_load = !is_absent(equation.source()) || !equation.point_sources().empty();
  const bool has_state =
      equation.is_transient() && (equation.has_initial_value() || equation.has_storage_law());
  if (!has_operator && !has_load && !has_state)
    given.origin.reject(name +
                        " has no equation. Give it a Diffusion, a Velocity, a Reaction or a Source "
                        "in \"subsection Unknown " +
                        given.name + "\".");
  if (!has_operator && !equation.is_transient() &&
      !has_law_that(group, [&](const Law &law) { return law.held[equation.number()]; }))
    given.origin.reject(name + " is not determined: it stands neither in its own equation nor in "
                               "one that this needs. Its equation is 0 = Source.");
}

template <int dim>
FreeMode plain_free_mode(const Equation<dim> &equation, const System<dim> &group) {
  const BoundaryKinds &boundary = equation.boundary();
  if (boundary.has_dirichlet || boundary.has_robin || !is_absent(equation.reaction()))
    return FreeMode::none;
  std::vector<const Law *> loads = equation.outer_laws();
  if (equation.source().law)
    loads.push_back(&*equation.source().law);
  const auto has_load_that = [&](const auto &test) {
    return std::any_of(loads.begin(), loads.end(), test);
  };
  const bool has_one_form = equation.is_incompressible();
  if (!has_load_that([&](const Law *law) { return law->holds(group.unknowns()); }) &&
      !boundary.crosses_neumann && (equation.is_conservative() || has_one_form))
    return FreeMode::equilibrium;
  const unsigned own = equation.number();
  const bool acts_by_value = has_load_that([&](const Law *law) {
                               return equation.is_named() ? law->holds_value_of(own) : true;
                             }) ||
                             has_law_that(group, [&](const Law &law) {
                               return law.own != own && law.holds_value_of(own);
                             });
  return !acts_by_value && !boundary.crosses_total_flux &&
                 (!equation.is_conservative() || has_one_form)
             ? FreeMode::constant
             : FreeMode::none;
}

template <int dim>
[[noreturn]] void reject_as_open(const Equation<dim> &equation, FreeMode mode,
                                 const EquationSettings &given) {
  const std::string cause =
      mode == FreeMode::constant ||
              (!equation.boundary().crosses_total_flux && equation.is_incompressible())
          ? "any constant can be added to it"
          : "nothing says how much the closed system holds";
  const bool takes_total = !equation.scope().time || equation.is_still();
  const std::string advice = ". Give " + given.name + " on some part of the boundary" +
                             (!takes_total          ? "."
                              : equation.is_named() ? ", or its integral as its Total."
                                                    : ", or its integral as Problem/Total.");
  if (equation.is_named())
    given.origin.reject(in_quotes(given.name) +
                        " is not determined: with no Dirichlet or Robin part and Reaction = 0, " +
                        cause + advice);
  const Entry &dirichlet = given.boundary.dirichlet_entry;
  (dirichlet.is_default ? equation.conditions().list.back().origin : dirichlet)
      .reject("with no Dirichlet or Robin part and Reaction = 0, the solution is not unique: " +
              cause + advice);
}

} // namespace

template <int dim>
std::pair<FreeMode, double> free_mode_of(const Equation<dim> &equation, const System<dim> &group,
                                         const EquationSettings &given) {
  if (equation.is_named())
    check_presence(equation, group, given);
  const Entry &total = given.total;
  if (!total.text.empty() && equation.scope().time && !equation.is_still())
    total.reject("is for a steady problem. In time, the Initial value says how much there is.");
  FreeMode mode = equation.is_transient() || equation.is_pointwise()
                      ? FreeMode::none
                      : plain_free_mode(equation, group);
  // Only the solve tells whether a computed flow crosses the boundary, or whether reactions keep a
  // sum of unknowns. It also tells if such a Total leaves no steady state.
  if (mode == FreeMode::none && !total.text.empty() && equation.needs().any() &&
      !equation.has_dirichlet_part())
    mode = FreeMode::equilibrium;
  if (mode == FreeMode::none && !total.text.empty())
    total.reject("is for a closed system. This one has a Dirichlet or Robin part, a Reaction or an "
                 "open boundary, which fixes " +
                 given.name + " already.");
  if (mode != FreeMode::none && total.text.empty())
    reject_as_open(equation, mode, given);
  return {mode, mode == FreeMode::none ? 0 : constant_value(total, equation.scope())};
}

#define INSTANTIATE(dim)                                                                           \
  template std::pair<FreeMode, double> free_mode_of(const Equation<dim> &, const System<dim> &,    \
                                                    const EquationSettings &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
