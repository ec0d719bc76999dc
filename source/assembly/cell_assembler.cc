#include <layerfem/assembly/cell_assembler.h>

namespace layerfem {

template <int dim>
CellFacts<dim> cell_facts(const Problem<dim> &problem, const CellGeometry<dim> &geometry,
                          unsigned degree) {
  CellFacts<dim> facts;
  facts.centre = geometry.centre();
  facts.h = geometry.size();
  facts.degree = degree;
  // Two points instead of the centre, so that a cell around a turning point keeps its speed.
  Tensor<1, dim> velocity;
  Position<dim> unit;
  for (const double t : {0.5 - 0.5 / std::sqrt(3.0), 0.5 + 0.5 / std::sqrt(3.0)}) {
    unit.fill(t);
    const auto x = geometry.position(unit);
    const auto b = problem.velocity_at(x);
    velocity += b / 2;
    facts.speed += b.norm() / 2;
    facts.diffusion += problem.diffusion().value(x) / 2;
  }
  facts.flow_length = facts.h;
  if (velocity.norm() > 1e-9 * facts.speed) {
    facts.direction = velocity / velocity.norm();
    unit.fill(0.5);
    facts.flow_length = 1 / (invert(geometry.jacobian(unit)) * facts.direction).norm();
  }
  return facts;
}

template <int dim>
CellAssembler<dim>::CellAssembler(const Problem<dim> &problem, const Spaces<dim> &spaces,
                                  const WeakForm<dim> &form)
    : problem(problem), spaces(spaces), form(form),
      quadrature({&spaces.trial().element(), &spaces.test_element()}),
      face_quadrature({&spaces.trial().element(), &spaces.test().element()}) {}

template <int dim>
void CellAssembler<dim>::reinit(const CellIterator<dim> &iterator, unsigned extra) {
  const auto geometry = CellGeometry<dim>::of(iterator);
  static_cast<CellFacts<dim> &>(cell) = cell_facts(problem, geometry, spaces.degree());
  spaces.trial().get_indices(iterator, trial_indices);
  spaces.test().get_indices(iterator, test_indices);

  rule.clear();
  const unsigned operator_degree = problem.outline_operator(geometry, rule.breaks);
  const unsigned source_degree = problem.source().outline(geometry, rule.breaks);
  const unsigned element_degree = spaces.test_element().degree;
  const unsigned test_degree = element_degree + operator_degree + form.outline(cell, rule.breaks);
  rule.finish(2 * extra + test_degree + std::max(operator_degree + element_degree, source_degree));

  quadrature.reinit(geometry, rule);
  cell.unit_points = &quadrature.unit_points();
  cell.weights = quadrature.weights();
  cell.coefficients.resize(quadrature.size());
  for (std::size_t q = 0; q < quadrature.size(); ++q) {
    const auto x = quadrature.position(q);
    cell.coefficients[q] = {problem.diffusion().value(x), problem.diffusion().gradient(x),
                            problem.velocity_at(x), problem.reaction().value(x),
                            problem.source().value(x)};
  }
  quadrature.get_shapes(0, cell.trial);
  quadrature.get_shapes(1, cell.test);
  form.choose_test_functions(cell);

  natural_faces.clear();
  for (const unsigned number : iterator->face_indices()) {
    if (!iterator->at_boundary(number))
      continue;
    const unsigned id = iterator->face(number)->boundary_id();
    const BoundaryCondition &condition = problem.boundary.at(id);
    if (condition.is_dirichlet)
      continue;
    face_quadrature.reinit(geometry, {{}, element_degree + 3, static_cast<int>(number)});
    Cell<dim> &face = natural_faces.emplace_back(NaturalFace{id, {}}).values;
    face.weights = face_quadrature.weights();
    for (std::size_t q = 0; q < face_quadrature.size(); ++q) {
      const auto x = point_at<dim>(face_quadrature.position(q));
      face.coefficients.push_back(
          {0, {}, {}, condition.robin.evaluate(&x[0]), condition.value.evaluate(&x[0])});
    }
    face_quadrature.get_shapes(0, face.trial);
    face_quadrature.get_shapes(1, face.test);
  }
}

template <int dim>
void CellAssembler<dim>::add_natural_terms(bool against_test, LocalSystem &local) const {
  for (const auto &[id, face] : natural_faces)
    integrate(face, against_test ? face.test : face.trial, face.trial, local, convection_diffusion,
              source_load);
}

template <int dim>
void CellAssembler<dim>::method_system(LocalSystem &local) {
  local.reset(cell.test.count, cell.trial.count);
  form.assemble(cell, local);
  add_natural_terms(true, local);
}

template <int dim>
void CellAssembler<dim>::product(bool of_test, double weight, LocalSystem &local) {
  const Shapes<dim> &shapes = of_test ? cell.test : cell.trial;
  local.reset(shapes.count, shapes.count);
  integrate(
      cell, shapes, shapes, local,
      [&](const auto &v, const auto &w, const auto &) {
        return weight * (w.gradient * v.gradient);
      },
      no_load);
  for (const auto &[id, face] : natural_faces)
    if (!problem.has_dirichlet_part() && id == problem.boundary.begin()->first) {
      const Shapes<dim> &traces = of_test ? face.test : face.trial;
      const double factor = weight / problem.diameter();
      integrate(
          face, traces, traces, local,
          [&](const auto &v, const auto &w, const auto &) { return factor * w.value * v.value; },
          no_load);
    }
}

template <int dim>
void CellAssembler<dim>::schur_factor(LocalSystem &local) {
  const double hidden = cell.speed * cell.flow_length / (std::sqrt(12.0) * cell.degree);
  const double added = std::hypot(cell.diffusion, hidden) - cell.diffusion;
  const double delta = added > 0 ? added / (cell.speed * cell.speed) : 0;
  local.reset(cell.trial.count, cell.trial.count);
  integrate(
      cell, cell.trial, cell.trial, local,
      [&](const auto &v, const auto &u, const auto &k) {
        return convection_diffusion(v, u, k) + delta * (k.b * u.gradient) * (k.b * v.gradient);
      },
      no_load);
  add_natural_terms(false, local);
}

#define INSTANTIATE(dim)                                                                           \
  template CellFacts<dim> cell_facts(const Problem<dim> &, const CellGeometry<dim> &, unsigned);   \
  template class CellAssembler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
