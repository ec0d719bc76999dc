// A coefficient or a known solution, which tells quadrature what it needs.
#pragma once

#include <layerfem/domain/domain.h>
#include <layerfem/fields/cell_formula.h>
#include <layerfem/fields/field_1d.h>
#include <layerfem/fields/law.h>
#include <layerfem/formula/expression.h>
#include <layerfem/quadrature/smooth_regions.h>

#include <cmath>
#include <optional>

namespace layerfem {

/// The values of a Field that has no formula. Field explains the members.
template <int dim>
struct FieldValues {
  virtual ~FieldValues() = default;
  virtual double value(const Position<dim> &x) const = 0;
  virtual Tensor<1, dim> gradient(const Position<dim> &x) const = 0;
  virtual unsigned outline(const CellGeometry<dim> &cell, Outline<dim> &outline) const = 0;
};

/// A scalar function on the domain that can tell what quadrature it needs on a cell.
template <int dim>
class Field {
public:
  /// A coefficient. Throws InputError unless it is finite.
  Field(const Entry &entry, const Scope &scope, const Domain<dim> &domain,
        Yardstick yardstick = Yardstick::integral);
  explicit Field(std::shared_ptr<const FieldValues<dim>> values);
  /// A solution, whose layers are followed however thin they are. `gradient` may be empty.
  static Field solution(const Entry &entry, const Entry &gradient, const Scope &scope,
                        const Domain<dim> &domain);

  /// The coefficient at a time at which it has this formula, and `ratio` times its values.
  Field scaled(Expression formula, double ratio) const;

  double value(const Position<dim> &x) const {
    if (constant)
      return *constant;
    if (computed)
      return computed->value(x);
    const Point<dim> point = point_at<dim>(x);
    return given.formula.evaluate(array_of(point));
  }

  Tensor<1, dim> gradient(const Position<dim> &x) const;

  /// Adds the cuts that `cell` needs, and returns the polynomial degree between them.
  unsigned outline(const CellGeometry<dim> &cell, Outline<dim> &outline) const;

  /// A quick test. If it fails, the field may still be smooth on the cell.
  bool is_known_smooth(const CellGeometry<dim> &cell) const;

  const Integrand &integrand() const { return given; }

  /// Whether `value` and `gradient` both come from the integrand's formula, which is not constant.
  bool is_plain_formula() const { return !constant && !computed && derivatives.empty(); }

  /// Where it is negative, as in "at (0, 1)".
  std::optional<std::string> negative_place(const Domain<dim> &domain) const;

  /// What is known to limit its integrals, whatever the mesh.
  std::optional<std::string> doubt() const { return std::nullopt; }

  /// Whether that is all that can limit them.
  static constexpr bool is_resolved_once = false;

  bool is_constant() const { return constant.has_value(); }
  bool is_zero() const { return constant == 0.0; }

  /// Of a coefficient in which u stands. All else then holds for a typical u.
  std::optional<Law> law;

private:
  /// Whether it holds a gradient, and varies otherwise only with data from files.
  bool follows_computed_flow() const;

  Integrand given;
  SmoothRegions<dim> regions;
  std::vector<Expression> derivatives;
  std::optional<double> constant;
  /// Of a polynomial of low degree, which needs no look at each cell that is a box.
  std::optional<unsigned> degree_on_boxes;
  std::shared_ptr<const FieldValues<dim>> computed;
};

/// Whether a coefficient may have other values at that time. A law may, even if it does not for the
/// typical u.
template <int dim>
bool differs_at(const Field<dim> &field, double time) {
  return field.integrand().formula.differs_at(time) ||
         (field.law && field.law->formula.differs_at(time));
}

} // namespace layerfem
