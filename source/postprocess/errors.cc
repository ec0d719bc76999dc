#include <layerfem/postprocess/errors.h>

#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/postprocess/norms.h>

namespace layerfem {
namespace {

/// The error on one cell after another, from left to right.
template <int dim>
class ErrorSampler {
public:
  ErrorSampler(const Problem<dim> &problem, const Solution<dim> &solution, const Field<dim> &exact,
               bool resolved)
      : problem(problem), solution(solution), exact(exact), resolved(resolved),
        plain_transport(problem.has_plain_transport()),
        quadrature({&solution.spaces->trial().element()}) {
    error.is_model_problem = problem.is_model_problem();
  }

  const CellError &on(const CellIterator<dim> &cell) {
    const auto geometry = CellGeometry<dim>::of(cell);
    choose_rule(geometry);
    quadrature.reinit(geometry, rule);
    quadrature.get_shapes(0, shapes);
    solution.spaces->trial().get_indices(cell, indices);

    error.h = geometry.size();
    error.at_vertices = 0;
    for (const unsigned v : cell->vertex_indices()) // the vertices' unknowns come first
      error.at_vertices =
          std::max(error.at_vertices,
                   std::abs(exact.value(position_of(cell->vertex(v))) - solution.u[indices[v]]));

    error.points.resize(quadrature.size());
    transport.resize(quadrature.size());
    for (std::size_t q = 0; q < quadrature.size(); ++q) {
      const auto x = quadrature.position(q);
      // Differences from one nodal value keep the gradient's digits on small cells.
      const double base = solution.u[indices[0]];
      double e = exact.value(x) - base;
      Tensor<1, dim> grad_e = exact.gradient(x);
      for (unsigned i = 1; i < shapes.count; ++i) {
        e -= (solution.u[indices[i]] - base) * shapes(q, i).value;
        grad_e -= (solution.u[indices[i]] - base) * shapes(q, i).gradient;
      }
      const double a = problem.diffusion().value(x);
      const auto b = problem.velocity_at(x);
      transport[q] = plain_transport ? b[0] * e : b * grad_e + problem.reaction().value(x) * e;
      error.points[q] = {
          quadrature.weights()[q], e, grad_e.norm_square(), a, b.norm(), 0, a * grad_e[0]};
    }
    const double start = transport_so_far;
    if (!plain_transport)
      transport_so_far += integrate_running(transport, quadrature.weights(), rule.points);
    for (std::size_t q = 0; q < quadrature.size(); ++q) {
      error.points[q].transport = start + transport[q];
      error.points[q].flux -= start + transport[q];
    }
    return error;
  }

private:
  void choose_rule(const CellGeometry<dim> &geometry) {
    rule.clear();
    rule.points = 5;
    if (!resolved)
      return;
    const unsigned degree =
        std::max(exact.outline(geometry, rule.breaks), solution.spaces->degree() + 1) +
        problem.outline_operator(geometry, rule.breaks);
    rule.finish(2 * (plain_transport ? degree : degree + 1));
  }

  const Problem<dim> &problem;
  const Solution<dim> &solution;
  const Field<dim> &exact;
  bool resolved;
  bool plain_transport;
  CellQuadrature<dim> quadrature;
  CellRule<dim> rule;
  Shapes<dim> shapes;
  Indices indices;
  std::vector<double> transport;
  double transport_so_far = 0;
  CellError error;
};

/// What a custom norm may use: every norm, then the mean and h.
std::vector<std::string> custom_variables() {
  std::vector<std::string> names;
  for (const auto &norm : all_norms())
    names.push_back(norm.name);
  names.insert(names.end(), {"mean", "h"});
  return names;
}

} // namespace

template <int dim>
ErrorMeter<dim>::ErrorMeter(const Problem<dim> &problem, const ErrorSettings &settings,
                            unsigned cells)
    : problem(problem), settings(settings), region(settings.region, problem.scope, cells) {
  Scope scope = problem.scope;
  scope["n"] = cells;
  for (const auto &name : custom_variables())
    scope.erase(name);
  for (const auto &custom : settings.custom_norms)
    custom_norms.emplace_back(custom.formula, scope, custom_variables());
}

template <int dim>
std::vector<std::optional<double>> ErrorMeter<dim>::measure(const Solution<dim> &solution,
                                                            const Field<dim> &exact) const {
  const auto &norms = all_norms();
  std::vector<std::size_t> needed;
  for (std::size_t i = 0; i < norms.size(); ++i)
    if (std::count(settings.norms.begin(), settings.norms.end(), norms[i].name) > 0 ||
        std::any_of(custom_norms.begin(), custom_norms.end(),
                    [&](const auto &custom) { return custom.uses(norms[i].name); }))
      needed.push_back(i);

  std::vector<Tally> tallies(norms.size());
  Spread mean;
  double h = 0;
  ErrorSampler<dim> sampler(problem, solution, exact, settings.resolved);
  for (const auto &cell : solution.spaces->mesh().active_cell_iterators()) {
    const CellError &error = sampler.on(cell);
    h = std::max(h, error.h);
    if (region(CellGeometry<dim>::of(cell).centre(), error.h) == 0)
      continue;
    for (const auto i : needed)
      norms[i].gather(error, tallies[i]);
    mean.add(error.measure(),
             error.integral([](const auto &e) { return e.value; }) / error.measure());
  }

  std::vector<double> values;
  values.reserve(tallies.size() + 2);
  for (const auto &tally : tallies)
    values.push_back(tally.norm());
  values.insert(values.end(), {mean.mean, h});

  std::vector<std::optional<double>> result;
  const auto report = [&](double value) {
    result.push_back(mean.weight > 0 && std::isfinite(value) ? std::optional(value) : std::nullopt);
  };
  for (const auto &name : settings.norms)
    for (std::size_t i = 0; i < norms.size(); ++i)
      if (norms[i].name == name)
        report(values[i]);
  for (const auto &custom : custom_norms)
    report(custom.evaluate(values.data()));
  return result;
}

std::optional<double> convergence_rate(double coarse_error, double fine_error, double refinement) {
  if (coarse_error <= 0 || fine_error <= 0)
    return std::nullopt;
  return std::log(coarse_error / fine_error) / std::log(refinement);
}

#define INSTANTIATE(dim) template class ErrorMeter<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
