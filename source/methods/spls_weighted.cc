#include <layerfem/methods/method.h>
#include <layerfem/problem/interval.h>

namespace layerfem {
namespace {

// spls with the test inner product (omega grad w, grad v). omega is small at the inflow, so the
// norm of the error weighs the inflow heavily, and a constant shift is no longer cheap.
template <int dim>
class SplsWeighted : public WeakForm<dim> {
public:
  explicit SplsWeighted(const Context<dim> &context)
      : ends(ends_of(context.problem)), length(context.problem.diameter()) {}

  TestSpace test_space() const override { return TestSpace::next_degree; }

  // omega = (s + eps)^2, with s and eps = a / |b| in units of the domain.
  double test_weight(const CellFacts<dim> &cell) const override {
    double nearest = HUGE_VAL;
    for (const End &end : ends)
      if (end.is_inflow())
        nearest = std::min(nearest, std::abs(cell.centre[0] - end.x) + end.a / std::abs(end.b));
    return std::isfinite(nearest) ? nearest * nearest / (length * length) : 1;
  }

private:
  std::array<End, 2> ends;
  double length;
};

} // namespace

Method spls_weighted() {
  Method method = method_of<SplsWeighted>(
      "spls-weighted",
      "`spls` with a test norm weighted from the inflow, which removes its shift.");
  method.has_higher_degrees = true;
  return method;
}

} // namespace layerfem
