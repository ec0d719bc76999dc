#include <layerfem/equation/read_equation.h>

#include <layerfem/equation/boundary_survey.h>
#include <layerfem/equation/field_maker.h>

namespace layerfem {
namespace {

std::vector<Entry> velocity_components(const Entry &entry, const Scope &scope, int dim) {
  if (!entry.text.empty() && !(scope.has_names && entry.text == "0"))
    return components(entry, ';', dim);
  std::vector<Entry> along_x(dim, entry.part("0"));
  along_x[0].text = scope.has_names ? "0" : "1";
  return along_x;
}

/// Whether the last component of the velocity is a negative constant over the last coordinate. That
/// is how users write a radial Laplacian in Cartesian coordinates.
template <int dim>
bool stands_for_curvature(const Entry &velocity, const Scope &scope, const Domain<dim> &domain) {
  if (dim == 3 || !domain.is_cartesian() || domain.lower[dim - 1] < 0)
    return false;
  bool holds = false;
  Faults().check([&] {
    const Expression formula(velocity_components(velocity, scope, dim).back(), scope,
                             coordinate_names(dim));
    const auto moment = [&](double share) {
      const Point<dim> x = domain.lower + share * (domain.upper - domain.lower);
      return x[dim - 1] * formula.evaluate(array_of(x));
    };
    // Two places that are not round, and a margin for constants that are typed with few digits.
    holds = moment(0.31) < 0 && std::abs(moment(0.83) / moment(0.31) - 1) < 1e-3;
  });
  return holds;
}

constexpr const char *curvature_hint =
    "looks like a term of a radial Laplacian. If it is, leave it out, and set Problem/Coordinates "
    "= cylindrical or spherical.";

template <int dim>
class EquationReader {
public:
  EquationReader(const Settings &settings, const Scope &scope,
                 std::shared_ptr<const Domain<dim>> shared)
      : settings(settings), given(settings.problem.equations[scope.own]), scope(scope),
        domain(*shared), data{std::move(shared), scope} {
    if (settings.problem.uses_epsilon)
      data.for_variant = " for eps = " + rounded_text(scope.at("eps"), 6);
    if (!settings.problem.swept.empty())
      data.for_variant +=
          (data.for_variant.empty() ? " for " : ", ") + swept_text(settings.problem.swept);
    data.is_conservative = given.is_conservative;
  }

  /// Goes on after a fault, so that the user hears of all at once.
  StatedEquation<dim> read() {
    Faults faults;
    for (const NamedFormula &source : given.point_sources)
      faults.check([&] { add_point_source(source); });
    std::optional<CoefficientFields<dim>> fields;
    faults.check([&] { fields = read_fields(); });
    if (const Entry &b = given.velocity; stands_for_curvature(b, scope, domain)) {
      warnings.push_back(b.message(in_quotes(b.text) + " " + curvature_hint));
      if (!fields)
        faults.add(warnings.back());
    }
    std::optional<Field<dim>> m;
    if (scope.time && !follows_at_once())
      faults.check([&] { m = capacity_field<dim>(given.capacity, given.is_storage, data); });
    if (fields) {
      fields->m = std::move(m);
      fields->is_storage = given.is_storage;
      data.fields = std::make_shared<CoefficientFields<dim>>(std::move(*fields));
    }
    faults.check([&] { add_conditions(); });
    if (!given.initial_value.text.empty())
      faults.check([&] { add_initial_value(); });
    if (!given.scale.text.empty())
      faults.check([&] { add_scale(); });
    faults.throw_if_any();
    find_timed_data();
    find_laws();
    return {std::move(data), std::move(condition_lines), std::move(warnings)};
  }

private:
  /// Whether the Capacity is 0, which only a named unknown's may be.
  bool follows_at_once() const {
    bool is_zero = false;
    if (scope.has_names && !given.is_storage)
      Faults().check([&] { is_zero = constant_value(given.capacity, scope) == 0; });
    return is_zero;
  }

  void add_scale() {
    data.scale = constant_value(given.scale, scope);
    if (!(data.scale > 0))
      given.scale.reject(in_quotes(given.scale.text) + " is not positive");
  }

  void add_point_source(const NamedFormula &source) {
    const Entry &entry = source.formula;
    const Point<dim> place = read_inner_point(entry.part(source.name), scope, domain);
    auto law = Law::in(entry, scope, dim);
    if (law)
      law->anchor = anchor_of<dim>(data);
    if (law && (dim > 1 || domain.is_on_axis(place)))
      entry.reject(given.name +
                   " is infinite at this point source, so the strength cannot depend on " +
                   (scope.has_names ? "an unknown" : "it") +
                   ". "
                   "Give the source a size, as in Source = hypot(x - 1, y) < 0.01 ? -u : 0.");
    const Expression strength(entry, law ? scope.with_typical_values() : scope,
                              coordinate_names(dim));
    strength.check_coverage(array_of(place));
    const double value = strength.evaluate(array_of(place));
    if (!std::isfinite(value))
      entry.reject(in_quotes(entry.text) + " is not finite");
    if (value != 0 || law || strength.is_timed())
      data.point_sources.push_back(
          {place, value, law, strength.is_timed() ? std::optional(strength) : std::nullopt});
  }

