// The members of Equation that make a new one from it.
#include <layerfem/equation/equation.h>

#include <layerfem/equation/field_maker.h>

namespace layerfem {
namespace {

/// A field finds its features when it is made, and those may move. So one that differs is made
/// anew, unless it does so by a factor. `now` still has the fields of an earlier time.
template <int dim>
std::shared_ptr<const CoefficientFields<dim>> fields_at(const typename Equation<dim>::Data &now) {
  const double time = *now.scope.time;
  const auto differs = [&](const Field<dim> *field) { return layerfem::differs_at(*field, time); };
  if (const auto all = now.fields->all(); std::none_of(all.begin(), all.end(), differs))
    return now.fields;
  auto fields = std::make_shared<CoefficientFields<dim>>(*now.fields);
  const auto renewed = [&](const Field<dim> &field, Law::Term term) {
    if (!differs(&field))
      return field;
    const Expression &before = field.integrand().formula;
    Expression formula = before.at_time(time);
    if (const auto ratio = formula.ratio_to(before); ratio && !field.law)
      return field.scaled(std::move(formula), *ratio);
    return coefficient_field<dim>(before.entry(), now, term);
  };
  fields->c = renewed(fields->c, Law::Term::plain);
  fields->f = renewed(fields->f, Law::Term::source);
  for (Field<dim> &component : fields->b)
    component = renewed(component, Law::Term::flux);
  fields->a = fields->a.at_time(
      time, [&](const Field<dim> &field) { return renewed(field, Law::Term::flux); }, *now.domain);
  if (fields->m && differs(&*fields->m))
    fields->m =
        capacity_field<dim>(fields->m->integrand().formula.entry(), fields->is_storage, now);
  return fields;
}

void set_time(Expression &formula, double time) {
  if (formula.is_timed())
    formula = formula.at_time(time);
}

BoundaryConditions conditions_at(BoundaryConditions conditions, double time) {
  for (BoundaryCondition &condition : conditions.list) {
    set_time(condition.value.formula, time);
    set_time(condition.robin.formula, time);
    if (condition.law)
      set_time(condition.law->formula, time);
  }
  return conditions;
}

/// No flux through any part.
BoundaryConditions insulated(BoundaryConditions conditions) {
  for (BoundaryCondition &condition : conditions.list)
    condition = {condition.part, false, conditions.none.value, conditions.none.robin, {}};
  conditions.measured.clear();
  return conditions;
}

} // namespace

template <int dim>
Equation<dim> Equation<dim>::at(double time) const {
  Data now = data;
  if (std::exchange(now.scope.time, time) == time)
    return Equation(std::move(now));

  now.fields = fields_at<dim>(now);
  if (timed().dirichlet || timed().natural || timed().robin)
    now.conditions = std::make_shared<BoundaryConditions>(conditions_at(conditions(), time));
  for (PointSource<dim> &point : now.point_sources) {
    if (point.timed)
      point.strength = point.timed->at_time(time).evaluate(array_of(point.place));
    if (point.law)
      set_time(point.law->formula, time);
  }
  return Equation(std::move(now));
}

template <int dim>
Equation<dim> Equation<dim>::with_added_diffusion(double more) const {
  Data changed = data;
  changed.added_diffusion = more;
  return Equation(std::move(changed));
}

template <int dim>
Equation<dim> Equation<dim>::initial_projection() const {
  Data projection{data.domain, data.scope, data.for_variant};
  projection.scope.time = 0;
  projection.scale = data.scale;
  const auto field = [&](const Entry &entry) {
    return Field<dim>(entry, projection.scope, domain());
  };
  const Entry &given = capacity()->integrand().formula.entry();
  const Entry m = capacity()->law ? given.part("1") : given;
  const Field<dim> zero = field(m.part("0"));
  CoefficientFields<dim> terms{
      {m.part("0"), field, domain()}, std::vector(dim, zero), field(m), zero};
  if (has_initial_value()) {
    const Entry &u = data.initial_value->integrand().formula.entry();
    terms.f =
        m.text == "1" ? *data.initial_value : field(u.part("(" + m.text + ")*(" + u.text + ")"));
  }
  projection.fields = std::make_shared<CoefficientFields<dim>>(std::move(terms));
  projection.conditions = std::make_shared<BoundaryConditions>(insulated(conditions()));
  projection.boundary.has_natural = true;
  for (const PointSource<dim> &point : point_sources()) // which this equation's spaces refer to
    projection.point_sources.push_back({point.place, 0});
  return Equation(std::move(projection));
}

#define INSTANTIATE(dim)                                                                           \
  template Equation<dim> Equation<dim>::at(double) const;                                          \
  template Equation<dim> Equation<dim>::with_added_diffusion(double) const;                        \
  template Equation<dim> Equation<dim>::initial_projection() const;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
