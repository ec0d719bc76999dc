#include <layerfem/equation/signs.h>

#include <layerfem/formula/table_history.h>

namespace layerfem {
namespace {

/// It stands for any size. Infinite bounds would make a product with zero a matter of doubt.
constexpr double any_size = 1e6;
/// Of a formula's bounds, as sin(pi x) misses 0 at x = 1.
constexpr double sign_rounding = 1e-14;

/// Whether the formula is never negative where its own unknown and that one's gradient are zero.
template <int dim>
bool never_drains(const Entry &entry, const Scope &scope, const Domain<dim> &domain,
                  const UnknownSet &nonnegative) {
  std::vector<Enclosure<1>> arguments;
  const auto add = [&](double low, double high) {
    arguments.push_back(Enclosure<1>::coordinate(0, {low, high}, (low + high) / 2,
                                                 {Bounds{high - low, high - low}}));
  };
  SpatialData::Box box{};
  for (int d = 0; d < dim; ++d) {
    box[d] = {domain.lower[d], domain.upper[d]};
    add(box[d].low, box[d].high);
  }
  std::vector<std::string> variables = coordinate_names(dim);
  for (unsigned k = 0; k < scope.unknowns->size(); ++k)
    for (const std::string &name : (*scope.unknowns)[k].names) {
      variables.push_back(name);
      const bool is_value = name == (*scope.unknowns)[k].names[0];
      const double size = k == scope.own ? 0 : any_size;
      add(is_value && nonnegative[k] ? 0 : -size, size);
    }
  add(0, scope.time.value_or(0));
  bool holds = entry.text.empty();
  Faults().check([&] {
    const ProgramInTime whole(Expression(entry, scope, variables).program_in_time(), box);
    const Bounds range = enclose(whole.program, arguments.data()).range;
    holds = range.low >= (std::isfinite(range.high) ? -sign_rounding * range.high : 0);
  });
  return holds;
}

} // namespace

template <int dim>
UnknownSet nonnegative_unknowns(const Settings &settings, const Scope &scope,
                                const Domain<dim> &domain) {
  UnknownSet kept = settings.problem.has_names ? ~UnknownSet() : UnknownSet();
  for (UnknownSet before; std::exchange(before, kept) != kept;)
    for (Scope own = scope; own.own < scope.unknowns->size(); ++own.own) {
      const EquationSettings &given = settings.problem.equations[own.own];
      std::vector<Entry> data{given.source, given.initial_value, given.total};
      for (const auto *list : {&given.point_sources, &given.boundary.dirichlet,
                               &given.boundary.neumann, &given.boundary.total_flux})
        for (const NamedFormula &named : *list)
          data.push_back(named.formula);
      for (const Entry &entry : data)
        kept[own.own] = kept[own.own] && never_drains(entry, own, domain, kept);
    }
  return kept;
}

#define INSTANTIATE(dim)                                                                           \
  template UnknownSet nonnegative_unknowns(const Settings &, const Scope &, const Domain<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
