// Quadrature integrates a narrow feature exactly, but u can answer only its moments, and those may
// vanish. So the part of each coefficient that no polynomial follows is taken as a source, and the
// equation's response to it is estimated.
#include <layerfem/adaptivity/indicators.h>

#include <layerfem/assembly/cell_facts.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/postprocess/walls.h>
#include <layerfem/quadrature/gauss_line.h>

#include <cfloat>

namespace layerfem {
namespace {

/// The error from a kink where the diffusion jumps, as a share of u's variation on the cell.
constexpr double kink_share = 0.1;

/// What is left of a field on a cell, less its interpolant.
template <int dim>
struct Remainder {
  std::array<double, dim> largest{}; ///< by direction
  /// Its norm in L^dim over its largest value: a spot's width, as a share of the cell's.
  double spread = 0;
  double mean = 0; ///< of the field itself
};

template <int dim>
Remainder<dim> remainder_of(const Field<dim> &field, const CellGeometry<dim> &cell,
                            unsigned degree) {
  CellRule<dim> rule;
  field.outline(cell, rule);
  if (rule.is_plain())
    return {};
  thread_local std::map<unsigned, TensorInterpolation<dim>> interpolations;
  if (interpolations.count(degree) == 0) {
    std::vector<double> nodes;
    for (const LinePoint &point : gauss_line(0, {}, 1, degree + 1))
      nodes.push_back(static_cast<double>(point.coordinate));
    interpolations.emplace(degree, nodes);
  }
  std::vector<double> values;
  for_gauss_points<dim>(CellPart<dim>::whole(), {}, degree + 1, [&](const auto &unit, double) {
    values.push_back(field.value(cell.position(unit)));
  });
  const auto coefficients = interpolations.at(degree)(values);
  const TensorSeries<dim> series{coefficients.data(), degree};

  rule.finish(4);
  CellQuadrature<dim> quadrature({});
  quadrature.reinit(cell, rule);
  double largest = 0;
  double powers = 0;
  double measure = 0;
  for (std::size_t q = 0; q < quadrature.size(); ++q) {
    const double left =
        std::abs(field.value(quadrature.position(q)) - series.at(quadrature.unit_points()[q]));
    largest = std::max(largest, left);
    powers += quadrature.weights()[q] * std::pow(left, dim);
    measure += quadrature.weights()[q];
  }
  if (!(largest > 0))
    return {};

  const Integrand &integrand = field.integrand();
  const Enclosure<dim> enclosure = enclose(integrand.formula, cell);
  unsigned rough = 0;
  for (int d = 0; d < dim; ++d)
    if (enclosure.along[d].roughness > integrand.tolerance * integrand.size ||
        !rule.breaks[d].empty())
      rough |= 1U << d;
  return {by_direction(largest, series, rough), std::pow(powers / measure, 1.0 / dim) / largest,
          coefficients[0]};
}

/// The same for a law, from its bounds on the values that u, its gradient and the other unknowns
/// take on the cell.
template <int dim>
Remainder<dim> remainder_of(const Law &law, const GridFunction<dim> &u, unsigned cell,
                            const StateOnCell<dim> &state) {
  const auto centre = CellGeometry<dim>::unit_centre();
  const auto x = u.grid->geometry(cell).position(centre);
  State<dim> low = state(centre);
  State<dim> high = low;
  const double mean = law.at<dim>(x, low).value;
  const auto include = [](double value, double &least, double &most) {
    least = std::min(least, value);
    most = std::max(most, value);
  };
  for (const Point<dim> &unit : unit_lattice<dim>(2)) {
    const State<dim> here = state(position_of(unit));
    include(here.u, low.u, high.u);
    for (int d = 0; d < dim; ++d)
      include(here.gradient[d], low.gradient[d], high.gradient[d]);
    for (std::size_t k = 0; k < here.others.size(); ++k)
      include(here.others[k].u, low.others[k].u, high.others[k].u);
  }
  const double roughness = law.between<dim>(x, low, x, high).roughness();
  if (!(roughness > 0 && std::isfinite(roughness)))
    return {};
  Remainder<dim> result{{}, 1, mean};
  double most = DBL_MIN;
  for (int d = 0; d < dim; ++d)
    most = std::max(most, result.largest[d] = u.on(cell).part(d, 1) + u.on(cell).part(d, 2));
  for (double &share : result.largest)
    share = share / most * roughness;
  return result;
}

template <int dim>
Remainder<dim> remainder_of(const Field<dim> &field, const GridFunction<dim> &u, unsigned cell,
                            const StateOnCell<dim> &state) {
  const CellGeometry<dim> &geometry = u.grid->geometry(cell);
  Remainder<dim> in_x = remainder_of(field, geometry, u.degree);
  if (field.law && !field.law->others.empty() &&
      in_x.spread > 0) { // whose typical values say little
    const auto x = position_of(geometry.centre());
    if (const double factor = std::abs(
            field.law->template value<dim>(x, state(geometry.unit_centre())) / field.value(x));
        std::isfinite(factor)) {
      in_x.mean *= factor;
      for (double &largest : in_x.largest)
        largest *= factor;
    }
  }
  const Remainder<dim> in_u =
      field.law && (field.law->held_values.any() || field.law->others.empty())
          ? remainder_of(*field.law, u, cell, state)
          : Remainder<dim>{};
  const auto size = [](const Remainder<dim> &part) {
    return part.spread * *std::max_element(part.largest.begin(), part.largest.end());
  };
  return size(in_u) > size(in_x) ? in_u : in_x;
}

} // namespace

template <int dim>
std::array<double, dim> data_errors(const Equation<dim> &equation,
                                    const std::vector<GridFunction<dim>> &all, unsigned cell) {
  const GridFunction<dim> &u = all[equation.number()];
  const CellGeometry<dim> &geometry = u.grid->geometry(cell);
  const auto fields = equation.coefficients();
  std::array<double, dim> errors{};
  if (std::all_of(fields.begin(), fields.end(), [&](const Field<dim> *field) {
        return !field->law && field->is_known_smooth(geometry);
      }))
    return errors;

  const StateOnCell<dim> state = [&](const Position<dim> &unit) {
    return state_at(equation, all, cell, unit);
  };
  const CellFacts<dim> facts = cell_facts(equation, geometry, u.degree, state);
  const Tensor<2, dim> across = invert(geometry.jacobian(geometry.unit_centre()));
  const double rate =
      std::abs(
          equation.linearised_at(position_of(geometry.centre()), state(geometry.unit_centre())).c) +
      facts.speed / equation.domain().diameter();
  const double p = u.degree;
  const auto add_source = [&](const Field<dim> &field, double factor) {
    const Remainder<dim> source = remainder_of(field, u, cell, state);
    for (int d = 0; d < dim && source.spread > 0; ++d) {
      const double damping = std::max(2 * p * p * facts.diffusion * across[d].norm_square(),
                                      p * facts.speed * std::abs(facts.direction * across[d]));
      errors[d] =
          std::max(errors[d], factor * source.largest[d] / std::max(rate, damping / source.spread));
    }
  };
  const TensorSeries<dim> series = u.on(cell);
  Tensor<1, dim> changes; // of u, along each direction of the cell
  for (int d = 0; d < dim; ++d)
    for (unsigned k = 1; k <= u.degree; ++k)
      changes[d] += 2 * series.part(d, k);
  add_source(equation.source(), 1);
  add_source(equation.reaction(), series.magnitude());
  for (int k = 0; k < dim; ++k) {
    double slope = 0;
    for (int d = 0; d < dim; ++d)
      slope += changes[d] * std::abs(across[d][k]);
    // In conservative form the divergence of a remainder is a source too.
    for (int d = 0; d < dim && equation.is_conservative(); ++d)
      slope += p * series.magnitude() * std::abs(across[d][k]);
    add_source(equation.velocity(k), slope);
  }

  const auto &components = equation.diffusion().components();
  for (std::size_t k = 0; k < components.size(); ++k) {
    const Remainder<dim> a = remainder_of(components[k], u, cell, state);
    const bool is_diagonal = k < equation.diffusion().n_diagonal();
    for (int d = 0; d < dim; ++d)
      if (a.largest[d] > 0) {
        const double contrast =
            std::min(1.0, a.largest[d] / (is_diagonal ? std::abs(a.mean) : facts.diffusion));
        const double wall =
            is_diagonal ? wall_resistances(components[k].integrand(), geometry, d, -1, 2).high : 0;
        errors[d] =
            std::max(errors[d], std::min(u.size(), (kink_share * contrast + wall) * changes[d]));
      }
  }
  return errors;
}

template std::array<double, 2> data_errors<2>(const Equation<2> &,
                                              const std::vector<GridFunction<2>> &, unsigned);
template std::array<double, 3> data_errors<3>(const Equation<3> &,
                                              const std::vector<GridFunction<3>> &, unsigned);

} // namespace layerfem
