#include <layerfem/equation/sampler.h>

#include <layerfem/formula/dual.h>

namespace layerfem {

template <int dim>
void Sampler<dim>::reinit(const CellGeometry<dim> &cell,
                          const std::vector<Position<dim>> &unit_points) {
  positions.resize(unit_points.size());
  batches.resize(dim > 1 ? (positions.size() + Batch::capacity - 1) / Batch::capacity : 0);
  for (std::size_t q = 0; q < positions.size(); ++q) {
    const Position<dim> x = positions[q] = cell.position(unit_points[q]);
    for (int d = 0; d < dim && dim > 1; ++d) {
      Batch &batch = batches[q / Batch::capacity][d];
      batch.values[q % Batch::capacity] = static_cast<double>(x[d]);
      batch.size = q % Batch::capacity + 1;
    }
  }
}

template <int dim>
const std::vector<double> &Sampler<dim>::values(const Field<dim> &field) {
  found_values.resize(positions.size());
  auto next = found_values.begin();
  if constexpr (dim > 1)
    if (field.is_plain_formula()) {
      for (const auto &points : batches) {
        const Batch result = field.integrand().formula.evaluate(points.data());
        next = std::copy_n(result.values.begin(), result.size, next);
      }
      return found_values;
    }
  for (const auto &x : positions)
    *next++ = field.value(x);
  return found_values;
}

template <int dim>
const std::vector<State<dim>> &Sampler<dim>::states(const Field<dim> &field) {
  found_states.resize(positions.size());
  auto next = found_states.begin();
  if constexpr (dim > 1)
    if (field.is_plain_formula()) {
      for (const auto &points : batches) {
        std::array<BatchOf<Dual<dim>>, dim> arguments;
        for (int d = 0; d < dim; ++d) {
          arguments[d].size = points[d].size;
          for (unsigned i = 0; i < points[d].size; ++i) {
            arguments[d].values[i] = {points[d].values[i], {}};
            arguments[d].values[i].slopes[d] = 1;
          }
        }
        const auto result = field.integrand().formula.evaluate(arguments.data());
        for (unsigned i = 0; i < result.size; ++i, ++next) {
          next->u = result.values[i].value;
          std::copy_n(result.values[i].slopes.begin(), dim, array_of(next->gradient));
        }
      }
      return found_states;
    }
  for (const auto &x : positions)
    *next++ = {field.value(x), field.gradient(x)};
  return found_states;
}

template <int dim>
void Sampler<dim>::get_operator(const Equation<dim> &equation, std::vector<Coefficients<dim>> &k,
                                bool with_laws) {
  k.assign(positions.size(), {{}, {}, {}, 0, 0, equation.is_conservative()});
  equation.for_operator_fields([&](const Field<dim> &field, const auto &set) {
    if (field.is_zero() || (field.law && !with_laws))
      return;
    auto next = k.begin();
    for (const double value : values(field))
      set(*next++, value);
  });
}

template <int dim>
void Sampler<dim>::get_coefficients(const Equation<dim> &equation,
                                    std::vector<Coefficients<dim>> &k) {
  get_operator(equation, k, false);
  const std::vector<double> &f = values(equation.source());
  const bool has_divergences = equation.has_divergences() && !equation.has_laws();
  for (std::size_t q = 0; q < k.size(); ++q) {
    k[q].f = f[q];
    if (has_divergences)
      equation.set_divergences(positions[q], k[q]);
  }
}

#define INSTANTIATE(dim) template class Sampler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
