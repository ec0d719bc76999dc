#include <layerfem/assembly/cell_assembler.h>

#include <layerfem/assembly/projected_field.h>

#include <numeric>

namespace layerfem {

namespace {

/// Up to so many pieces of data in a cell, the shape functions are evaluated on each.
constexpr std::size_t few_pieces = 4;

} // namespace

template <int dim>
CellAssembler<dim>::CellAssembler(const Equation<dim> &equation, const WeakForm<dim> &form,
                                  const Iterate<dim> &iterate)
    : faces(equation, *iterate.spaces, form), equation(equation), spaces(*iterate.spaces),
      form(form), sigma(iterate.sigma), storage_slopes(iterate.storage_slopes),
      quadrature({&spaces.trial().element, &spaces.test_element()}) {
  cell.is_conservative = equation.is_conservative();
  if (equation.has_laws())
    linearisation.emplace(equation, iterate);
  if (dim > 1 && must_balance(equation, form)) {
    // Diffusion balances with any rule, since the test functions' gradients sum to zero.
    const auto varies = [](const Field<dim> &field) { return field.law || !field.is_constant(); };
    const auto &b = equation.fields()->b;
    balance_needs_degrees = std::any_of(b.begin(), b.end(), varies) ||
                            varies(equation.reaction()) || varies(equation.source()) ||
                            (equation.capacity() && varies(*equation.capacity()));
  }
}

template <int dim>
void CellAssembler<dim>::describe_edges(unsigned index, const CellGeometry<dim> &geometry,
                                        const StateOnCell<dim> &state) {
  const Indices trial_indices = spaces.trial().indices(index);
  const auto hangs_on = [&](unsigned v, unsigned other) {
    const auto &hanging = spaces.trial().hanging_nodes;
    const auto *parents = hanging.get_constraint_entries(trial_indices[v]);
    return parents != nullptr &&
           (hanging.is_constrained(trial_indices[other]) ||
            std::any_of(parents->begin(), parents->end(),
                        [&](const auto &parent) { return parent.first == trial_indices[other]; }));
  };
  for (unsigned line = 0; line < dealii::GeometryInfo<dim>::lines_per_cell; ++line) {
    const unsigned from = dealii::GeometryInfo<dim>::line_to_cell_vertices(line, 0);
    const unsigned to = dealii::GeometryInfo<dim>::line_to_cell_vertices(line, 1);
    const int d = (to - from) / 2;
    const Tensor<1, dim> along = geometry.edge(from, d);
    CellFacts<1> edge = edge_facts(equation, geometry, from, to, state);
    // A bubble could not be continuous across a hanging node.
    if ((spaces.mesh().split_edges(index) >> line & 1U) != 0 || hangs_on(from, to) ||
        hangs_on(to, from))
      edge.direction[0] = 0;
    edge.flow_length = edge.h * std::abs(edge.direction[0]);
    cell.edges[from][d] = cell.edges[to][d] = edge;
    cell.edge_centres[from][d] = cell.edge_centres[to][d] = geometry.vertices[from] + along / 2;
  }
}

template <int dim>
void CellAssembler<dim>::choose_rule(const CellGeometry<dim> &geometry, unsigned extra) {
  rule.clear();
  const unsigned coefficients = equation.outline_operator(geometry, rule) +
                                (linearisation ? linearisation->outline(rule) : 0);
  const bool may_project = dim > 1 && !equation.source().law &&
                           spaces.trial().per_cell >= many_shapes && rule.is_plain();
  unsigned source = equation.source().outline(geometry, rule);
  const unsigned element = spaces.test_element().degree;
  const unsigned test =
      element + form.outline(cell, rule.breaks) + (geometry.is_parallelepiped() ? 0 : dim - 1) +
      equation.domain().radial_power +
      (balance_needs_degrees && coefficients + source > 0 ? degrees_for_balance : 0);
  fine_rule.reset();
  std::size_t pieces = 1;
  for (const auto &cuts : rule.breaks)
    pieces *= std::set(cuts.begin(), rule.has_data_breaks ? cuts.end() : cuts.begin()).size() + 1;
  projects_all = pieces > few_pieces && !linearisation;
  if (projects_all) {
    // With a point for each degree, a projection gives the form the same value as the field does.
    const unsigned products = 2 * element + equation.domain().radial_power;
    fine_rule.emplace(rule).finish(products + std::max(coefficients, source));
    rule.clear();
    return rule.finish(2 * products);
  }
  if (may_project && (!rule.is_plain() || source > coefficients + element + 1)) {
    // A rule that follows an oblique feature gives it no degree, and f may be of any beside it.
    fine_rule.emplace(rule).finish(test + std::max(source, element));
    rule.clear();
    source = 0;
  }
  // Stabilisation multiplies the integrand by b a second time. In 2D and 3D, and in time, the extra
  // points for that would cost too much.
  rule.finish(2 * extra + test + (dim == 1 && !equation.is_transient() ? coefficients : 0) +
              std::max(coefficients + element, source));
}

template <int dim>
void CellAssembler<dim>::sample(unsigned index, unsigned extra) {
  const auto geometry = spaces.mesh().geometry(index);
  StateOnCell<dim> state;
  if (linearisation) {
    linearisation->reinit(index, geometry);
    state = [&](const Position<dim> &unit) { return linearisation->w.state(geometry, unit); };
  }
  MeshFlow<dim> mesh_flow;
  if (spaces.mesh().is_moving() && equation.is_transient()) {
    const Position<dim> centre = geometry.unit_centre();
    const double m = equation.capacity_at(geometry.position(centre),
                                          equation.capacity()->law ? state(centre) : State<dim>{});
    central_capacity = std::isfinite(m) ? m : 0;
    mesh_flow = [&](const Position<dim> &unit) {
      return central_capacity * spaces.mesh().velocity(index, unit);
    };
  }
  static_cast<CellFacts<dim> &>(cell) =
      cell_facts(equation, geometry, spaces.degree(), state, mesh_flow);

  if (spaces.has_bubbles())
    describe_edges(index, geometry, state);
  own_index = index;
  natural_faces.clear();
  for (const auto &[owner, number, id] : spaces.mesh().boundary_faces(index))
    if (spaces.is_free(index, number) ||
        (!equation.domain().is_inner(id) &&
         !equation.condition_at(geometry.face_centre(number), id).is_dirichlet))
      natural_faces.push_back(face(number, id));

  choose_rule(geometry, extra);
  quadrature.reinit(geometry, rule);
  cell.unit_points = &quadrature.unit_points();
  cell.weights = quadrature.weights();
  sampler.reinit(geometry, quadrature.unit_points());
  sampler.get_coefficients(equation, cell.coefficients);
  for (std::size_t q = 0; q < quadrature.size() && !equation.domain().is_cartesian(); ++q)
    cell.weights[q] *= equation.domain().circumference(sampler.position(q));
  if (equation.has_storage_law())
    capacities.assign(quadrature.size(), 1);
  else if (equation.is_transient())
    capacities = sampler.values(*equation.capacity());
  if (const std::size_t n = spaces.trial().per_cell; !storage_slopes.empty()) {
    const double *const slopes = &storage_slopes.at(equation.number())[index * n * n];
    mean_slope = std::abs(std::accumulate(slopes, slopes + n * n, 0.0)) / static_cast<double>(n);
  }
  if (fine_rule)
    project_coefficients(geometry);
  if (linearisation)
    linearisation->linearise(quadrature, cell);
  if (equation.is_transient() && equation.capacity()->law && !equation.has_storage_law())
    for (std::size_t q = 0; q < capacities.size(); ++q)
      capacities[q] =
          linearisation
              ->value_of(*equation.capacity()->law, sampler.position(q), linearisation->state(q))
              .value;
  for (std::size_t q = 0; q < capacities.size(); ++q)
    cell.coefficients[q].c += sigma * mean_slope * capacities[q];
  for (std::size_t q = 0; q < capacities.size() && mesh_flow; ++q)
    cell.coefficients[q].b -= (equation.has_storage_law() ? central_capacity : capacities[q]) *
                              spaces.mesh().velocity(index, (*cell.unit_points)[q]);
  quadrature.get_shapes(0, cell.trial, cell.coefficients.data());
  if (&spaces.test_element() == &spaces.trial().element)
    cell.test = cell.trial;
  else
    quadrature.get_shapes(1, cell.test, cell.coefficients.data());
}

template <int dim>
void CellAssembler<dim>::reinit(unsigned index, unsigned extra) {
  sample(index, extra);
  form.choose_test_functions(cell);
}

template <int dim>
Face<dim> CellAssembler<dim>::face(unsigned number, unsigned id) {
  return faces.face(cell, spaces.mesh().geometry(own_index), number, id,
                    linearisation ? &*linearisation : nullptr);
}

template <int dim>
Face<dim> CellAssembler<dim>::trial_face(unsigned index, unsigned number, unsigned id) {
  const auto geometry = spaces.mesh().geometry(index);
  if (linearisation)
    linearisation->reinit(index, geometry);
  return faces.trial_face(geometry, number, id, linearisation ? &*linearisation : nullptr);
}

template <int dim>
void CellAssembler<dim>::project_coefficients(const CellGeometry<dim> &geometry) {
  fine_quadrature.reinit(geometry, *fine_rule);
  const auto project = [&](const Field<dim> &field, const auto &set) {
    if (field.is_constant())
      return;
    const auto values = projected_field(field, fine_quadrature, quadrature, rule.points);
    for (std::size_t q = 0; q < values.size(); ++q)
      set(cell.coefficients[q], values[q]);
  };
  project(equation.source(), [](auto &k, double value) { k.f = value; });
  if (!projects_all)
    return;
  if (equation.is_transient())
    capacities = projected_field(*equation.capacity(), fine_quadrature, quadrature, rule.points);
  equation.for_operator_fields(project);
}

// A source is one more point of quadrature, for the load alone. On a cell's border it lies in no
// cell's interior, and so not in the residual that stabilisation tests with derivatives.
template <int dim>
void CellAssembler<dim>::add_point_loads(LocalSystem &local, Couplings *couplings) {
  const auto [first, end] = spaces.point_loads.equal_range(own_index);
  for (auto next = first; next != end; ++next) {
    const auto &[unit, number] = next->second;
    const PointSource<dim> &source = equation.point_sources()[number];
    const auto geometry = spaces.mesh().geometry(own_index);
    CellQuadrature<dim> single({&spaces.trial().element, &spaces.test_element()});
    single.reinit_at(geometry, unit);
    Cell<dim> point = cell;
    point.unit_points = &single.unit_points();
    point.weights = {1};
    single.get_shapes(0, point.trial);
    const State<dim> w = linearisation ? linearisation->w.state(point.trial, 0) : State<dim>{};
    point.coefficients = {equation.linearised_at(single.position(0), w)};
    point.coefficients[0].f = 1;
    single.get_shapes(1, point.test, point.coefficients.data());
    form.choose_test_functions(point);
    for (int d = 0; d < dim; ++d)
      if (std::min(unit[d], 1 - unit[d]) <= resolution_along(geometry, d))
        for (Shape<dim> &v : point.test.entries)
          v = {v.value, {}, 0};
    LocalSystem added;
    added.reset(local.rows(), local.columns);
    form.assemble(point, added);
    const auto strength = source.law ? linearisation->value_of(*source.law, single.position(0), w)
                                     : Law::Value<dim>{source.strength};
    const auto add_slope = [&](double slope, LocalSystem &block) {
      for (unsigned i = 0; i < block.rows(); ++i) {
        block.row_sums[i] -= slope * added.load[i];
        for (unsigned j = 0; j < block.columns; ++j)
          block(i, j) -= slope * point.trial(0, j).value * added.load[i];
      }
    };
    for (unsigned i = 0; i < local.rows(); ++i)
      local.load[i] += (strength.value - strength.by_u * w.u) * added.load[i];
    add_slope(strength.by_u, local);
    for (std::size_t k = 0; k < strength.by_others.size() && couplings != nullptr; ++k)
      if (const auto block = couplings->find(source.law->others[k].unknown);
          block != couplings->end())
        add_slope(strength.by_others[k], block->second);
  }
}

template <int dim>
void CellAssembler<dim>::add_natural_terms(bool against_test, LocalSystem &local) const {
  for (const Face<dim> &face : natural_faces)
    integrate(face, against_test ? face.test : face.trial, face.trial, local, convection_diffusion,
              source_load);
}

template <int dim>
void CellAssembler<dim>::find_couplings(bool against_test, const double *source_weights,
                                        Couplings &couplings) const {
  Shapes<dim> curved; // with the Hessians that a coupling's own a makes
  for (auto &[other, block] : couplings) {
    const Shapes<dim> &test = against_test ? cell.test : cell.trial;
    block.reset(test.count, cell.trial.count);
    const std::vector<Coefficients<dim>> k = linearisation->coupling(quadrature, other);
    const bool has_flux = std::any_of(k.begin(), k.end(), [](const auto &one) {
      return one.a.norm_square() + one.carried.norm_square() > 0;
    });
    if (has_flux)
      quadrature.get_shapes(0, curved, k.data());
    add_coupling(cell.weights, test, has_flux ? curved : cell.trial, k, source_weights, block);
    for (const Face<dim> &face : natural_faces)
      if (const auto terms = face.couplings.find(other); terms != face.couplings.end())
        add_coupling(face.weights, against_test ? face.test : face.trial, face.trial, terms->second,
                     nullptr, block);
  }
}

template <int dim>
void CellAssembler<dim>::trial_couplings(Couplings &couplings) const {
  find_couplings(false, nullptr, couplings);
}

template <int dim>
void CellAssembler<dim>::method_system(LocalSystem &local, LocalSystem *mass,
                                       Couplings *couplings) {
  local.reset(cell.test.count, cell.trial.count);
  form.assemble(cell, local);
  if (spaces.mesh().is_moving() && equation.has_storage_law())
    find_drift(local);
  if (mass != nullptr)
    find_mass(local, *mass);
  if (couplings != nullptr)
    find_couplings(true, local.source_weights.data(), *couplings);
  for (const auto &[unknown, slopes] : storage_slopes)
    add_storage_slopes(local, unknown,
                       unknown == equation.number() ? local : couplings->at(unknown));
  if (linearisation)
    linearisation->add_flux_loads(cell, local);
  add_natural_terms(true, local);
  add_point_loads(local, couplings);
}

template <int dim>
void CellAssembler<dim>::product(bool of_test, const WeakForm<dim> &of, LocalSystem &local) const {
  const Shapes<dim> &shapes = of_test ? cell.test : cell.trial;
  local.reset(shapes.count, shapes.count);
  of.add_test_product(cell, shapes, local);
  if (of_test ? spaces.are_tests_pinned : equation.has_dirichlet_part())
    return;
  const double length = equation.domain().diameter();
  const auto add_values = [&](const Cell<dim> &where, double factor) {
    const Shapes<dim> &own = of_test ? where.test : where.trial;
    factor *= of.test_weight(cell);
    integrate(
        where, own, own, local,
        [&](const auto &v, const auto &w, const auto &) { return factor * w.value * v.value; },
        no_load);
  };
  if (equation.domain().is_periodic() || !equation.domain().is_cartesian())
    return add_values(cell, 1 / (length * length));
  for (const Face<dim> &face : natural_faces)
    if (dim > 1 || face.id == 0)
      add_values(face, 1 / length);
}

template <int dim>
void CellAssembler<dim>::trial_form(bool is_stabilised, LocalSystem &local) const {
  const double hidden = cell.speed * cell.flow_length / (std::sqrt(12.0) * cell.degree);
  const double added = std::hypot(cell.diffusion, hidden) - cell.diffusion;
  const double delta = is_stabilised && added > 0 ? added / (cell.speed * cell.speed) : 0;
  local.reset(cell.trial.count, cell.trial.count);
  integrate(
      cell, cell.trial, cell.trial, local,
      [&](const auto &v, const auto &u, const auto &k) {
        return convection_diffusion(v, u, k) + delta * (k.b * u.gradient) * (k.b * v.gradient);
      },
      no_load);
  add_natural_terms(false, local);
}

#define INSTANTIATE(dim) template class CellAssembler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
