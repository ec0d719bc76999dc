#include <layerfem/assembly/coupling.h>

namespace layerfem {

// The divergence of the flux lacks the derivatives of its coefficients. Only the stabilisation
// tests it, so that slows Newton's method a little, and does not change its result.
template <int dim>
void add_coupling(const std::vector<double> &weights, const Shapes<dim> &test,
                  const Shapes<dim> &trial, const std::vector<Coefficients<dim>> &k,
                  const double *source_weights, LocalSystem &block) {
  std::vector<double> plain(trial.count);
  std::vector<double> divergence(trial.count);
  std::vector<Tensor<1, dim>> flux(trial.count);
  for (std::size_t q = 0; q < weights.size(); ++q) {
    const bool has_flux = k[q].a.norm_square() + k[q].carried.norm_square() > 0;
    for (unsigned j = 0; j < trial.count; ++j) {
      const Shape<dim> &u = trial(q, j);
      plain[j] = (k[q].b - k[q].carried) * u.gradient + k[q].c * u.value;
      if (has_flux) {
        flux[j] = k[q].carried * u.value - k[q].a * u.gradient;
        divergence[j] = k[q].carried * u.gradient - u.a_hessian;
      }
    }
    for (unsigned i = 0; i < test.count; ++i) {
      const double by_value = weights[q] * test(q, i).value;
      const Tensor<1, dim> by_gradient = weights[q] * test(q, i).gradient;
      const double weight =
          source_weights != nullptr ? source_weights[q * test.count + i] : by_value;
      double *const row = &block(i, 0);
      for (unsigned j = 0; j < trial.count; ++j)
        row[j] += weight * plain[j];
      for (unsigned j = 0; j < trial.count && has_flux; ++j)
        row[j] += (weight - by_value) * divergence[j] - flux[j] * by_gradient;
      block.row_sums[i] += weight * k[q].c - k[q].carried * by_gradient;
    }
  }
}

#define INSTANTIATE(dim)                                                                           \
  template void add_coupling(const std::vector<double> &, const Shapes<dim> &,                     \
                             const Shapes<dim> &, const std::vector<Coefficients<dim>> &,          \
                             const double *, LocalSystem &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
