// The equations of all unknowns, and the order in which they can be solved.
#pragma once

#include <layerfem/equation/equation.h>

namespace layerfem {

/// A list of equations on one domain. Mostly it has one for each unknown, in their order. In a
/// `part`, the unknowns that are left out count as given.
template <int dim>
class System {
public:
  /// Places in the list.
  using Group = std::vector<std::size_t>;

  explicit System(std::vector<Equation<dim>> equations) : equations(std::move(equations)) {}
  System(const Equation<dim> &alone) : equations{alone} {}

  std::size_t size() const { return equations.size(); }
  const Equation<dim> &operator[](std::size_t k) const { return equations[k]; }
  auto begin() const { return equations.begin(); }
  auto end() const { return equations.end(); }

  const Domain<dim> &domain() const { return equations[0].domain(); }
  UnknownSet unknowns() const;
  /// As in "A, B and T".
  std::string names() const;

  /// Whether `test`, a function or a member of Equation, holds for any of them.
  template <typename Test>
  bool has_any(const Test &test) const {
    return std::any_of(begin(), end(),
                       [&](const Equation<dim> &one) { return std::invoke(test, one); });
  }

  /// The sets of equations that need each other, directly or not. Each comes after all that it
  /// needs.
  std::vector<Group> groups() const;
  std::size_t largest_group() const;
  System part(const Group &places) const;
  /// Whether an equation needs an unknown of the list.
  bool is_coupled() const;
  /// Whether some group needs an iteration, if the groups before it are solved.
  bool is_nonlinear() const;

  /// Throws InputError if a formula fails at that time.
  System at(double time) const;

private:
  std::vector<Equation<dim>> equations;
};

} // namespace layerfem
