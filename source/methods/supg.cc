#include <layerfem/methods/method.h>
#include <layerfem/methods/upwinding.h>

namespace layerfem {
namespace {

// b(v, u) + sum of delta (L u - f, b.grad v) over the cells = (f, v),
// with delta = h / (2 |b| p) (coth(Pe / p) - p / Pe).
template <int dim>
class Supg : public WeakForm<dim> {
  void assemble(const Cell<dim> &cell, LocalSystem &local) const override {
    const double p = cell.degree;
    const double delta =
        cell.speed > 0 ? cell.flow_length / (2 * cell.speed * p) * langevin(cell.peclet() / p) : 0;
    const auto shift = [delta](const auto &k) { return delta * k.b; };
    integrate_with_shift(cell, local, shift, shift);
  }
};

} // namespace

Method supg() {
  Method method = method_of<Supg>(
      "supg", "Streamline upwind Petrov-Galerkin, with a parameter for each cell and degree.");
  method.has_higher_degrees = true;
  return method;
}

} // namespace layerfem
