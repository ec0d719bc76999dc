#include <layerfem/methods/method.h>
#include <layerfem/methods/upwinding.h>

namespace layerfem {
namespace {

// b(v, u) = (f, v) for all v = hat + sigma (upstream bubble - downstream bubble).
template <int dim>
class UpwindPg : public WeakForm<dim> {
public:
  explicit UpwindPg(const Context<dim> &context)
      : sigma(context.formula(context.settings.bubble_weight)) {}

  TestSpace test_space() const override { return TestSpace::bubbles; }

  void choose_test_functions(Cell<dim> &cell) const override {
    add_bubbles(cell, [&](const auto &edge, const auto &centre) {
      return sigma(centre, edge.h) * edge.direction[0];
    });
  }

private:
  CellFormula<dim> sigma;
};

} // namespace

Method upwind_pg() {
  return method_of<UpwindPg>("upwind-pg",
                             "Petrov-Galerkin with quadratic bubbles, scaled by `Bubble weight`.");
}

} // namespace layerfem
