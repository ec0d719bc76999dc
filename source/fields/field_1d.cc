#include <layerfem/fields/field_1d.h>

namespace layerfem {
namespace {

/// The degree that a piece's polynomial needs on a cell that covers only a `fraction` of the piece.
/// On the whole piece its coefficients reach rounding by degree 20. On the cell they fall faster,
/// by a factor of at least 3 / fraction from one degree to the next.
unsigned degree_on_fraction(unsigned degree, double fraction) {
  const int bits_a_degree = std::max(1, -std::ilogb(fraction));
  // 50 bits, rounded up to whole degrees, are about all that a double holds.
  return std::min<unsigned>(degree, (49 + bits_a_degree) / bits_a_degree);
}

unsigned outline_of(const Profile &profile, double left, double right,
                    std::vector<long double> &breaks) {
  unsigned degree = 0;
  for (auto piece = profile.piece_at(left);; ++piece) {
    degree = std::max(
        degree, degree_on_fraction(profile.degree(piece), (right - left) / profile.width(piece)));
    const double end = profile.breaks()[piece + 1];
    if (end >= right || piece + 1 == profile.size())
      return degree;
    breaks.push_back((1.0L * end - left) / (1.0L * right - left));
  }
}

} // namespace

Field<1>::Field(const Entry &entry, const Scope &scope, const Domain<1> &domain)
    : values(domain.lower[0]), slopes(domain.lower[0]),
      given(Integrand{Expression(entry, scope, {"x"})}) {
  const Expression &formula = given->formula;
  auto approximation = approximate(formula, domain.lower[0], domain.upper[0], Yardstick::integral);
  values = std::move(approximation.profile);
  slopes = values.derivative();
  fit_accuracy = approximation.accuracy;
  worst_place = approximation.worst_place;
  given->peak = values.range().magnitude();
  poles = std::move(approximation.singularities);
  for (std::size_t piece = 0; piece < values.size(); ++piece)
    has_thin_pieces = has_thin_pieces || is_thin(piece);
  if (formula.is_constant())
    constant = formula({0});
  else if (values.size() == 1 && values.degree(0) == 0)
    constant = values(domain.lower[0]);
}

Field<1> Field<1>::scaled(Expression formula, double ratio) const {
  Field field = *this;
  field.given->rescale(std::move(formula), ratio);
  field.values *= ratio;
  field.slopes *= ratio;
  for (Singularity &pole : field.poles) {
    pole.mass *= ratio;
    pole.error *= std::abs(ratio);
  }
  if (constant)
    field.constant =
        field.given->formula.is_constant() ? field.given->formula({0}) : *constant * ratio;
  return field;
}

std::optional<std::string> Field<1>::doubt() const {
  // Far above the error of a smooth formula's fit, and below most meshes' errors.
  constexpr double harmless = 1e-8;
  if (fit_accuracy <= harmless)
    return std::nullopt;
  return "is rough, singular or noisy, and is integrated to only about " +
         rounded_text(fit_accuracy) +
         (worst_place ? " near " + point_text(Point<1>(*worst_place)) : "");
}

std::optional<std::string> Field<1>::negative_place(const Domain<1> & /*domain*/) const {
  // A series may dip this far below a formula that only touches zero.
  const double rounding = 4e-15 * values.range().magnitude();
  for (std::size_t piece = 0; piece < values.size(); ++piece)
    if (chebyshev::range(values.series(piece)).min < -rounding)
      return "somewhere between x = " + rounded_text(values.breaks()[piece]) + " and " +
             rounded_text(values.breaks()[piece + 1]);
  return std::nullopt;
}

bool Field<1>::is_thin(std::size_t piece) const {
  const double length = values.breaks().back() - values.breaks().front();
  // Rounding x to a double moves it by over 1e-11 of such a piece. The floor is for x near 0.
  return values.width(piece) < 1e-5 * std::max(std::abs(values.breaks()[piece]), 1e-9 * length);
}

unsigned Field<1>::outline(const CellGeometry<1> &cell, Outline<1> &outline) const {
  if (constant)
    return 0;
  const double left = cell.vertices[0][0];
  const double right = cell.vertices[1][0];
  const unsigned degree = outline_of(values, left, right, outline.breaks[0]);
  return given ? degree : std::max(degree, outline_of(slopes, left, right, outline.breaks[0]));
}

} // namespace layerfem
