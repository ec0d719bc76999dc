// A formula that the user typed, ready to be evaluated, differentiated and bounded.
#pragma once

#include <layerfem/formula/enclosure.h>
#include <layerfem/formula/scope.h>
#include <layerfem/formula/spatial_data.h>
#include <layerfem/input/input_error.h>

#include <initializer_list>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace layerfem {

template <typename Number>
struct BatchOf;

/// A formula that the user typed. It refuses what muParser would misread in silence, such as "0,5"
/// and "x=3". Copies are cheap, and threads may share one.
class Expression {
public:
  /// Throws InputError.
  Expression(const Entry &entry, const Scope &scope, const std::vector<std::string> &variables);

  /// `values` holds one number per variable, in their order.
  double evaluate(const double *values) const;
  double operator()(std::initializer_list<double> values) const { return evaluate(values.begin()); }

  /// At several points. There must be a variable.
  template <typename Number>
  BatchOf<Number> evaluate(const BatchOf<Number> *values) const;

  /// The exact derivatives by the variables, which are n.
  template <int n>
  std::array<double, n> gradient(const double *values) const;

  /// The value, for any number of variables. `slopes` gets the derivatives by those that it holds.
  double differentiate(const double *values, double *slopes) const;
  /// On a box, over which the variables have these enclosures.
  template <int dim>
  Enclosure<dim> enclose(const Enclosure<dim> *values) const {
    return layerfem::enclose(program(), values);
  }

  bool uses(const std::string &name) const;
  bool depends_on(unsigned variable) const; ///< by its place among the variables
  /// If not, it can vary only through its data from files.
  bool names_a_variable() const;
  bool is_constant() const;
  bool is_polynomial() const;
  /// Whether it is a constant plus multiples of the marked variables, as far as those go.
  bool is_affine_in(std::vector<bool> marks) const;
  /// Whether it has a condition, or a function with a jump.
  bool has_switches() const;

  /// Whether it holds t, or data that vary with t. All other members take t as a constant.
  bool is_timed() const;
  Expression at_time(double time) const;
  /// Whether it may have other values at that time than at its own.
  bool differs_at(double time) const;
  /// Of its values to those of the same formula at another time, if it is a function of t times one
  /// of its variables. Empty if either has all but vanished, and so lacks the digits.
  std::optional<double> ratio_to(const Expression &earlier) const;
  /// The exact derivative by t.
  double rate(const double *values) const;
  /// Of a timed formula: its program with t as a further, last variable.
  const Program &program_in_time() const;

  /// Those that it uses.
  const DataByName &data() const;
  /// Throws InputError unless they have values at the point.
  void check_coverage(const double *point) const;

  /// The text and the values of the constants in it, which are all that its own values depend on.
  std::pair<std::string, Scope> meaning() const;

  const Entry &entry() const;

private:
  const Program &program() const { return *runnable; }
  double time_factor() const;

  struct Compiled;
  std::shared_ptr<const Compiled> compiled;
  std::shared_ptr<const Program> runnable;
  double time = 0;
};

/// On the piece from `from` to `to` of the line that passes `start` at 0 and `end` at 1.
template <int dim>
Enclosure<1>
enclose_on_segment(const Expression &formula, const std::array<long double, dim> &start,
                   const std::array<long double, dim> &end, long double from, long double to) {
  std::array<Enclosure<1>, dim> coordinates;
  for (int k = 0; k < dim; ++k) {
    const long double rise = end[k] - start[k];
    const auto at = [&](long double t) { return static_cast<double>(start[k] + t * rise); };
    const auto slope = static_cast<double>((to - from) * rise);
    const auto [low, high] = std::minmax({at(from), at(to)});
    coordinates[k] =
        Enclosure<1>::coordinate(k, {low, high}, at((from + to) / 2), {Bounds{slope, slope}});
  }
  return formula.enclose(coordinates.data());
}

/// The finite value of a formula without variables. Throws InputError.
double constant_value(const Entry &entry, const Scope &scope = {});

/// Whether the user may not define `name`.
bool is_reserved(const std::string &name);

} // namespace layerfem
