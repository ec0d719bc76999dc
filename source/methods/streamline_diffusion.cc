#include <layerfem/methods/method.h>
#include <layerfem/methods/upwinding.h>

namespace layerfem {
namespace {

// b(v, u) + sum of delta (L u, s.grad v) = (f, v) + sum of delta (f, s.grad v) over the cells,
// with s = b / |b|. So delta is a length, whatever the velocity's unit.
template <int dim>
class StreamlineDiffusion : public WeakForm<dim> {
public:
  explicit StreamlineDiffusion(const Context<dim> &context)
      : delta(context.formula(context.settings.delta)),
        load_delta(context.formula(context.settings.load_delta.text.empty()
                                       ? context.settings.delta
                                       : context.settings.load_delta)) {}

  void assemble(const Cell<dim> &cell, LocalSystem &local) const override {
    const auto shift = [&](const CellFormula<dim> &length) {
      const double factor = cell.speed > 0 ? length(cell.centre, cell.h) / cell.speed : 0;
      return [factor](const auto &k) { return factor * k.b; };
    };
    integrate_with_shift(cell, local, shift(delta), shift(load_delta));
  }

private:
  CellFormula<dim> delta;
  CellFormula<dim> load_delta;
};

} // namespace

Method streamline_diffusion() {
  return method_of<StreamlineDiffusion>("streamline-diffusion",
                                        "Streamline diffusion with the length `Delta`.");
}

} // namespace layerfem
