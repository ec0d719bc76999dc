
#include <layerfem/postprocess/cell_errors.h>

namespace layerfem {
namespace {

template <typename Element>
std::vector<Element> present(Element trial, const std::array<Element, 2> &suprema) {
  std::vector<Element> elements{trial};
  std::remove_copy(suprema.begin(), suprema.end(), std::back_inserter(elements), nullptr);
  return elements;
}

} // namespace

template <int dim>
CellErrors<dim>::CellErrors(const Equation<dim> &equation, const Solution<dim> &solution,
                            const Field<dim> &exact, const CellFormula<dim> &region, bool resolved,
                            bool needs_vertices, const Elements &suprema)
    : equation(equation), exact(exact), region(region), resolved(resolved),
      needs_vertices(needs_vertices), plain_transport(equation.has_plain_transport()),
      degree(solution.spaces->degree()), suprema(suprema), u(solution),
      quadrature(present(&solution.spaces->trial().element, suprema)) {
  rule.follows_data = false; // their kinks hardly move a norm
}

template <int dim>
void CellErrors<dim>::prepare(unsigned first_cell, unsigned end) {
  first = first_cell;
  cells.resize(end - first);
  const bool is_model_problem = equation.is_model_problem();
  for (unsigned cell = first; cell < end; ++cell) {
    OnCell &here = on(cell);
    const auto geometry = u.mesh().geometry(cell);
    here.error.is_interval = has_formulas;
    here.error.is_model_problem = is_model_problem;
    here.error.h = geometry.size();
    here.counts = region(geometry.centre(), here.error.h) != 0;
    if (!here.counts && !has_formulas)
      continue;
    evaluate_error(cell, geometry, here.error);
    add_transport(here);
  }
}

template <int dim>
void CellErrors<dim>::add_transport(OnCell &here) {
  for (const unsigned which : {0, 1})
    if (suprema[which] != nullptr)
      test_error(which, here.error, here.functionals[which]);
}

// The top coefficients of the exact solution are tiny, so their squares are not worth more points.
// On a fine mesh the error is mostly quadratic, and then three points integrate its square.
template <int dim>
unsigned CellErrors<dim>::rule_degree(unsigned exact_degree, unsigned coefficient_degree) const {
  return (exact_degree == 2 ? 5 : exact_degree + degree + 3) + coefficient_degree;
}

template <int dim>
void CellErrors<dim>::choose_rule(const CellGeometry<dim> &geometry) {
  rule.clear();
  rule.points = 5;
  if (!resolved)
    return;
  const unsigned own = std::max(exact.outline(geometry, rule), degree + 1);
  rule.finish(rule_degree(own, equation.outline_operator(geometry, rule)) +
              equation.domain().radial_power);
}

template <int dim>
void CellErrors<dim>::prepare_shapes(const CellGeometry<dim> &geometry) {
  choose_rule(geometry);
  quadrature.reinit(geometry, rule);
  if (quadrature.repeats())
    return;
  unsigned element = 0;
  quadrature.get_shapes(element, shapes);
  for (const unsigned which : {0, 1})
    if (suprema[which] != nullptr)
      quadrature.get_shapes(++element, test_shapes[which]);
}

template <int dim>
void CellErrors<dim>::sample_operator(const std::vector<State<dim>> &exact_states) {
  if (!equation.has_laws())
    return sampler.get_operator(equation, coefficients);
  coefficients.resize(exact_states.size());
  for (std::size_t q = 0; q < coefficients.size(); ++q) {
    State<dim> state = exact_states[q];
    if (equation.needs().any())
      state.others = u.state(shapes, q).others;
    coefficients[q] = equation.linearised_at(sampler.position(q), state);
  }
}

template <int dim>
void CellErrors<dim>::evaluate_error(unsigned cell, const CellGeometry<dim> &geometry,
                                     CellError &error) {
  prepare_shapes(geometry);
  u.reinit(cell);

  error.at_vertices = 0;
  for (unsigned v = 0; v < geometry.n_vertices && needs_vertices; ++v)
    error.at_vertices = std::max(error.at_vertices,
                                 std::abs(exact.value(position_of(geometry.vertices[v])) - u[v]));

  sampler.reinit(geometry, quadrature.unit_points());
  const std::vector<State<dim>> &exact_states = sampler.states(exact);
  sample_operator(exact_states);

  error.points.resize(quadrature.size());
  transport.resize(quadrature.size());
  carried.resize(quadrature.size());
  flux.resize(quadrature.size());
  for (std::size_t q = 0; q < quadrature.size(); ++q) {
    // Differences from one nodal value keep the gradient's digits on small cells.
    double e = exact_states[q].u - u[0];
    Tensor<1, dim> grad_e = exact_states[q].gradient;
    for (unsigned i = 1; i < shapes.count; ++i) {
      e -= (u[i] - u[0]) * shapes(q, i).value;
      grad_e -= (u[i] - u[0]) * shapes(q, i).gradient;
    }
    const Coefficients<dim> &k = coefficients[q];
    const Tensor<1, dim> &b = k.b;
    const Tensor<2, dim> &a = k.a;
    transport[q] = (b - k.carried) * grad_e + k.c * e;
    carried[q] = e * k.carried;
    flux[q] = a * grad_e;
    const double square = grad_e.norm_square();
    const double diffusion = equation.diffusion().is_scalar() || square == 0
                                 ? a[0][0]
                                 : std::sqrt(flux[q].norm_square() / square);
    const double circumference = equation.domain().circumference(sampler.position(q));
    error.points[q] = {circumference * quadrature.weights()[q],
                       e,
                       square,
                       diffusion,
                       b.norm(),
                       b[0] * e,
                       0,
                       circumference};
  }
}

template <int dim>
void CellErrors<dim>::test_error(unsigned which, const CellError &error,
                                 std::vector<double> &functional) {
  const Shapes<dim> &tests = test_shapes[which];
  functional.assign(tests.count, 0.0);
  for (std::size_t q = 0; q < quadrature.size(); ++q) {
    const double weight = error.points[q].weight;
    const double by_value = weight * transport[q];
    const Tensor<1, dim> by_gradient = weight * (which == 0 ? flux[q] - carried[q] : -carried[q]);
    for (unsigned i = 0; i < tests.count; ++i)
      functional[i] += by_value * tests(q, i).value + by_gradient * tests(q, i).gradient;
  }
}

#define INSTANTIATE(dim) template class CellErrors<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
