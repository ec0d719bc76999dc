#include <layerfem/assembly/cell_linearisation.h>

#include <deque>

namespace layerfem {
namespace {

/// Of a law's size on the cell, what its quadrature may miss.
constexpr double negligible_roughness = 1e-13;
/// The same in time, where a cell is integrated many thousand times.
constexpr double negligible_in_time = 1e-7;
/// Bounds the cost of a law that is rough all over a cell, where bisection would not end.
constexpr std::size_t most_cuts = 200;
/// Between its nodes, u may pass their range by this share of it.
constexpr double overshoot = 0.3;
/// Of a cell, for a switch that moves in time. The residual then jumps by less than any threshold.
constexpr double switch_accuracy = 1e-11;

template <std::size_t dim>
std::uint64_t branch_at(const Law &law, const std::array<long double, dim> &x, double u) {
  return law.between<dim>(x, {u}, x, {u}).branch;
}

} // namespace

template <int dim>
CellLinearisation<dim>::CellLinearisation(const Equation<dim> &equation,
                                          const Iterate<dim> &iterate)
    : w(iterate.spaces->trial(), iterate.u, &iterate.others), equation(equation), iterate(iterate),
      previous(iterate.spaces->trial(), iterate.previous), has_laws(!equation.inner_laws().empty()),
      needs_hessians(equation.needs_hessians()) {
  equation.for_operator_fields([&](const Field<dim> &field, const auto & /*set*/) {
    if (!field.law)
      return;
    // In time, an a or b that is merely steep is left to the mesh, like the gradient that it acts
    // on.
    const bool switches_with_others =
        field.law->formula.has_switches() && !field.law->others.empty();
    if (!equation.scope().time || &field == &equation.reaction() || switches_with_others)
      followed.push_back(&*field.law);
    else if (dim == 1 && field.law->formula.has_switches())
      switching.push_back(&field);
  });
  if (equation.source().law)
    followed.push_back(&*equation.source().law);
  followed.erase(std::remove_if(followed.begin(), followed.end(),
                                [](const Law *law) { return law->formula.is_polynomial(); }),
                 followed.end());
}

template <int dim>
void CellLinearisation<dim>::reinit(unsigned cell, const CellGeometry<dim> &cell_geometry) {
  geometry = cell_geometry;
  w.reinit(cell);
  if (iterate.pseudo_rate > 0)
    previous.reinit(cell);
}

// In 2D and 3D a switch in u follows a curve that moves with each step. Tolerance refines there.
template <int dim>
unsigned CellLinearisation<dim>::outline(Outline<dim> &outline) const {
  if constexpr (dim == 1) {
    for (const Law *law : followed)
      add_cuts(*law, outline.breaks[0]);
    for (const Field<dim> *field : switching)
      for (unsigned i = 0, pieces = is_crossed(*field) ? 2 * iterate.spaces->degree() : 0;
           i < pieces; ++i)
        add_switches(*field->law, {i * 1.0L / pieces, (i + 1.0L) / pieces}, outline.breaks[0]);
  }
  const unsigned degree = iterate.spaces->degree();
  return !has_laws ? 0 : dim == 3 || equation.is_transient() ? degree : degree + 2;
}

template <int dim>
bool CellLinearisation<dim>::is_crossed(const Field<dim> &field) const {
  Bounds range = Bounds::nothing();
  for (unsigned i = 0; i < iterate.spaces->trial().per_cell; ++i)
    range.include(w[i]);
  range = range + Bounds{-overshoot, overshoot} * range.width();
  const auto x = position_of(geometry.centre());
  const Enclosure<1> values = field.law->template between<dim>(x, {range.low}, x, {range.high});
  return values.roughness() > negligible_in_time * field.integrand().peak &&
         branch_at(*field.law, x, range.low) != branch_at(*field.law, x, range.high);
}

template <int dim>
bool CellLinearisation<dim>::has_moving_cuts() const {
  return std::any_of(switching.begin(), switching.end(),
                     [&](const Field<dim> *field) { return is_crossed(*field); });
}

template <int dim>
void CellLinearisation<dim>::add_switches(const Law &law, const std::array<long double, 2> &piece,
                                          std::vector<long double> &cuts) const {
  const auto x = position_of(geometry.centre());
  const auto branch = [&](long double unit) {
    return branch_at(law, x, w.at(point_at<dim>({unit})));
  };
  const std::uint64_t last = branch(piece[1]);
  for (long double left = piece[0]; cuts.size() < most_cuts;) {
    const std::uint64_t first = branch(left);
    if (first == last)
      return;
    long double right = piece[1];
    while (right - left > switch_accuracy)
      (branch((left + right) / 2) == first ? left : right) = (left + right) / 2;
    left = right;
    if (left < 1)
      cuts.push_back(left);
  }
}

// Where a jumps, a_u has a peak of no width. It shows between two points of quadrature.
template <int dim>
void CellLinearisation<dim>::add_jump_drifts(const CellQuadrature<dim> &quadrature) {
  const Field<dim> &a = equation.diffusion().components()[0];
  if (std::count(switching.begin(), switching.end(), &a) == 0 || !is_crossed(a))
    return;
  for (std::size_t q = 0; q + 1 < loads.size(); ++q) {
    const Position<dim> x = quadrature.position(q);
    const double here = states[q].u;
    const double next = states[q + 1].u;
    if (branch_at(*a.law, x, here) == branch_at(*a.law, x, next))
      continue;
    const double jump =
        a.law->template value<dim>(x, {next}) - a.law->template value<dim>(x, {here});
    for (const std::size_t side : {q, q + 1})
      loads[side].drift[0] -= jump / 2 / quadrature.weights()[side];
  }
}

// Between close points the iterate is all but straight, so the law's bounds on a straight path
// show where it switches or peaks.
template <int dim>
void CellLinearisation<dim>::add_cuts(const Law &law, std::vector<long double> &cuts) const {
  struct Sample {
    long double unit;
    Position<dim> x;
    State<dim> state;
  };
  const auto sample = [&](long double unit) {
    return Sample{unit, geometry.position({unit}), w.state(geometry, {unit})};
  };
  const auto between = [&](const Sample &left, const Sample &right) {
    return law.between<dim>(left.x, left.state, right.x, right.state);
  };
  const unsigned pieces = iterate.spaces->degree() + 1;
  std::deque<std::pair<Sample, Sample>> open;
  double size = 0;
  for (unsigned i = 0; i < pieces; ++i) {
    open.emplace_back(i == 0 ? sample(0) : open.back().second, sample((i + 1.0L) / pieces));
    size = std::max(size, std::abs(between(open.back().first, open.back().second).centre));
  }
  const double negligible = equation.is_transient() ? negligible_in_time : negligible_roughness;
  if (equation.is_transient()) // or a law like max(u, 0) would be cut wherever u is noise
    for (const Field<dim> *field : equation.coefficients())
      size = std::max(size, field->law && &*field->law == &law ? field->integrand().peak : 0);
  const std::size_t most = cuts.size() + most_cuts;
  for (; !open.empty() && cuts.size() < most; open.pop_front()) {
    const auto [left, right] = open.front();
    const long double width = right.unit - left.unit;
    if (width < negligible || !(between(left, right).roughness() * width > negligible * size))
      continue;
    const Sample middle = sample(left.unit + width / 2);
    for (const long double cut : {left.unit, middle.unit, right.unit})
      if (0 < cut && cut < 1 && std::count(cuts.begin(), cuts.end(), cut) == 0)
        cuts.push_back(cut);
    open.emplace_back(left, middle);
    open.emplace_back(middle, right);
  }
}

template <int dim>
void CellLinearisation<dim>::linearise(const CellQuadrature<dim> &quadrature, Cell<dim> &cell) {
  quadrature.get_shapes(0, cell.trial);
  loads.resize(quadrature.size());
  states.resize(quadrature.size());
  for (std::size_t q = 0; q < loads.size(); ++q) {
    Coefficients<dim> &k = cell.coefficients[q];
    State<dim> &state = states[q] = w.state(cell.trial, q);
    for (std::size_t j = 0; j < state.others.size() && needs_hessians; ++j)
      if (const std::vector<double> &values = w.other_coefficients()[j]; !values.empty())
        state.others[j].hessian = quadrature.hessian(q, values, state.others[j].gradient);
    if (is_frozen())
      freeze(equation, quadrature.position(q), state, k);
    else
      loads[q] = layerfem::linearise(equation, quadrature.position(q), state, k);
    if (iterate.pseudo_rate > 0) {
      k.c += iterate.pseudo_rate;
      k.f += iterate.pseudo_rate * previous.state(cell.trial, q).u;
    }
    bool is_sound = std::isfinite(k.a.norm_square() + k.b.norm_square() + k.c + k.f);
    for (int d = 0; d < dim; ++d)
      is_sound = is_sound && k.a[d][d] >= 0;
    if (!is_sound && fault.empty())
      fault = fault_at(equation, quadrature.position(q), state);
  }
  if (iterate.sigma > 0)
    add_jump_drifts(quadrature);
}

template <int dim>
std::vector<Coefficients<dim>>
CellLinearisation<dim>::coupling(const CellQuadrature<dim> &quadrature, unsigned other) const {
  std::vector<Coefficients<dim>> by_point(states.size());
  for (std::size_t q = 0; q < states.size(); ++q)
    by_point[q] = coupling_at(equation, quadrature.position(q), states[q], other);
  return by_point;
}

// What f adds to a load, less the test function itself, is the method's stabilisation.
template <int dim>
void CellLinearisation<dim>::add_flux_loads(const Cell<dim> &cell, LocalSystem &local) const {
  for (std::size_t q = 0; q < loads.size(); ++q)
    for (unsigned i = 0; i < local.rows(); ++i) {
      const Shape<dim> &v = cell.test(q, i);
      const double stabilisation =
          local.source_weights[q * local.rows() + i] - cell.weights[q] * v.value;
      local.load[i] +=
          loads[q].divergence * stabilisation - cell.weights[q] * (loads[q].flux * v.gradient);
      const Tensor<1, dim> &drift = loads[q].drift;
      if (iterate.sigma == 0 || drift.norm_square() == 0)
        continue;
      const double carried = cell.weights[q] * (drift * v.gradient);
      local.row_sums[i] -= carried;
      for (unsigned j = 0; j < local.columns; ++j)
        local(i, j) +=
            stabilisation * (drift * cell.trial(q, j).gradient) - carried * cell.trial(q, j).value;
    }
}

template <int dim>
Law::Value<dim> CellLinearisation<dim>::value_of(const Law &law, const Position<dim> &x,
                                                 const State<dim> &state) {
  auto result = law.at<dim>(x, state);
  if (!std::isfinite(result.value) && fault.empty())
    fault = law.complaint<dim>("has no value", x, state);
  return result;
}

#define INSTANTIATE(dim) template class CellLinearisation<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
