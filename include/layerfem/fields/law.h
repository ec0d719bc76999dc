// Formulas in u, which make a problem nonlinear.
#pragma once

#include <layerfem/fields/coefficients.h>
#include <layerfem/formula/expression.h>

#include <boost/container/small_vector.hpp>
#include <optional>

namespace layerfem {

/// A formula in which the solution occurs, such as a rate law.
///
/// A law may hold only for some u, as sqrt(u) does, or a diffusion u. In time, a discrete solution
/// undershoots beside every jump, which is no fault of the law. So there it keeps, beyond the edge
/// of its range, the value that it has at that edge. So it does, in a steady problem too, where
/// another unknown undershoots that is known not to be negative.
class Law {
public:
  /// Where a formula stands. That decides whether it may hold gradients.
  enum class Term { plain, flux, source };

  /// Empty unless the entry holds an unknown or a gradient. Throws InputError.
  static std::optional<Law> in(const Entry &entry, const Scope &scope, int dim,
                               Term term = Term::plain);

  /// A variable beyond x, u and its gradient: another unknown, or a derivative of one. In a and b,
  /// the gradient of u itself counts among these, since it acts as another unknown's does.
  struct Argument {
    std::string name;
    unsigned unknown;
    int direction; ///< of the derivative, or -1 for the value
    double typical;
    bool is_nonnegative;
  };

  template <int dim>
  struct Value { // NOLINT(bugprone-exception-escape): from Boost's move
    double value = 0;
    double by_u = 0;
    Tensor<1, dim> by_x{}; ///< with u fixed, while the other unknowns vary with x
    Tensor<1, dim> by_gradient{};
    boost::container::small_vector<double, 6> by_others{}; ///< in the order of `others`
  };

  /// The value with its exact derivatives. One that is infinite, as that of sqrt(u) at 0, counts as
  /// zero.
  template <int dim>
  Value<dim> at(const Position<dim> &x, const State<dim> &state) const;

  template <int dim>
  double value(const Position<dim> &x, const State<dim> &state) const;
  /// The derivative by t.
  template <int dim>
  double rate(const Position<dim> &x, const State<dim> &state) const;

  /// What is wrong with the formula itself at a state, as in "is negative". Null if it holds.
  template <int dim>
  const char *flaw(const Position<dim> &x, const State<dim> &state) const;
  /// For a state at which it does not hold: the last u on the way from `anchor` at which it does.
  template <int dim>
  double edge(const Position<dim> &x, State<dim> state) const;

  /// What is certain about the formula on the straight path between two places and states.
  template <int dim>
  Enclosure<1> between(const Position<dim> &from, const State<dim> &first, const Position<dim> &to,
                       const State<dim> &last) const;

  /// A state strictly between two, at which the formula is infinite.
  template <int dim>
  std::optional<State<dim>> pole_between(const Position<dim> &x, const State<dim> &first,
                                         const State<dim> &last) const;

  /// Names the entry, what is wrong with it, and where.
  template <int dim>
  std::string complaint(const std::string &fault, const Position<dim> &x,
                        const State<dim> &state) const;

  /// Whether one of these unknowns, or its gradient, stands in it.
  bool holds(const UnknownSet &unknowns) const { return (held & unknowns).any(); }
  bool holds_own() const { return held[own]; }
  bool holds_value_of(unsigned unknown) const { return held_values[unknown]; }
  bool holds_other_gradients() const;
  bool is_affine_in(const UnknownSet &unknowns) const;

  enum class Kind { any, never_negative, never_falling };

  Expression formula;
  Kind kind = Kind::any;
  std::optional<double> anchor{}; ///< a u at which it holds. Empty for a steady equation
  std::vector<Argument> others{};
  unsigned own = 0;
  std::string own_name{};
  UnknownSet held{}, held_values{};
  int dimension = 1;
};

} // namespace layerfem
