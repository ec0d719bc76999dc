// A coefficient or a solution in 1D, backed by a piecewise polynomial.
#pragma once

#include <layerfem/domain/domain.h>
#include <layerfem/fields/law.h>
#include <layerfem/formula/approximation.h>

namespace layerfem {

template <int dim>
class Field;

/// In 1D a field is resolved to rounding once, whatever the mesh. field.h explains the members.
template <>
class Field<1> {
public:
  /// A coefficient. Throws InputError unless it is finite and integrable.
  Field(const Entry &entry, const Scope &scope, const Domain<1> &domain);
  Field(Profile values, Profile slopes) : values(std::move(values)), slopes(std::move(slopes)) {}
  Field scaled(Expression formula, double ratio) const;

  double value(const Position<1> &x) const {
    if (constant)
      return *constant;
    // The formula keeps its relative accuracy where a coefficient is small, as in eps + x^2. But it
    // takes a double, which in a thin piece is too far from x.
    const bool is_direct = given && !(has_thin_pieces && is_thin(values.piece_at(x[0])));
    const double direct = is_direct ? given->formula({static_cast<double>(x[0])}) : NAN;
    return std::isfinite(direct) ? direct : values(x[0]);
  }

  Tensor<1, 1> gradient(const Position<1> &x) const {
    return Tensor<1, 1>({constant ? 0 : slopes(x[0])});
  }

  unsigned outline(const CellGeometry<1> &cell, Outline<1> &outline) const;

  bool is_known_smooth(const CellGeometry<1> &cell) const {
    return values.breaks()[values.piece_at(cell.vertices[0][0]) + 1] >= cell.vertices[1][0];
  }

  /// For a coefficient only.
  const Integrand &integrand() const { return *given; }

  bool is_constant() const { return constant.has_value(); }
  bool is_zero() const { return constant == 0.0; }
  const Profile &profile() const { return values; }
  const Profile &slope() const { return slopes; }
  /// The relative accuracy of profile().
  double accuracy() const { return fit_accuracy; }
  bool is_limited_at_a_place() const { return worst_place.has_value(); }
  std::optional<std::string> doubt() const;
  static constexpr bool is_resolved_once = true;
  std::optional<std::string> negative_place(const Domain<1> &domain) const;
  const std::vector<Singularity> &singularities() const { return poles; }

  std::optional<Law> law;

private:
  bool is_thin(std::size_t piece) const;

  Profile values;
  Profile slopes;
  std::optional<Integrand> given;
  std::optional<double> constant;
  double fit_accuracy = 0;
  std::optional<double> worst_place;
  std::vector<Singularity> poles;
  bool has_thin_pieces = false;
};

} // namespace layerfem
