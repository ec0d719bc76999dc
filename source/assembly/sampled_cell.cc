#include <layerfem/assembly/sampled_cell.h>

namespace layerfem {
namespace {

/// The ratios of two components may differ by so much rounding.
constexpr double same_ratio = 1e-14;

/// Not a number if there is none.
template <int dim>
double common_ratio(const Field<dim> *then, const Field<dim> *now, std::size_t count = 1) {
  std::optional<double> common;
  for (std::size_t i = 0; i < count; ++i) {
    if (then[i].is_zero() && now[i].is_zero())
      continue;
    const auto own = now[i].integrand().formula.ratio_to(then[i].integrand().formula);
    if (!own || (now[i].law && now[i].law->formula.is_timed()) ||
        std::abs(common.value_or(*own) / *own - 1) > same_ratio)
      return NAN;
    common = own;
  }
  return common.value_or(1);
}

template <int dim>
void scale_facts(CellFacts<dim> &facts, const CoefficientRatios &ratios) {
  facts.diffusion *= ratios.a;
  facts.speed *= std::abs(ratios.b);
  facts.direction *= std::copysign(1.0, ratios.b);
}

} // namespace

template <int dim>
std::optional<CoefficientRatios> ratios_between(const CoefficientFields<dim> &then,
                                                const CoefficientFields<dim> &now) {
  const auto &a = now.a.components();
  const CoefficientRatios ratios{common_ratio(then.a.components().data(), a.data(), a.size()),
                                 common_ratio(then.b.data(), now.b.data(), dim),
                                 common_ratio(&then.c, &now.c), common_ratio(&then.f, &now.f),
                                 now.m ? common_ratio(&*then.m, &*now.m) : 1};
  if (std::isnan(ratios.a + ratios.b + ratios.c + ratios.f + ratios.m))
    return std::nullopt;
  return ratios;
}

template <int dim>
void SampledCell<dim>::scale(const CoefficientRatios &ratios) {
  scale_facts(cell, ratios);
  for (auto &at_vertex : cell.edges)
    for (CellFacts<1> &edge : at_vertex)
      scale_facts(edge, ratios);
  for (Coefficients<dim> &k : cell.coefficients) {
    k.a *= ratios.a;
    k.div_a *= ratios.a;
    k.b *= ratios.b;
    k.carried *= ratios.b;
    k.div_carried *= ratios.b;
    k.c *= ratios.c;
    k.f *= ratios.f;
  }
  for (Shapes<dim> *shapes : {&cell.trial, &cell.test})
    for (Shape<dim> &shape : shapes->entries)
      shape.a_hessian *= ratios.a;
  for (double &m : capacities)
    m *= ratios.m;
}

#define INSTANTIATE(dim)                                                                           \
  template std::optional<CoefficientRatios> ratios_between(const CoefficientFields<dim> &,         \
                                                           const CoefficientFields<dim> &);        \
  template struct SampledCell<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
