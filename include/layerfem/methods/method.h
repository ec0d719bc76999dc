// What a method consists of, and the list of all methods.
#pragma once

#include <layerfem/assembly/weak_form.h>
#include <layerfem/equation/equation.h>
#include <layerfem/equation/system.h>

#include <memory>
#include <string>
#include <tuple>
#include <vector>

namespace layerfem {

/// What a method's weak form is built from.
template <int dim>
struct Context {
  const Equation<dim> &equation;
  const DiscretizationSettings &settings;
  unsigned cells; ///< the entry of `Cells`

  CellFormula<dim> formula(const Entry &entry) const { return {entry, equation.scope(), cells}; }
};

/// How far a mesh is from resolving the problem.
struct Regime {
  double largest_peclet = 0;
  double outflow_peclet = 0;    ///< on the cells at an outflow layer; 0 without one
  bool has_optimal_norm = true; ///< see LeastSquares
};

/// What a method's solution tends to as eps goes to 0, for plots. A reduced solution solves the
/// problem without diffusion, with the boundary value of one end.
enum class Limit {
  true_solution,
  both_reduced,   ///< it zigzags between those of the two ends
  mean_of_reduced ///< it lies halfway between them
};

struct Method {
  template <int dim>
  using Factory = std::unique_ptr<WeakForm<dim>> (*)(const Context<dim> &);

  std::string name;
  std::string meaning;
  std::tuple<Factory<1>, Factory<2>, Factory<3>> factories;
  bool has_higher_degrees = false;
  int highest_dimension = 3;
  Limit limit = Limit::true_solution;
  /// One line on why the method misleads in this regime and what to use instead, or nothing.
  std::string (*caveat)(const Regime &) = [](const Regime &) { return std::string(); };

  template <int dim>
  std::unique_ptr<WeakForm<dim>> weak_form(const Context<dim> &context) const {
    return std::get<Factory<dim>>(factories)(context);
  }
  template <int dim>
  WeakForms<dim> weak_forms(const System<dim> &system, const DiscretizationSettings &settings,
                            unsigned cells) const {
    WeakForms<dim> forms;
    for (const Equation<dim> &equation : system) {
      forms.resize(std::max<std::size_t>(forms.size(), equation.number() + 1));
      forms[equation.number()] = weak_form<dim>({equation, settings, cells});
    }
    return forms;
  }
};

template <template <int> class Form, int dim>
std::unique_ptr<WeakForm<dim>> make_form([[maybe_unused]] const Context<dim> &context) {
  if constexpr (std::is_default_constructible_v<Form<dim>>)
    return std::make_unique<Form<dim>>();
  else
    return std::make_unique<Form<dim>>(context);
}

/// The method whose weak form is Form<dim>, built from a Context or from nothing.
template <template <int> class Form>
Method method_of(std::string name, std::string meaning) {
  Method method{std::move(name), std::move(meaning), {}};
#define LAYERFEM_FACTORY(dim)                                                                      \
  std::get<Method::Factory<dim>>(method.factories) = make_form<Form, dim>;
  LAYERFEM_FOR_EACH_DIMENSION(LAYERFEM_FACTORY)
#undef LAYERFEM_FACTORY
  return method;
}

const std::vector<Method> &all_methods();
const Method &method_named(const std::string &name);

} // namespace layerfem
