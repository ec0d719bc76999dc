// With _u for a derivative by u, the terms of the equation are, to first order at w:
//   a grad u   ~  a grad u + (a_u grad w) (u - w)
//   b u        ~  b u + (b_u w) (u - w)                 in conservative form
//   b.grad u   ~  b.grad u + (b_u.grad w) (u - w)       in advective form
//   c u        ~  c u + (c_u w) (u - w)
//   f          ~  f + f_u (u - w) + f_grad.grad (u - w)
// So the flux gains a drift that carries u - w, the reaction gains a rate, and f_grad acts as a
// flow.
#include <layerfem/equation/linearisation.h>

namespace layerfem {
namespace {

/// The sizes of the terms are only needed roughly, so they are taken at so many points.
constexpr std::size_t sampled_terms = 64;

/// Calls `add(direction, slope)` for each argument of a law that belongs to another unknown.
template <int dim, typename Add>
void for_arguments(const std::optional<Law> &law, const Position<dim> &x, const State<dim> &w,
                   unsigned other, const Add &add) {
  if (!law || !law->held[other])
    return;
  const auto slopes = law->at<dim>(x, w).by_others;
  for (std::size_t k = 0; k < slopes.size(); ++k)
    if (law->others[k].unknown == other)
      add(law->others[k].direction, slopes[k]);
}

/// A term without derivatives of the test function.
template <int dim>
void add_plain(Coefficients<dim> &k, int direction, double factor) {
  (direction < 0 ? k.c : k.b[direction]) += factor;
}

/// A term of the flux.
template <int dim>
void add_flux(Coefficients<dim> &k, int direction, const Tensor<1, dim> &flux) {
  for (int d = 0; d < dim; ++d)
    if (direction < 0) {
      k.b[d] += flux[d];
      k.carried[d] += flux[d];
    } else
      k.a[d][direction] -= flux[d];
}

template <int dim>
Law::Value<dim> value_of(const Field<dim> &field, const Position<dim> &x, const State<dim> &w) {
  return field.law ? field.law->template at<dim>(x, w)
                   : Law::Value<dim>{field.value(x), 0, field.gradient(x)};
}

/// Sets a and its divergence along w, and returns a_u.
template <int dim>
Tensor<2, dim> set_diffusion(const Equation<dim> &equation, const Position<dim> &x,
                             const State<dim> &w, Coefficients<dim> &k) {
  const Diffusion<dim> &diffusion = equation.diffusion();
  Tensor<2, dim> by_u;
  std::array<Tensor<2, dim>, dim> by_x;
  for (std::size_t i = 0; i < diffusion.components().size(); ++i) {
    const auto a = value_of(diffusion.components()[i], x, w);
    diffusion.set(k.a, i, a.value);
    diffusion.set(by_u, i, a.by_u);
    for (int d = 0; d < dim; ++d)
      diffusion.set(by_x[d], i, a.by_x[d]);
  }
  k.div_a = by_u * w.gradient;
  for (int d = 0; d < dim; ++d) {
    k.a[d][d] += equation.added_diffusion();
    k.div_a += by_x[d][d];
  }
  k.div_a += equation.domain().curvature(x) * k.a[Domain<dim>::radial];
  return by_u;
}

/// Sets b and, in conservative form, its divergence along w. Returns b_u.
template <int dim>
Tensor<1, dim> set_velocity(const Equation<dim> &equation, const Position<dim> &x,
                            const State<dim> &w, Coefficients<dim> &k) {
  Tensor<1, dim> by_u;
  double divergence = 0;
  for (int d = 0; d < dim; ++d)
    if (equation.velocity(d).law || equation.is_conservative()) {
      const auto b = value_of(equation.velocity(d), x, w);
      k.b[d] = b.value;
      by_u[d] = b.by_u;
      divergence += b.by_x[d] + b.by_u * w.gradient[d];
    }
  if (equation.is_conservative()) {
    k.carried = k.b;
    k.div_carried = divergence + equation.domain().curvature(x) * k.b[Domain<dim>::radial];
  }
  return by_u;
}

} // namespace

template <int dim>
FluxLoad<dim> linearise(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w,
                        Coefficients<dim> &k) {
  Tensor<1, dim> drift = -(set_diffusion(equation, x, w, k) * w.gradient);
  const Tensor<1, dim> set_apart =
      equation.is_transient() ? std::exchange(drift, {}) : Tensor<1, dim>();
  const Tensor<1, dim> b_u = set_velocity(equation, x, w, k);
  // The drift's divergence lacks second derivatives. It only multiplies u - w in the stabilisation,
  // so that slows the iteration a little, and does not change its result.
  double div_drift = 0;
  double rate = 0;
  if (equation.is_conservative()) {
    drift += b_u * w.u;
    div_drift = b_u * w.gradient + equation.domain().curvature(x) * b_u[Domain<dim>::radial] * w.u;
  } else
    rate = b_u * w.gradient;
  if (const auto &law = equation.reaction().law) {
    const auto c = law->template at<dim>(x, w);
    k.c = c.value;
    rate += c.by_u * w.u;
  }
  if (const auto &law = equation.source().law) {
    const auto f = law->template at<dim>(x, w);
    k.f = f.value - f.by_gradient * w.gradient;
    k.b -= f.by_gradient;
    rate -= f.by_u;
  }
  k.c += rate;
  k.f += rate * w.u;
  k.b += drift;
  k.carried += drift;
  k.div_carried += div_drift;
  k.is_conservative = k.is_conservative || drift.norm_square() > 0;
  return {drift * w.u, drift * w.gradient + div_drift * w.u, set_apart};
}

template <int dim>
void freeze(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w,
            Coefficients<dim> &k) {
  set_diffusion(equation, x, w, k);
  const Tensor<1, dim> b_u = set_velocity(equation, x, w, k);
  k.c = value_of(equation.reaction(), x, w).value;
  if (std::exchange(k.is_conservative, false)) {
    k.b += b_u * w.u;
    k.c += k.div_carried - b_u * w.gradient;
  }
  if (const auto &law = equation.source().law) {
    const auto f = law->template at<dim>(x, w);
    const double secant = (law->template at<dim>(x, {0, w.gradient}).value - f.value) / w.u;
    k.b -= f.by_gradient;
    k.c += std::max({0.0, -f.by_u, std::isfinite(secant) ? secant : 0});
  }
}

template <int dim>
Coefficients<dim> coupling_at(const Equation<dim> &equation, const Position<dim> &x,
                              const State<dim> &w, unsigned other) {
  Coefficients<dim> k;
  const Diffusion<dim> &diffusion = equation.diffusion();
  for (std::size_t i = 0; i < diffusion.components().size(); ++i)
    for_arguments<dim>(diffusion.components()[i].law, x, w, other,
                       [&](int direction, double slope) {
                         Tensor<2, dim> a;
                         diffusion.set(a, i, slope);
                         add_flux(k, direction, -(a * w.gradient));
                       });
  for (int d = 0; d < dim; ++d)
    for_arguments<dim>(equation.velocity(d).law, x, w, other, [&](int direction, double slope) {
      Tensor<1, dim> b;
      b[d] = slope;
      if (equation.is_conservative())
        add_flux(k, direction, b * w.u);
      else
        add_plain(k, direction, b * w.gradient);
    });
  for_arguments<dim>(equation.reaction().law, x, w, other,
                     [&](int direction, double slope) { add_plain(k, direction, slope * w.u); });
  for_arguments<dim>(equation.source().law, x, w, other,
                     [&](int direction, double slope) { add_plain(k, direction, -slope); });
  return k;
}

template <int dim>
Coefficients<dim> coupling_on_face(const Equation<dim> &equation,
                                   const BoundaryCondition &condition, const Position<dim> &x,
                                   const Position<dim> &inside, const Tensor<1, dim> &normal,
                                   const State<dim> &w, unsigned other) {
  Coefficients<dim> k;
  for_arguments<dim>(condition.law, x, w, other,
                     [&](int direction, double slope) { add_plain(k, direction, -slope); });
  const double weak = (equation.is_conservative() ? 1 : 0) - (condition.is_total_flux ? 1 : 0);
  for (int d = 0; d < dim && weak != 0; ++d)
    for_arguments<dim>(equation.velocity(d).law, inside, w, other,
                       [&](int direction, double slope) {
                         add_plain(k, direction, weak * slope * normal[d] * w.u);
                       });
  return k;
}

template <int dim>
TermSizes term_sizes(const Equation<dim> &equation, const UnknownSizes &coupled) {
  const double length = equation.domain().diameter();
  const auto size_of = [&](const Coefficients<dim> &k) {
    return std::max(
        {std::abs(trace(k.a)) / dim, k.b.norm() * length, std::abs(k.c) * length * length});
  };
  TermSizes sizes;
  const auto points = equation.domain().inner_points();
  for (std::size_t i = 0; i < points.size(); i += points.size() / sampled_terms + 1) {
    const auto x = position_of(points[i]);
    for (const double u : {equation.first_guess(x), equation.typical()}) {
      const auto k = equation.linearised_at(x, {u});
      sizes = {std::max(sizes.dominant, size_of(k)),
               std::min(sizes.own, Diffusion<dim>::along(k.a, {}))};
    }
    for (const auto &[other, size] : coupled)
      if (equation.needs()[other])
        sizes.dominant = std::max(sizes.dominant,
                                  size_of(coupling_at(equation, x, {equation.typical()}, other)) *
                                      size / coupled.at(equation.number()));
  }
  if (!(sizes.dominant > 0 && std::isfinite(sizes.dominant)))
    sizes.dominant = 1;
  return sizes;
}

template <int dim>
NaturalTerms natural_terms(const Equation<dim> &equation, const BoundaryCondition &condition,
                           const Position<dim> &x, const Position<dim> &inside,
                           const Tensor<1, dim> &normal, const State<dim> &w) {
  const Point<dim> point = point_at<dim>(x);
  const auto g = condition.law ? condition.law->template at<dim>(x, w)
                               : Law::Value<dim>{condition.value.formula.evaluate(array_of(point))};
  const double robin = condition.robin.formula.evaluate(array_of(point)) - g.by_u;
  const double value = g.value - g.by_u * w.u;
  double outflow = 0;
  double drift = 0;
  for (int d = 0; d < dim; ++d) {
    const Field<dim> &field = equation.velocity(d);
    const auto b =
        field.law ? field.law->template at<dim>(inside, w) : Law::Value<dim>{field.value(inside)};
    outflow += b.value * normal[d];
    drift += b.by_u * w.u * normal[d];
  }
  // Integrating div(b u) by parts leaves b.n u on the boundary, which a total flux includes.
  const double given = condition.is_total_flux ? -1 : 0;
  const double weak = given + (equation.is_conservative() ? 1 : 0);
  return {outflow, robin + times(given, outflow + drift), value + times(given, drift * w.u),
          robin + times(weak, outflow + drift), value + times(weak, drift * w.u)};
}

template <int dim>
std::string fault_at(const Equation<dim> &equation, const Position<dim> &x, const State<dim> &w) {
  for (const Field<dim> *field : equation.coefficients())
    if (field->law && !std::isfinite(field->law->template at<dim>(x, w).value))
      return field->law->template complaint<dim>("has no value", x, w);
  for (std::size_t i = 0; i < equation.diffusion().n_diagonal(); ++i)
    if (const auto &law = equation.diffusion().components()[i].law;
        law && law->template at<dim>(x, w).value + equation.added_diffusion() < 0)
      return law->template complaint<dim>("is negative", x, w);
  return {};
}

#define INSTANTIATE(dim)                                                                           \
  template FluxLoad<dim> linearise(const Equation<dim> &, const Position<dim> &,                   \
                                   const State<dim> &, Coefficients<dim> &);                       \
  template void freeze(const Equation<dim> &, const Position<dim> &, const State<dim> &,           \
                       Coefficients<dim> &);                                                       \
  template Coefficients<dim> coupling_at(const Equation<dim> &, const Position<dim> &,             \
                                         const State<dim> &, unsigned);                            \
  template Coefficients<dim> coupling_on_face(                                                     \
      const Equation<dim> &, const BoundaryCondition &, const Position<dim> &,                     \
      const Position<dim> &, const Tensor<1, dim> &, const State<dim> &, unsigned);                \
  template TermSizes term_sizes(const Equation<dim> &, const UnknownSizes &);                      \
  template NaturalTerms natural_terms(const Equation<dim> &, const BoundaryCondition &,            \
                                      const Position<dim> &, const Position<dim> &,                \
                                      const Tensor<1, dim> &, const State<dim> &);                 \
  template std::string fault_at(const Equation<dim> &, const Position<dim> &, const State<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
