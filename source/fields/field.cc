#include <layerfem/fields/field.h>

#include <layerfem/input/text.h>

// A field in 2D and 3D, which is examined cell by cell.
namespace layerfem {
namespace {

/// A polynomial of higher degree has a lower one on a small cell, which is worth finding.
constexpr unsigned highest_fixed_degree = 2;

template <int dim>
bool is_upright_box(const CellGeometry<dim> &cell) {
  return !cell.is_curved() &&
         cell.vertices ==
             CellGeometry<dim>::box(cell.vertices.front(), cell.vertices.back()).vertices;
}

} // namespace

template <int dim>
Field<dim>::Field(const Entry &entry, const Scope &scope, const Domain<dim> &domain,
                  Yardstick yardstick)
    : given{Expression(entry, scope, coordinate_names(dim)), yardstick} {
  const Expression &formula = given.formula;
  const auto points = domain.inner_points();
  if (!formula.data().empty())
    for (const auto &group : {domain.boundary_points(), points})
      for (const auto &point : group)
        formula.check_coverage(array_of(point));
  for (const auto &point : points) {
    const double here = formula.evaluate(array_of(point));
    if (!std::isfinite(here))
      entry.reject(in_quotes(entry.text) + " is not finite at " + point_text(point));
    given.note_sample(here, points.size());
  }
  if (formula.is_constant()) {
    constant = formula.evaluate(array_of(domain.lower));
    return;
  }
  if (yardstick == Yardstick::largest_value) {
    given.tolerance /= 10;
    for (const auto &point : domain.boundary_points()) // where a layer may be all there is
      given.note_sample(formula.evaluate(array_of(point)), 1);
  }
  given.domain_measure = domain.measure();
  if (formula.data().empty()) // which are not smooth, whatever their bounds say
    regions = {given, domain.lower, domain.upper};
  if (formula.is_polynomial())
    if (const unsigned degree = Outline<dim>().degree_of_smooth(
            given, CellGeometry<dim>::box(domain.lower, domain.upper));
        degree <= highest_fixed_degree)
      degree_on_boxes = degree;
}

template <int dim>
Field<dim>::Field(std::shared_ptr<const FieldValues<dim>> values)
    : given{Expression(Entry().part("0"), {}, coordinate_names(dim))}, computed(std::move(values)) {
}

template <int dim>
Field<dim> Field<dim>::solution(const Entry &entry, const Entry &gradient, const Scope &scope,
                                const Domain<dim> &domain) {
  Field field(entry, scope, domain, Yardstick::largest_value);
  if (!gradient.text.empty())
    for (const auto &component : components(gradient, ';', dim))
      field.derivatives.push_back(Field(component, scope, domain).given.formula);
  return field;
}

template <int dim>
Field<dim> Field<dim>::scaled(Expression formula, double ratio) const {
  Field field = *this;
  field.given.rescale(std::move(formula), ratio);
  if (constant)
    field.constant = field.given.formula.evaluate(array_of(Point<dim>()));
  return field;
}

template <int dim>
Tensor<1, dim> Field<dim>::gradient(const Position<dim> &x) const {
  Tensor<1, dim> result;
  if (constant)
    return result;
  if (computed)
    return computed->gradient(x);
  const Point<dim> point = point_at<dim>(x);
  if (derivatives.empty())
    std::copy_n(given.formula.template gradient<dim>(array_of(point)).begin(), dim,
                array_of(result));
  for (std::size_t d = 0; d < derivatives.size(); ++d)
    result[d] = derivatives[d].evaluate(array_of(point));
  return result;
}

template <int dim>
unsigned Field<dim>::outline(const CellGeometry<dim> &cell, Outline<dim> &outline) const {
  if (computed)
    return computed->outline(cell, outline);
  if (degree_on_boxes && is_upright_box(cell))
    return *degree_on_boxes;
  if (!constant && follows_computed_flow())
    return outline.add_pieces(given, cell);
  using Kind = typename SmoothRegions<dim>::Kind;
  const Kind kind = constant ? Kind::constant : regions.on(cell);
  return kind == Kind::constant ? 0
         : kind == Kind::smooth ? outline.degree_of_smooth(given, cell)
                                : outline.add(given, cell);
}

// The bounds of a dispersion tensor in K grad p are far too wide, since K cancels in it. Nor are
// they needed: grad p is no better than the mesh's picture of K.
template <int dim>
bool Field<dim>::follows_computed_flow() const {
  return law && law->holds_other_gradients() && !law->formula.has_switches() &&
         !given.formula.names_a_variable();
}

template <int dim>
bool Field<dim>::is_known_smooth(const CellGeometry<dim> &cell) const {
  return constant || computed || follows_computed_flow() ||
         regions.on(cell) != SmoothRegions<dim>::Kind::unknown;
}

template <int dim>
std::optional<std::string> Field<dim>::negative_place(const Domain<dim> &domain) const {
  for (const auto &point : domain.inner_points())
    if (value(position_of(point)) < 0)
      return "at " + point_text(point);
  return std::nullopt;
}

template class Field<2>;
template class Field<3>;

} // namespace layerfem
