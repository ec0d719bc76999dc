// Makes and checks the fields of an equation, at first and at each new time.
#pragma once

#include <layerfem/equation/equation.h>

#include <layerfem/input/text.h>

namespace layerfem {

/// See Law::anchor.
template <int dim>
std::optional<double> anchor_of(const typename Equation<dim>::Data &data) {
  return data.scope.time ? std::optional((*data.scope.unknowns)[data.scope.own].typical)
                         : std::nullopt;
}

/// A coefficient that may hold u. Throws InputError.
template <int dim>
Field<dim> coefficient_field(const Entry &entry, const typename Equation<dim>::Data &data,
                             Law::Term term = Law::Term::plain) {
  const auto law = Law::in(entry, data.scope, dim, term);
  if (!law)
    return {entry, data.scope, *data.domain};
  try {
    Field<dim> field(entry, data.scope.with_typical_values(), *data.domain);
    field.law = law;
    field.law->anchor = anchor_of<dim>(data);
    return field;
  } catch (const InputError &error) {
    std::vector<std::string> values;
    for (unsigned k = 0; k < data.scope.unknowns->size(); ++k)
      if (const Unknown &unknown = (*data.scope.unknowns)[k]; law->held[k])
        values.push_back(unknown.names[0] + " = " + rounded_text(unknown.typical, 3));
    throw InputError(std::string(error.what()) + " (for " + joined(values, ", ") +
                     "; an Initial value can tell what " +
                     (data.scope.has_names ? "an unknown" : "u") + " is like)");
  }
}

/// The Capacity, or else the Storage. Throws InputError unless more u means more that is stored.
template <int dim>
Field<dim> capacity_field(const Entry &entry, bool is_storage,
                          const typename Equation<dim>::Data &data) {
  const Unknown &unknown = (*data.scope.unknowns)[data.scope.own];
  const std::string name = data.scope.has_names ? unknown.names[0] : "u";
  Field<dim> m = coefficient_field<dim>(entry, data);
  if (is_storage && !m.law)
    entry.reject(in_quotes(entry.text) + " does not hold " + name + ". For a factor of d" + name +
                 "/dt, set Capacity.");
  if (!is_storage && m.law && m.law->others.empty() && m.law->formula.is_timed())
    entry.reject("holds both " + name +
                 " and t, which leaves open what is stored. Give that as Storage.");
  if (m.law)
    m.law->kind = is_storage ? Law::Kind::never_falling : Law::Kind::never_negative;
  else if (const auto where = m.negative_place(*data.domain))
    entry.reject(in_quotes(entry.text) + " is negative " + *where);
  for (const auto &point : data.domain->inner_points())
    if (const auto x = position_of(point); !m.law && !(m.value(x) > 0))
      entry.reject(in_quotes(entry.text) + " is not positive at " + point_text(point));
    else if (const char *flaw = m.law ? m.law->template flaw<dim>(x, {unknown.typical}) : nullptr)
      entry.reject(in_quotes(entry.text) + " " + flaw + " for " + name + " = " +
                   rounded_text(unknown.typical, 3) + " at " + point_text(point));
  return m;
}

} // namespace layerfem
