#include <layerfem/methods/method.h>
#include <layerfem/methods/upwinding.h>

namespace layerfem {
namespace {

// upwind-pg with sigma = 3/4 (coth Pe - 1/Pe), which makes it exact at the nodes for constant data.
template <int dim>
class OptimalPg : public WeakForm<dim> {
  TestSpace test_space() const override { return TestSpace::bubbles; }

  void choose_test_functions(Cell<dim> &cell) const override {
    add_bubbles(cell, [](const auto &edge, const auto &) {
      return std::copysign(0.75 * langevin(edge.peclet()), edge.direction[0]);
    });
  }
};

} // namespace

Method optimal_pg() {
  return method_of<OptimalPg>(
      "optimal-pg", "`upwind-pg` with the bubble weight that suits each cell's Peclet number.");
}

} // namespace layerfem
