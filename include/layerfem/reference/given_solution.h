// The user's exact solution, checked against the problem.
#pragma once

#include <layerfem/equation/equation.h>
#include <layerfem/fields/reference.h>

#include <optional>

namespace layerfem {

template <int dim>
struct GivenSolution {
  std::optional<Reference<dim>> reference{}; ///< if there is one that can be resolved
  /// That it does not solve the equation, or that `Exact gradient` is not its gradient.
  std::vector<std::string> warnings{};
};

/// The `Exact solution`s of the other unknowns that an equation needs, for the check of its own.
template <int dim>
class ExactOthers {
public:
  ExactOthers(const Equation<dim> &equation, const ProblemSettings &settings) {
    const auto &stored = equation.capacity();
    // The check knows the rate of the equation's own unknown only.
    is_complete = !(stored && stored->law && !stored->law->others.empty());
    for (unsigned k = 0; k < settings.equations.size(); ++k)
      if (equation.needs()[k]) {
        formulas.resize(settings.equations.size());
        is_complete = Faults().check([&] {
          formulas[k].emplace(settings.equations[k].exact_solution, equation.scope(),
                              coordinate_names(dim));
        }) && is_complete;
      }
  }

  State<dim> beside(State<dim> own, const Position<dim> &x) const {
    const Point<dim> point = point_at<dim>(x);
    for (const auto &formula : formulas)
      if (Jet<dim> &other = own.others.emplace_back(); formula) {
        other.u = formula->evaluate(array_of(point));
        std::copy_n(formula->template gradient<dim>(array_of(point)).begin(), dim,
                    array_of(other.gradient));
      }
    return own;
  }

  bool is_complete; ///< or else the equation cannot be checked

private:
  std::vector<std::optional<Expression>> formulas;
};

/// The user's `Exact solution`. Throws InputError. In 1D the equation can be integrated once, which
/// makes the check exact even inside layers.
template <int dim>
GivenSolution<dim> given_solution(const Equation<dim> &equation, const ProblemSettings &settings);
GivenSolution<1> given_solution(const Equation<1> &equation, const ProblemSettings &settings);

} // namespace layerfem
