#include <layerfem/assembly/face_assembler.h>

namespace layerfem {

template <int dim>
FaceAssembler<dim>::FaceAssembler(const Equation<dim> &equation, const Spaces<dim> &spaces,
                                  const WeakForm<dim> &form)
    : equation(equation), spaces(spaces), form(form),
      quadrature({&spaces.trial().element, &spaces.test_element()}) {}

template <int dim>
CellRule<dim> FaceAssembler<dim>::rule_for(const CellGeometry<dim> &geometry, unsigned number,
                                           const BoundaryCondition &condition) const {
  CellRule<dim> rule;
  rule.face = static_cast<int>(number);
  unsigned data = 0;
  if (!condition.is_dirichlet)
    data =
        std::max({data, rule.add(condition.value, geometry), rule.add(condition.robin, geometry)});
  if (dim > 1 && (equation.is_conservative() != condition.is_total_flux || equation.has_fluxes()))
    for (int d = 0; d < dim; ++d)
      data = std::max(data, rule.add(equation.velocity(d).integrand(), geometry));
  const bool is_exact = data == 0 && !geometry.is_curved() && !equation.has_laws();
  rule.finish(2 * spaces.test_element().degree + std::max(data, 4U) +
              equation.domain().radial_power + (equation.has_laws() ? 2 * spaces.degree() : 0) +
              (must_balance(equation, form) && !is_exact ? degrees_for_balance : 0));
  return rule;
}

template <int dim>
Face<dim> FaceAssembler<dim>::face(const Cell<dim> &cell, const CellGeometry<dim> &geometry,
                                   unsigned number, unsigned id,
                                   CellLinearisation<dim> *linearisation) {
  Face<dim> face = trial_face(geometry, number, id, linearisation);
  static_cast<CellFacts<dim> &>(face) = cell;
  face.edges = cell.edges;
  face.edge_centres = cell.edge_centres;
  face.is_conservative = cell.is_conservative;
  quadrature.get_shapes(1, face.test);
  form.choose_test_functions(face);
  return face;
}

template <int dim>
Face<dim> FaceAssembler<dim>::trial_face(const CellGeometry<dim> &geometry, unsigned number,
                                         unsigned id, CellLinearisation<dim> *linearisation) {
  const BoundaryCondition &condition = equation.condition_at(geometry.face_centre(number), id);
  quadrature.reinit(geometry, rule_for(geometry, number, condition));
  Face<dim> face;
  face.id = id;
  face.unit_points = &quadrature.unit_points();
  quadrature.get_shapes(0, face.trial);
  // a and b may jump at the face, or have no value beyond it.
  const double inward = (number % 2 == 0 ? 1 : -1) * resolution_along(geometry, number / 2);
  for (std::size_t q = 0; q < quadrature.size(); ++q) {
    Position<dim> unit = quadrature.unit_points()[q];
    unit[number / 2] += inward;
    const Position<dim> inside = geometry.position(unit);
    const Position<dim> x = quadrature.position(q);
    const Tensor<1, dim> normal = quadrature.outward_normal(q, number);
    const State<dim> w =
        linearisation != nullptr ? linearisation->w.state(face.trial, q) : State<dim>{};
    const NaturalTerms &terms =
        face.terms.emplace_back(natural_terms(equation, condition, x, inside, normal, w));
    if (condition.law)
      linearisation->value_of(*condition.law, x, w);
    face.weights.push_back(quadrature.weights()[q] * equation.domain().circumference(x));
    if (condition.is_dirichlet || equation.domain().is_inner(id))
      face.conormals.push_back(equation.given_at(inside, w).a * normal);
    for (unsigned other = 0; other < w.others.size() && !condition.is_dirichlet; ++other)
      if (equation.needs()[other])
        face.couplings[other].push_back(
            coupling_on_face(equation, condition, x, inside, normal, w, other));
    const bool is_frozen = linearisation != nullptr && linearisation->is_frozen();
    if (condition.is_dirichlet) // what integration by parts leaves, if test functions are free
      face.coefficients.push_back(
          {{}, {}, -face.conormals.back(), equation.is_conservative() ? terms.outflow : 0});
    else
      face.coefficients.push_back(
          {{}, {}, {}, is_frozen ? terms.robin : terms.weak_factor, terms.load});
  }
  return face;
}

#define INSTANTIATE(dim) template class FaceAssembler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
