#include <layerfem/equation/equation.h>

#include <layerfem/equation/linearisation.h>

namespace layerfem {

template <int dim>
void Equation<dim>::set_divergences(const Position<dim> &x, Coefficients<dim> &k) const {
  k.div_a = diffusion().divergence(x);
  if (const double gain = domain().curvature(x); gain > 0)
    k.div_a += gain * diffusion().at(x)[Domain<dim>::radial];
  k.div_carried = is_conservative() ? div_b(x) : 0;
}

template <int dim>
Coefficients<dim> Equation<dim>::coefficients_at(const Position<dim> &x) const {
  Coefficients<dim> k{{}, {}, {}, 0, source().value(x), is_conservative()};
  for_operator_fields([&](const Field<dim> &field, const auto &set) { set(k, field.value(x)); });
  set_divergences(x, k);
  return k;
}

template <int dim>
Coefficients<dim> Equation<dim>::given_at(const Position<dim> &x, const State<dim> &state) const {
  Coefficients<dim> k{{}, {}, {}, 0, source().law ? 0 : source().value(x)};
  for_operator_fields([&](const Field<dim> &field, const auto &set) {
    if (!field.law)
      set(k, field.value(x));
  });
  apply_laws(x, state, k);
  for (int d = 0; d < dim; ++d)
    k.a[d][d] += added_diffusion();
  return k;
}

template <int dim>
void Equation<dim>::apply_laws(const Position<dim> &x, const State<dim> &state,
                               Coefficients<dim> &k) const {
  for_operator_fields([&](const Field<dim> &field, const auto &set) {
    if (field.law)
      set(k, field.law->template value<dim>(x, state));
  });
  if (source().law)
    k.f = source().law->template value<dim>(x, state);
}

template <int dim>
Coefficients<dim> Equation<dim>::linearised_at(const Position<dim> &x,
                                               const State<dim> &state) const {
  Coefficients<dim> k = coefficients_at(x);
  if (has_laws())
    linearise(*this, x, state, k);
  return k;
}

template <int dim>
double Equation<dim>::capacity_at(const Position<dim> &x, const State<dim> &state) const {
  const auto &m = capacity();
  return !m                     ? 0
         : !m->law              ? m->value(x)
         : fields()->is_storage ? m->law->template at<dim>(x, state).by_u
                                : m->law->template value<dim>(x, state);
}

template <int dim>
double Equation<dim>::storage_rate(const Position<dim> &x, const State<dim> &state,
                                   double du_dt) const {
  return capacity_at(x, state) * du_dt +
         (has_storage_law() ? capacity()->law->template rate<dim>(x, state) : 0);
}

template <int dim>
bool Equation<dim>::differs_at(double time) const {
  bool any = false;
  for (const Field<dim> *field : coefficients())
    any = any || layerfem::differs_at(*field, time);
  for (const BoundaryCondition &condition : conditions().list)
    any = any || (!condition.is_dirichlet && condition.value.formula.differs_at(time)) ||
          condition.robin.formula.differs_at(time);
  for (const PointSource<dim> &point : point_sources())
    any = any || (point.timed && point.timed->at_time(this->time()).differs_at(time));
  return any;
}

template <int dim>
std::vector<const Law *> Equation<dim>::inner_laws() const {
  std::vector<const Law *> laws;
  for (const Field<dim> *field : coefficients())
    if (field->law && !(capacity() && field == &*capacity()))
      laws.push_back(&*field->law);
  return laws;
}

template <int dim>
std::vector<const Law *> Equation<dim>::outer_laws() const {
  std::vector<const Law *> laws;
  for (const PointSource<dim> &point : point_sources())
    if (point.law)
      laws.push_back(&*point.law);
  for (const BoundaryCondition &condition : conditions().list)
    if (condition.law)
      laws.push_back(&*condition.law);
  return laws;
}

template <int dim>
std::vector<const Law *> Equation<dim>::all_laws() const {
  std::vector<const Law *> laws = outer_laws();
  for (const Field<dim> *field : coefficients())
    if (field->law)
      laws.push_back(&*field->law);
  return laws;
}

template <int dim>
bool Equation<dim>::is_linear_in(const UnknownSet &unknowns) const {
  const std::vector<const Law *> outer = outer_laws();
  for (const Law *law : all_laws()) {
    if (has_storage_law() && law == &*capacity()->law)
      continue;
    const bool is_load =
        (source().law && law == &*source().law) || std::count(outer.begin(), outer.end(), law) > 0;
    if (!is_named() || (is_load ? !law->is_affine_in(unknowns) : law->holds(unknowns)))
      return false;
  }
  return true;
}

template <int dim>
bool Equation<dim>::has_diffusion_law() const {
  const auto &a = diffusion().components();
  return std::any_of(a.begin(), a.end(), [&](const Field<dim> &field) { return moves(field); });
}

template <int dim>
bool Equation<dim>::velocity_needs_others() const {
  const auto &b = fields()->b;
  return std::any_of(b.begin(), b.end(), [](const Field<dim> &field) {
    return field.law && !field.law->others.empty();
  });
}

template <int dim>
bool Equation<dim>::needs_hessians() const {
  const auto holds_gradients = [](const Field<dim> &field) {
    return field.law && field.law->holds_other_gradients();
  };
  const auto &a = diffusion().components();
  return std::any_of(a.begin(), a.end(), holds_gradients) ||
         (is_conservative() &&
          std::any_of(fields()->b.begin(), fields()->b.end(), holds_gradients));
}

template <int dim>
State<dim> Equation<dim>::state_on(const Point<dim> &centre, unsigned id) const {
  const BoundaryCondition &condition = condition_at(centre, id);
  return {condition.is_dirichlet ? condition.value.formula.evaluate(array_of(centre)) : typical()};
}

template <int dim>
double Equation<dim>::div_b(const Position<dim> &x) const {
  double sum = 0;
  for (int d = 0; d < dim; ++d)
    sum += velocity(d).gradient(x)[d];
  if (const auto r = static_cast<double>(x[Domain<dim>::radial]); !domain().is_cartesian() && r > 0)
    sum += domain().radial_power * velocity(Domain<dim>::radial).value(x) / r;
  return sum;
}

template <int dim>
double Equation<dim>::first_guess(const Position<dim> &x) const {
  return has_initial_value() ? data.initial_value->value(x) : unknown().guess;
}

template <int dim>
bool Equation<dim>::has_outer_law() const {
  return !outer_laws().empty();
}

// A jump or a narrow feature in a component's own direction has a divergence that samples miss.
template <int dim>
bool Equation<dim>::is_incompressible() const {
  const auto box = CellGeometry<dim>::box(domain().lower, domain().upper);
  for (int d = 0; d < dim; ++d) {
    const Expression &b = velocity(d).integrand().formula;
    if (!b.data().empty() || velocity(d).law)
      return false;
    if (const Variation along = enclose(b, box).along[d]; along.roughness > 0 && !along.is_steep)
      return false;
  }
  double divergence = 0;
  double size = 0;
  for (const auto &point : domain().inner_points()) {
    const auto x = position_of(point);
    divergence = std::max(divergence, std::abs(div_b(x)));
    size = std::max(
        {size, std::abs(velocity(0).gradient(x)[0]), velocity_at(x).norm() / domain().diameter()});
  }
  return divergence <= negligible_speed * size;
}

template <int dim>
bool Equation<dim>::has_outflow_value() const {
  const auto facets = domain().facets(16);
  return !velocity_needs_others() &&
         std::any_of(facets.begin(), facets.end(), [&](const Facet<dim> &facet) {
           const auto b =
               linearised_at(position_of(facet.centre), state_on(facet.centre, facet.id)).b;
           return b * facet.normal > negligible_speed * b.norm() &&
                  condition_at(facet.centre, facet.id).is_dirichlet;
         });
}

template <int dim>
unsigned Equation<dim>::outline_operator(const CellGeometry<dim> &cell,
                                         Outline<dim> &outline) const {
  unsigned degree = reaction().outline(cell, outline);
  for (const Field<dim> &component : diffusion().components())
    degree = std::max(degree, component.outline(cell, outline));
  for (int d = 0; d < dim; ++d)
    degree = std::max(degree, velocity(d).outline(cell, outline));
  return capacity() ? std::max(degree, capacity()->outline(cell, outline)) : degree;
}

template <int dim>
bool Equation<dim>::has_constant_velocity() const {
  for (int d = 0; d < dim; ++d)
    if (!velocity(d).is_constant())
      return false;
  return true;
}

#define INSTANTIATE(dim) template class Equation<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