  CoefficientFields<dim> read_fields() {
    const auto field_of = [&](const Entry &entry) {
      return coefficient_field<dim>(entry, data, Law::Term::flux);
    };
    Faults faults;
    std::optional<Diffusion<dim>> a;
    std::vector<Entry> b_entries;
    std::vector<Field<dim>> b;
    std::optional<Field<dim>> c;
    std::optional<Field<dim>> f;
    faults.check([&] { a.emplace(given.diffusion, field_of, domain); });
    faults.check([&] { b_entries = velocity_components(given.velocity, scope, dim); });
    faults.check([&] { c = coefficient_field<dim>(given.reaction, data); });
    faults.check([&] { f = coefficient_field<dim>(given.source, data, Law::Term::source); });
    for (const Entry &entry : b_entries)
      faults.check([&] { b.push_back(field_of(entry)); });
    faults.throw_if_any();
    CoefficientFields<dim> fields{std::move(*a), std::move(b), std::move(*c), std::move(*f)};
    for (const Field<dim> *field : fields.all())
      if (const auto doubt = field->doubt())
        warnings.push_back(field->integrand().formula.entry().message(*doubt));
    return fields;
  }

  /// Shared conditions pass by an unknown that has no diffusion and no velocity.
  BoundarySettings stated_conditions() {
    const auto vanishes = [](const Field<dim> &field) { return field.is_zero() && !field.law; };
    data.is_pointwise = scope.has_names && data.fields && data.fields->a.is_zero() &&
                        !data.fields->a.has_law() &&
                        std::all_of(data.fields->b.begin(), data.fields->b.end(), vanishes);
    const BoundarySettings &boundary = given.boundary;
    if (!data.is_pointwise)
      return boundary;
    for (const auto *list :
         {&boundary.dirichlet, &boundary.neumann, &boundary.total_flux, &boundary.robin})
      if (!list->empty() &&
          (is_of_an_unknown(list->front().formula.name) || scope.unknowns->size() == 1))
        list->front().formula.reject(
            given.name + " has no Diffusion and no Velocity, and so takes no boundary condition");
    return {{}, {}, {}, {}, boundary.dirichlet_entry};
  }

  void add_conditions() {
    const auto is_exempt = [domain = data.domain](const double *centre, unsigned id) {
      Point<dim> point;
      std::copy_n(centre, dim, array_of(point));
      return domain->is_on_axis(point) || (!domain->file && domain->is_inner(id));
    };
    BoundaryConditions conditions(settings, stated_conditions(), domain.parts(),
                                  BoundaryPart{{}, is_exempt}, scope);
    for (BoundaryCondition &condition : conditions.list)
      if (condition.law)
        condition.law->anchor = anchor_of<dim>(data);
    std::optional<double> fastest;
    const auto is_crossed = [&](const Facet<dim> &facet) {
      if (!data.fields)
        return false;
      if (!fastest)
        for (const auto &point : domain.inner_points())
          fastest = std::max(fastest.value_or(0), data.fields->b_at(position_of(point)).norm());
      return std::abs(data.fields->b_at(position_of(facet.centre)) * facet.normal) >
             negligible_speed * *fastest;
    };
    BoundarySurvey survey = survey_boundary<dim>(domain, settings, given, conditions, is_crossed);
    data.conditions = std::make_shared<BoundaryConditions>(std::move(conditions));
    data.boundary = survey.kinds;
    if (!data.is_pointwise)
      condition_lines = std::move(survey.lines);
    warnings.insert(warnings.end(), survey.warnings.begin(), survey.warnings.end());
  }

  void find_laws() {
    const Equation<dim> equation(data);
    for (const Law *law : equation.all_laws()) {
      data.has_laws = true;
      for (const Law::Argument &other : law->others)
        data.needs.set(other.unknown);
    }
    const auto &f = equation.source().law;
    data.has_operator_law = equation.inner_laws().size() > (f && !f->holds_own() ? 1 : 0);
  }

  void add_initial_value() {
    Scope at_first = scope;
    at_first.time = scope.time ? std::optional(0.0) : std::nullopt;
    data.initial_value = std::make_shared<Field<dim>>(given.initial_value, at_first, domain);
  }

  void find_timed_data() {
    TimedData &timed = data.timed;
    const auto note = [](bool &flag, const Integrand &integrand) {
      flag = flag || integrand.formula.is_timed();
    };
    for (const Field<dim> *field : data.fields->all())
      note(field == &data.fields->f ? timed.source : timed.cell_operator, field->integrand());
    for (const BoundaryCondition &condition : data.conditions->list) {
      note(condition.is_dirichlet ? timed.dirichlet : timed.natural, condition.value);
      note(timed.robin, condition.robin);
    }
    for (const PointSource<dim> &point : data.point_sources)
      timed.natural = timed.natural || point.timed;
  }

  const Settings &settings;
  const EquationSettings &given;
  const Scope &scope;
  const Domain<dim> &domain;
  typename Equation<dim>::Data data;
  std::vector<std::string> condition_lines;
  std::vector<std::string> warnings;
};

} // namespace

template <int dim>
StatedEquation<dim> read_equation(const Settings &settings, const Scope &scope,
                                  std::shared_ptr<const Domain<dim>> domain) {
  return EquationReader<dim>(settings, scope, std::move(domain)).read();
}

#define INSTANTIATE(dim)                                                                           \
  template StatedEquation<dim> read_equation(const Settings &, const Scope &,                      \
                                             std::shared_ptr<const Domain<dim>>);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
