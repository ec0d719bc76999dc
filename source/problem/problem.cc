#include <layerfem/problem/problem.h>

#include <layerfem/input/text.h>
#include <layerfem/input/values.h>
#include <layerfem/problem/interval.h>

namespace layerfem {
namespace {

Scope scope_for(const ProblemSettings &settings, double epsilon) {
  Scope scope{{"eps", epsilon}};
  for (const auto &[name, formula] : settings.constants) {
    const double value = constant_value(formula, scope);
    scope[name] = value;
  }
  return scope;
}

std::vector<Entry> components(const Entry &entry, char separator, std::size_t dim) {
  auto parts = items(entry, separator);
  if (parts.size() != dim)
    entry.reject(
        in_quotes(entry.text) + " has " + std::to_string(parts.size()) +
        " components in a problem of dimension " + std::to_string(dim) +
        (separator == ',' ? ". Write decimals with a point, and join points by \";\"." : ""));
  return parts;
}

template <int dim>
Point<dim> corner(const Entry &entry, const Scope &scope) {
  const auto parts = items(entry, ';').size() == 1 ? std::vector<Entry>(dim, items(entry, ';')[0])
                                                   : components(entry, ';', dim);
  Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = constant_value(parts[d], scope);
  return point;
}

std::vector<Entry> velocity_components(const Entry &entry, int dim) {
  if (!entry.text.empty())
    return components(entry, ';', dim);
  std::vector<Entry> along_x(dim, entry.part("0"));
  along_x[0].text = "1";
  return along_x;
}

} // namespace

template <int dim>
Problem<dim>::Problem(const Settings &settings, double epsilon)
    : epsilon(epsilon), scope(scope_for(settings.problem, epsilon)),
      lower(corner<dim>(settings.mesh.lower_corner, scope)),
      upper(corner<dim>(settings.mesh.upper_corner, scope)) {
  for (int d = 0; d < dim; ++d)
    if (!(upper[d] - lower[d] > 1e-9 * std::abs(upper[d])) || !std::isnormal(diameter()))
      settings.mesh.upper_corner.reject(rounded_text(upper[d], 10) +
                                        " is not a workable distance above the Lower corner, " +
                                        rounded_text(lower[d], 10));
  Faults faults;
  const ProblemSettings &given = settings.problem;
  std::vector<Entry> entries{given.diffusion, given.reaction, given.source};
  faults.check([&] {
    for (const auto &component : velocity_components(given.velocity, dim))
      entries.push_back(component);
  });
  for (const auto &entry : entries)
    faults.check([&] {
      fields.emplace_back(entry, scope, lower, upper);
      if (fields.back().accuracy() > 1e-8)
        warnings.push_back(entry.message("is rough or noisy, and is integrated to only about " +
                                         rounded_text(fields.back().accuracy())));
    });
  faults.check([&] {
    boundary = boundary_conditions(settings.boundary, box_sides(dim), scope, coordinate_names(dim));
  });
  faults.throw_if_any();
  check_well_posed(*this, settings);
}

template <int dim>
unsigned Problem<dim>::outline_operator(const CellGeometry<dim> &cell, Breaks<dim> &breaks) const {
  unsigned degree = std::max(diffusion().outline(cell, breaks), reaction().outline(cell, breaks));
  for (int d = 0; d < dim; ++d)
    degree = std::max(degree, velocity(d).outline(cell, breaks));
  return degree;
}

template <int dim>
bool Problem<dim>::has_plain_transport() const {
  for (int d = 0; d < dim; ++d)
    if (!velocity(d).is_constant())
      return false;
  return reaction().is_zero();
}

template <int dim>
bool Problem<dim>::is_model_problem() const {
  return has_plain_transport() && diffusion().is_constant() &&
         std::all_of(boundary.begin(), boundary.end(),
                     [](const auto &part) { return part.second.is_dirichlet; });
}

template <int dim>
bool Problem<dim>::has_dirichlet_part() const {
  return std::any_of(boundary.begin(), boundary.end(),
                     [](const auto &part) { return part.second.is_dirichlet; });
}

template <int dim>
Point<dim> read_point(const Entry &entry, const Scope &scope) {
  Point<dim> point;
  const auto parts = components(entry, ',', dim);
  for (int d = 0; d < dim; ++d)
    point[d] = constant_value(parts[d], scope);
  return point;
}

#define INSTANTIATE(dim)                                                                           \
  template class Problem<dim>;                                                                     \
  template Point<dim> read_point(const Entry &, const Scope &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
