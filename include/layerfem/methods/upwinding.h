#pragma once

#include <layerfem/assembly/weak_form.h>

#include <cmath>

/// What the upwind methods share.
namespace layerfem {

/// coth(x) - 1/x, which rises from 0 to 1.
inline double langevin(double x) {
  const double square = x * x;
  return x < 0.05 ? x / 3 * (1 - square / 15 * (1 - 2 * square / 21 * (1 - square / 10)))
                  : 1 / std::tanh(x) - 1 / x;
}

/// Turns the enriched element's hats and bubble B into the test functions hat + sigma B on the
/// cell upstream of the hat's vertex, and hat - sigma B on the cell downstream of it.
template <int dim>
void add_bubbles(Cell<dim> &cell, double sigma) {
  const unsigned hats = cell.trial.count;
  const unsigned enriched = cell.test.count;
  for (std::size_t q = 0; q < cell.weights.size(); ++q) {
    const Shape<dim> bubble = cell.test.entries[q * enriched + hats];
    for (unsigned i = 0; i < hats; ++i) {
      const Shape<dim> hat = cell.test.entries[q * enriched + i];
      const double share = sigma * cell.direction[0] * (i == 0 ? -1 : 1);
      cell.test.entries[q * hats + i] = {hat.value + share * bubble.value,
                                         hat.gradient + share * bubble.gradient};
    }
  }
  cell.test.resize(cell.weights.size(), hats);
}

/// -div(a grad u) + b.grad u + c u inside a cell.
constexpr auto strong_operator = [](const auto &u, const auto &k) {
  return -k.a * u.laplacian + (k.b - k.grad_a) * u.gradient + k.c * u.value;
};

/// Galerkin's form, plus the equation tested with shift(k).grad v. The load takes `load_shift`.
template <int dim, typename Shift, typename LoadShift>
void integrate_with_shift(const Cell<dim> &cell, LocalSystem &local, const Shift &shift,
                          const LoadShift &load_shift) {
  integrate(
      cell, cell.test, cell.trial, local,
      [&](const auto &v, const auto &u, const auto &k) {
        return convection_diffusion(v, u, k) + strong_operator(u, k) * (shift(k) * v.gradient);
      },
      [&](const auto &v, const auto &k) { return k.f * (v.value + load_shift(k) * v.gradient); });
}

} // namespace layerfem
