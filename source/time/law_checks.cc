#include <layerfem/time/law_checks.h>

#include <layerfem/assembly/cell_function.h>
#include <layerfem/equation/linearisation.h>
#include <layerfem/runtime/communicator.h>
#include <layerfem/runtime/solve_failure.h>

namespace layerfem {
namespace {

/// Data may miss the edge of a law by this share of a typical u, as cos(pi / 2) misses 0.
constexpr double edge_slack = 1e-9;
/// A cell is flat if u moves by so many times its range there. Else neighbours drag it along.
constexpr double flatness = 10;
/// A source accounts for a change that is up to so many times what it adds.
constexpr double source_margin = 2;

template <int dim>
Bounds range_on(CellFunction<dim> &u, unsigned cell, unsigned nodes) {
  u.reinit(cell);
  Bounds range = Bounds::nothing();
  for (unsigned i = 0; i < nodes; ++i)
    range.include(u[i]);
  return range;
}

/// The largest rate at which sources change a value u on a cell. `inner(x)` gives a source's size
/// at a place, and `outer(law, x)` that of a law on the boundary or at a point.
template <int dim, typename Inner, typename Outer>
double fastest_on(const Equation<dim> &equation, const Spaces<dim> &spaces, unsigned cell,
                  const State<dim> &state, const Inner &inner, const Outer &outer) {
  const auto geometry = spaces.mesh().geometry(cell);
  const auto centre = position_of(geometry.centre());
  double fastest = inner(centre);
  for (const Point<dim> &vertex : geometry.vertices)
    fastest = std::max(fastest, inner(position_of(vertex)));
  // What enters through a face or at a point fills this cell at least.
  for (const auto &[owner, number, id] : spaces.mesh().boundary_faces(cell))
    if (const Point<dim> x = geometry.face_centre(number); equation.condition_at(x, id).law)
      fastest +=
          outer(*equation.condition_at(x, id).law, position_of(x)) / geometry.widths()[number / 2];
  for (auto [load, end] = spaces.point_loads.equal_range(cell); load != end; ++load)
    if (const PointSource<dim> &source = equation.point_sources()[load->second.number]; source.law)
      fastest += outer(*source.law, position_of(source.place)) / geometry.size();
  return fastest > 0 ? fastest / equation.capacity_at(centre, state) : 0;
}

/// Among all that act on a cell.
template <int dim>
std::vector<const Law *> laws_on(const Equation<dim> &equation, const Spaces<dim> &spaces,
                                 unsigned cell) {
  std::vector<const Law *> laws;
  for (const auto &[owner, number, id] : spaces.mesh().boundary_faces(cell))
    if (const auto &law =
            equation.condition_at(spaces.mesh().geometry(cell).face_centre(number), id).law)
      laws.push_back(&*law);
  for (auto [load, end] = spaces.point_loads.equal_range(cell); load != end; ++load)
    if (const auto &law = equation.point_sources()[load->second.number].law)
      laws.push_back(&*law);
  return laws;
}

/// What the data add in a unit of time to a uniform u, per volume, at a place on a cell.
template <int dim>
double push_at(const Equation<dim> &equation, const Spaces<dim> &spaces, unsigned cell,
               const Position<dim> &x, const State<dim> &state) {
  const double u = state.u;
  const Coefficients<dim> k = equation.linearised_at(x, state);
  const auto geometry = spaces.mesh().geometry(cell);
  double push = k.f - (k.c + k.div_carried) * u;
  // A node at the end of a cell of degree p stands for about 1 / p^2 of it.
  const double sharpness = 2.0 * spaces.degree() * spaces.degree();
  for (const auto &[owner, number, id] : spaces.mesh().boundary_faces(cell)) {
    const Point<dim> centre = geometry.face_centre(number);
    const Tensor<1, dim> across = invert(geometry.jacobian(geometry.unit_centre()))[number / 2];
    if (const BoundaryCondition &condition = equation.condition_at(centre, id);
        !condition.is_dirichlet && !equation.domain().is_inner(id)) {
      const NaturalTerms terms =
          natural_terms(equation, condition, position_of(centre), position_of(centre),
                        (number % 2 == 0 ? -1 : 1) / across.norm() * across, state);
      push += sharpness * across.norm() * (terms.value - terms.robin * u);
    }
  }
  for (auto [load, end] = spaces.point_loads.equal_range(cell); load != end; ++load) {
    const PointSource<dim> &source = equation.point_sources()[load->second.number];
    push += std::pow(sharpness / geometry.size(), dim) *
            (source.law ? source.law->template value<dim>(x, state) : source.strength);
  }
  return push;
}

/// The complaint of a law that data miss by more than rounding.
template <int dim>
std::string fault_of_data(const Law &law, const Position<dim> &x, const State<dim> &state) {
  const char *flaw = law.flaw<dim>(x, state);
  return flaw != nullptr &&
                 std::abs(state.u - law.edge<dim>(x, state)) > edge_slack * std::abs(*law.anchor)
             ? law.complaint<dim>(flaw, x, state)
             : "";
}

/// What lies between two ranges. If they overlap, its ends are in the wrong order.
Bounds gap_of(const Bounds &first, const Bounds &last) {
  return {std::min(first.high, last.high), std::max(first.low, last.low)};
}

Bounds range_of(const std::vector<double> &values) {
  const auto [low, high] = std::minmax_element(values.begin(), values.end());
  return {*low, *high};
}

/// Those that may lack a value somewhere.
template <int dim>
std::vector<const Law *> bounded_laws(const Equation<dim> &equation) {
  std::vector<const Law *> laws;
  for (const Field<dim> *field : equation.coefficients())
    if (field->law && field->law->holds_own() && !field->law->holds_other_gradients() &&
        (field->law->kind != Law::Kind::any || !field->law->formula.is_polynomial()))
      laws.push_back(&*field->law);
  return laws;
}

} // namespace

// The rough parts of a and b act on the gradient, and where that is large the values overlap.
template <int dim>
void add_skipped_features(const Equation<dim> &equation, const Solution<dim> &before,
                          const Solution<dim> &after, double length, double strictness,
                          std::vector<double> &error) {
  const Space<dim> &space = after.spaces->trial();
  CellFunction<dim> old_u(before);
  CellFunction<dim> new_u(after);
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    const Bounds first = range_on(old_u, cell, space.per_cell);
    const Bounds last = range_on(new_u, cell, space.per_cell);
    const Bounds gap = gap_of(first, last);
    const bool has_gap = gap.low < gap.high;
    std::vector<std::pair<std::size_t, Bounds>> other_gaps;
    for (std::size_t k = 0; k < new_u.other_coefficients().size(); ++k)
      if (const auto &values = new_u.other_coefficients()[k]; !values.empty())
        if (const Bounds passed = gap_of(range_of(old_u.other_coefficients()[k]), range_of(values));
            passed.low < passed.high)
          other_gaps.emplace_back(k, passed);
    if (!has_gap && other_gaps.empty())
      continue;
    const State<dim> middle = new_u.flat((gap.low + gap.high) / 2, space.mesh.geometry(cell));
    State<dim> low{has_gap ? gap.low : middle.u, {}, middle.others};
    State<dim> high{has_gap ? gap.high : middle.u, {}, middle.others};
    for (const auto &[k, passed] : other_gaps) {
      low.others[k].u = passed.low;
      high.others[k].u = passed.high;
    }
    const auto roughness = [&](const Law &law, const Position<dim> &x) {
      return law.formula.is_polynomial() ? 0 : law.between<dim>(x, low, x, high).roughness();
    };
    const auto inner = [&](const Position<dim> &x) {
      const auto &f = equation.source().law;
      const auto &c = equation.reaction().law;
      return (f ? roughness(*f, x) : 0) + (c ? gap.magnitude() * roughness(*c, x) : 0);
    };
    const double hidden =
        length * fastest_on(equation, *after.spaces, cell, middle, inner, roughness);
    const bool may_hold_up =
        2 * hidden > gap.width() && gap.width() > flatness * std::max(first.width(), last.width());
    const double missed = other_gaps.empty()
                              ? std::min(hidden, gap.width()) * (may_hold_up ? strictness : 1)
                          : std::isfinite(hidden) ? hidden
                                                  : 0;
    for (const Index index : space.indices(cell)) {
      double &value = error[space.relevant.index_within_set(index)];
      value = std::abs(value) < missed ? missed : value;
    }
  }
}

