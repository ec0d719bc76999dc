#include <layerfem/time/cell_samples.h>

namespace layerfem {

template <int dim>
CellSamples<dim>::CellSamples(const Equation<dim> &equation, const CellAssembler<dim> &assembler,
                              const CellGeometry<dim> &geometry, const LocalSystem &mass)
    : rows(mass.rows()), columns(mass.columns), source_weights(mass.source_weights) {
  const Cell<dim> &cell = assembler.cell;
  samples.reserve(cell.weights.size());
  trial.reserve(cell.trial.entries.size() * (dim + 1));
  for (std::size_t q = 0; q < cell.weights.size(); ++q) {
    const Position<dim> x = geometry.position((*cell.unit_points)[q]);
    samples.push_back(
        {x, equation.coefficients_at(x), cell.coefficients[q], assembler.flux_loads()[q]});
    if (equation.needs().any())
      equation.apply_laws(x, assembler.state(q), samples.back().given);
  }
  for (const Shape<dim> &shape : cell.trial.entries) {
    trial.push_back(shape.value);
    trial.insert(trial.end(), array_of(shape.gradient), array_of(shape.gradient) + dim);
  }
  if (has_moving_flux(equation))
    weighted_test = cell.test;
  for (std::size_t k = 0; k < weighted_test.entries.size(); ++k) {
    weighted_test.entries[k].value *= cell.weights[k / rows];
    weighted_test.entries[k].gradient *= cell.weights[k / rows];
    is_stabilised = is_stabilised || weighted_test.entries[k].value != source_weights[k];
  }
  if ((equation.diffusion().has_law() || equation.needs_hessians()) && is_stabilised) {
    Shapes<dim> shapes;
    assembler.get_plain_trial(shapes);
    for (const Shape<dim> &shape : shapes.entries)
      laplacians.push_back(shape.a_hessian);
  }
}

template <int dim>
double CellSamples<dim>::laplacian_at(std::size_t q, const double *u) const {
  double sum = 0;
  for (unsigned j = 1; j < columns && !laplacians.empty(); ++j)
    sum += (u[j] - u[0]) * laplacians[q * columns + j];
  return sum;
}

template <int dim>
template <typename Function>
void CellSamples<dim>::evaluate(std::size_t q, const double *u, Function &state) const {
  state.u = 0;
  state.gradient = {};
  const double *shape = &trial[q * columns * (dim + 1)];
  for (unsigned j = 1; j < columns; ++j) {
    shape += dim + 1;
    const double rise = u[j] - u[0];
    state.u += rise * shape[0];
    for (int d = 0; d < dim; ++d)
      state.gradient[d] += rise * shape[d + 1];
  }
  state.u += u[0];
}

// Of f - b.grad u - c u, for which the laws' values will do.
template <int dim>
double CellSamples<dim>::remainder_of_source(const Equation<dim> &equation, const Sample &sample,
                                             const State<dim> &state) const {
  const auto value = [&](const Field<dim> &field, double fixed) {
    return equation.moves(field) ? field.law->template value<dim>(sample.x, state) : fixed;
  };
  const Coefficients<dim> &k = sample.linearised;
  double sum = value(equation.source(), sample.given.f) - k.f -
               (value(equation.reaction(), sample.given.c) - k.c) * state.u;
  for (int d = 0; d < dim; ++d)
    sum -= (value(equation.velocity(d), sample.given.b[d]) - k.b[d]) * state.gradient[d];
  return sum;
}

// The linearisation at u itself has the exact terms for u. Without stabilisation, which tests the
// divergence of the flux, the laws' values will do.
template <int dim>
void CellSamples<dim>::add_flux_remainder(const Equation<dim> &equation, std::size_t q,
                                          const State<dim> &state, double laplacian,
                                          double *residual) const {
  const Sample &sample = samples[q];
  double source = 0;
  double divergence = 0;
  Tensor<1, dim> flux;
  const auto add = [&](double sign, const Coefficients<dim> &k, const FluxLoad<dim> &load) {
    source += sign * (k.f - (k.b - k.carried) * state.gradient - k.c * state.u);
    flux += sign * (k.carried * state.u - k.a * state.gradient - load.flux);
    divergence += sign * ((k.carried - k.div_a) * state.gradient + k.div_carried * state.u -
                          k.a[0][0] * laplacian - load.divergence);
  };
  Coefficients<dim> exact = sample.given;
  FluxLoad<dim> load;
  if (is_stabilised)
    load = linearise(equation, sample.x, state, exact);
  else
    equation.apply_laws(sample.x, state, exact);
  add(1, exact, load);
  add(-1, sample.linearised, sample.load);
  for (unsigned i = 0; i < rows; ++i) {
    const Shape<dim> &v = weighted_test(q, i);
    const double weight = source_weights[q * rows + i];
    residual[i] += weight * source + flux * v.gradient - (weight - v.value) * divergence;
  }
}

template <int dim>
void CellSamples<dim>::add_remainder(const Equation<dim> &equation, const double *u,
                                     const Others &others, double *residual) const {
  State<dim> state;
  state.others.resize(others.size());
  for (std::size_t q = 0; q < samples.size(); ++q) {
    evaluate(q, u, state);
    for (std::size_t k = 0; k < others.size(); ++k)
      if (!others[k].empty()) {
        evaluate(q, others[k].data(), state.others[k]);
        state.others[k].hessian[0][0] = laplacian_at(q, others[k].data());
      }
    if (weighted_test.count > 0) {
      add_flux_remainder(equation, q, state, laplacian_at(q, u), residual);
      continue;
    }
    const double source = remainder_of_source(equation, samples[q], state);
    const double *const weights = &source_weights[q * rows];
    for (unsigned i = 0; i < rows; ++i)
      residual[i] += weights[i] * source;
  }
}

#define INSTANTIATE(dim) template class CellSamples<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
