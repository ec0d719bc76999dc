#include <layerfem/methods/method.h>

namespace layerfem {
namespace {

// spls with test functions that are free at the inflow, and the test inner product
//   (b.grad w, b.grad v) + rate (a grad w, grad v),   rate = max |b| / l + max a / l^2.
// For a small a, the error is then measured in nearly the L2 norm, in which a shift is not cheap.
// The rate at which u crosses the domain of length l gives both terms the same unit.
template <int dim>
class SplsStreamline : public WeakForm<dim> {
public:
  explicit SplsStreamline(const Context<dim> &context)
      : length(context.equation.domain().diameter() / std::sqrt(dim)) {
    const Equation<dim> &equation = context.equation;
    const State<dim> state{equation.typical()};
    for (const auto &point : equation.domain().inner_points()) {
      const auto k = equation.linearised_at(position_of(point), state);
      rate = std::max(rate, (k.b.norm() + trace(k.a) / dim / length) / length);
    }
  }

  TestSpace test_space() const override { return TestSpace::saddle_point; }
  LeastSquares least_squares() const override {
    LeastSquares space;
    space.is_free_at_inflow = space.has_own_norm = true;
    return space;
  }

  void add_test_product(const Cell<dim> &cell, const Shapes<dim> &shapes,
                        LocalSystem &local) const override {
    integrate(
        cell, shapes, shapes, local,
        [&](const auto &v, const auto &w, const auto &k) {
          return (k.b * w.gradient) * (k.b * v.gradient) + rate * (k.a * w.gradient * v.gradient);
        },
        no_load);
  }
  double test_weight(const CellFacts<dim> & /*cell*/) const override {
    return std::pow(rate * length, 2);
  }

private:
  double length;
  double rate = 0;
};

} // namespace

Method spls_streamline() {
  Method method = method_of<SplsStreamline>(
      "spls-streamline", "`spls` with test functions that are free at the inflow, and a test norm "
                         "along the flow. It has no shift in 2D.");
  method.has_higher_degrees = true;
  method.caveat = [](const Regime &regime) -> std::string {
    if (regime.outflow_peclet < 1)
      return {};
    return "spls-streamline overshoots beside an unresolved layer, and sends some of its error "
           "upstream. Use supg, or set Rounds or a Tolerance.";
  };
  return method;
}

} // namespace layerfem