template <int dim>
double growth_bound(const Equation<dim> &equation, const Solution<dim> &solution) {
  const Field<dim> &c = equation.reaction();
  const auto &f = equation.source().law;
  if (!equation.is_transient() || (!(f && f->holds_own()) && !c.law && !equation.has_outer_law() &&
                                   c.is_constant() && c.value({}) >= 0))
    return 0;
  const Space<dim> &space = solution.spaces->trial();
  CellFunction<dim> function(solution);
  double fastest = 0;
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    const Bounds range = range_on(function, cell, space.per_cell);
    State<dim> state = function.flat(0, space.mesh.geometry(cell));
    for (const double u : {range.low, range.high}) {
      state.u = u;
      const auto slope = [&](const Law &law, const Position<dim> &x) {
        return law.at<dim>(x, state).by_u;
      };
      const auto inner = [&](const Position<dim> &x) {
        const auto rate = c.law ? c.law->template at<dim>(x, state) : Law::Value<dim>{c.value(x)};
        return (f ? slope(*f, x) : 0) - rate.value - rate.by_u * u;
      };
      fastest =
          std::max(fastest, fastest_on(equation, *solution.spaces, cell, state, inner, slope));
    }
  }
  return dealii::Utilities::MPI::max(fastest, space.ranks);
}

