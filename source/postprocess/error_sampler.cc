#include <layerfem/postprocess/error_sampler.h>

namespace layerfem {

template <int dim>
ErrorSampler<dim>::ErrorSampler(const Problem<dim> &problem, const Solution<dim> &solution,
                                const Field<dim> &exact, bool resolved, bool form_supremum,
                                bool transport_supremum)
    : problem(problem), exact(exact), resolved(resolved),
      plain_transport(problem.has_plain_transport()), degree(solution.spaces->degree()),
      u(solution.spaces->trial(), solution.u) {
  error.is_interval = dim == 1;
  error.is_model_problem = problem.is_model_problem();
  if (form_supremum)
    suprema[0].emplace(solution.spaces->mesh(), degree + 1, problem);
  if (transport_supremum)
    suprema[1].emplace(solution.spaces->mesh(), 1, problem);
  std::vector<const dealii::FiniteElement<dim> *> elements{&solution.spaces->trial().element()};
  for (const auto &supremum : suprema)
    if (supremum)
      elements.push_back(&supremum->element());
  quadrature.emplace(elements);
}

template <int dim>
void ErrorSampler<dim>::choose_rule(const CellGeometry<dim> &geometry) {
  rule.clear();
  rule.points = 5;
  if (!resolved)
    return;
  const unsigned own = std::max(exact.outline(geometry, rule.breaks), degree + 1);
  const unsigned coefficients = problem.outline_operator(geometry, rule.breaks);
  // The top coefficients are tiny, so beyond 1D their squares are not worth more points.
  rule.finish(dim == 1 ? 2 * (own + coefficients + (plain_transport ? 0 : 1))
                       : own + degree + 3 + coefficients);
}

template <int dim>
const CellError &ErrorSampler<dim>::on(const CellIterator<dim> &cell) {
  const auto geometry = u.mesh().geometry(cell);
  choose_rule(geometry);
  quadrature->reinit(geometry, rule);
  quadrature->get_shapes(0, shapes);
  u.reinit(cell);

  error.h = geometry.size();
  error.at_vertices = 0;
  for (unsigned v = 0; v < geometry.n_vertices; ++v)
    error.at_vertices = std::max(error.at_vertices,
                                 std::abs(exact.value(position_of(geometry.vertices[v])) - u[v]));

  error.points.resize(quadrature->size());
  transport.resize(quadrature->size());
  flux.resize(quadrature->size());
  for (std::size_t q = 0; q < quadrature->size(); ++q) {
    const auto x = quadrature->position(q);
    // Differences from one nodal value keep the gradient's digits on small cells.
    double e = exact.value(x) - u[0];
    Tensor<1, dim> grad_e = exact.gradient(x, quadrature->part_size(q));
    for (unsigned i = 1; i < shapes.count; ++i) {
      e -= (u[i] - u[0]) * shapes(q, i).value;
      grad_e -= (u[i] - u[0]) * shapes(q, i).gradient;
    }
    const double a = problem.diffusion().value(x);
    const auto b = problem.velocity_at(x);
    transport[q] = b * grad_e + problem.reaction().value(x) * e;
    flux[q] = a * grad_e;
    error.points[q] = {quadrature->weights()[q], e, grad_e.norm_square(), a, b.norm(), b[0] * e, 0};
  }
  if (dim == 1)
    accumulate_transport();
  for (const unsigned which : {0, 1})
    if (suprema[which])
      add_to_supremum(which, cell);
  return error;
}

template <int dim>
void ErrorSampler<dim>::accumulate_transport() {
  const double start = transport_so_far;
  if (!plain_transport) // otherwise the integral is b e
    transport_so_far += integrate_running(transport, quadrature->weights(), rule.points);
  for (std::size_t q = 0; q < quadrature->size(); ++q) {
    if (!plain_transport)
      error.points[q].transport = start + transport[q];
    error.points[q].flux = flux[q][0] - error.points[q].transport;
  }
}

template <int dim>
void ErrorSampler<dim>::add_to_supremum(unsigned which, const CellIterator<dim> &cell) {
  quadrature->get_shapes(which == 1 && suprema[0] ? 2 : 1, shapes);
  std::vector<double> local(shapes.count);
  for (std::size_t q = 0; q < quadrature->size(); ++q)
    for (unsigned i = 0; i < shapes.count; ++i)
      local[i] += quadrature->weights()[q] * (transport[q] * shapes(q, i).value +
                                              (which == 0 ? flux[q] * shapes(q, i).gradient : 0));
  suprema[which]->add(cell, local);
}

template <int dim>
std::array<double, 2> ErrorSampler<dim>::supremum_squares() {
  return {suprema[0] ? suprema[0]->square() : 0, suprema[1] ? suprema[1]->square() : 0};
}

#define INSTANTIATE(dim) template class ErrorSampler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