template <int dim>
void check_range(const Equation<dim> &equation, const Solution<dim> &before,
                 const Solution<dim> &after, double length) {
  const Spaces<dim> &spaces = *after.spaces;
  const Space<dim> &space = spaces.trial();
  CellFunction<dim> old_u(before);
  CellFunction<dim> new_u(after);
  const std::vector<const Law *> inner = bounded_laws(equation);
  std::string fault;
  for (unsigned cell = 0; cell < space.mesh.n_cells() && fault.empty(); ++cell) {
    std::vector<const Law *> laws = laws_on(equation, spaces, cell);
    laws.insert(laws.end(), inner.begin(), inner.end());
    if (laws.empty())
      continue;
    const Bounds range = range_on(new_u, cell, space.per_cell);
    old_u.reinit(cell);
    const auto geometry = space.mesh.geometry(cell);
    for (unsigned i = 0; i < space.per_cell; ++i) {
      const double u = new_u[i];
      const bool is_given = !space.is_plain[cell] && space.fixed_share(space.indices(cell)[i]) == 1;
      if (u != range.low && u != range.high && !is_given)
        continue;
      const auto x = geometry.position(position_of(space.element.unit_support_point(i)));
      const State<dim> state = new_u.at_node(i);
      for (const Law *law : laws) {
        const char *flaw = fault.empty() ? law->flaw<dim>(x, state) : nullptr;
        if (flaw != nullptr && is_given)
          fault = fault_of_data<dim>(*law, x, state);
        if (flaw == nullptr || is_given ||
            law->flaw<dim>(x, {old_u[i], {}, state.others}) != nullptr)
          continue;
        const State<dim> edge{law->edge<dim>(x, state), {}, new_u.flat(0, geometry).others};
        const double gain = length * push_at(equation, spaces, cell, x, edge);
        if (source_margin * gain / (u - old_u[i]) >
            equation.capacity_at(x, {*law->anchor, {}, state.others}))
          fault = law->complaint<dim>(flaw, x, state);
      }
    }
  }
  if (fault = first_of_all(fault, space.ranks); !fault.empty())
    throw law_failure(fault);
}

template <int dim>
void check_initial_range(const Equation<dim> &equation) {
  for (const Law *law : bounded_laws(equation))
    for (const auto &point : equation.domain().inner_points()) {
      const auto x = position_of(point);
      const double u = equation.has_initial_value() ? equation.initial_value().value(x) : 0;
      if (const std::string fault = law->others.empty() ? fault_of_data<dim>(*law, x, {u}) : "";
          !fault.empty())
        throw law_failure("at t = 0: " + fault);
    }
}

#define INSTANTIATE(dim)                                                                           \
  template void add_skipped_features(const Equation<dim> &, const Solution<dim> &,                 \
                                     const Solution<dim> &, double, double,                        \
                                     std::vector<double> &);                                       \
  template double growth_bound(const Equation<dim> &, const Solution<dim> &);                      \
  template void check_range(const Equation<dim> &, const Solution<dim> &, const Solution<dim> &,   \
                            double);                                                               \
  template void check_initial_range(const Equation<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
