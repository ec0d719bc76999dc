// A cell's indicator is the largest of four signs of an error:
// 1. The top coefficients of u, which show what the cell fails to resolve.
// 2. The flux that is missing at its faces. A weak layer hardly shows in the coefficients, but its
//    height follows from that flux.
// 3. The distance of u from the Dirichlet values between the nodes.
// 4. Features of the data that are too narrow for u to answer them; see data_errors.cc.
#include <layerfem/adaptivity/indicators.h>

#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/equation/layer_width.h>
#include <layerfem/equation/linearisation.h>
#include <layerfem/quadrature/gauss_line.h>
#include <layerfem/runtime/cell_loop.h>

#include <cfloat>

namespace layerfem {
namespace {

/// The last coefficient may vanish by symmetry, so the one before counts with this share.
constexpr double next_to_last_share = 0.25;
/// Below degree 4 that one is the curvature, which is large in any solution.
constexpr double curvature_share = 0.05;
/// A slope at a vertex or a face stands out if it is this many times those at the others.
constexpr double steep_contrast = 3;
/// At a singularity, coefficients fall by less than this over two degrees.
constexpr double slow_decay = 0.25;
/// All the further coefficients then add up to this many times the last.
constexpr double singular_tail = 10;
/// Last terms that are this much below an error do not explain it.
constexpr double least_explanation = 1e-2;

template <int dim>
double last_terms(const TensorSeries<dim> &series, int d) {
  return std::max(series.part(d, series.degree),
                  (series.degree < 4 ? curvature_share : next_to_last_share) *
                      series.part(d, series.degree - 1));
}

template <int dim>
class CellIndicators {
public:
  CellIndicators(const Equation<dim> &equation, const std::vector<GridFunction<dim>> &all,
                 const Discs<dim> &discs, std::vector<Indicator<dim>> &indicators)
      : equation(equation), all(all), u(all[equation.number()]), grid(*u.grid), discs(discs),
        indicators(indicators) {}

  void prepare(unsigned first, unsigned end) {
    for (unsigned cell = first; cell < end; ++cell)
      indicators[cell] = indicator_of(cell);
  }

private:
  using Site = typename AdaptiveGrid<dim>::Site;

  /// A point of a face, seen from inside a cell.
  struct Side {
    double flux;        ///< a du/dn
    double noise;       ///< what rounding leaves in it
    double admittance;  ///< the flux per height of the thinnest layer that the cell could hide
    double layer_share; ///< that layer's decay length, over the cell's thickness
    double diffusion;
    double carried; ///< b.n u
    Position<dim> inside;
    Tensor<1, dim> normal;
  };

  Indicator<dim> indicator_of(unsigned cell) {
    const CellGeometry<dim> &geometry = grid.geometry(cell);
    Indicator<dim> result;
    result.singular_vertex = singular_vertex(cell);
    const bool has_tail = result.singular_vertex >= 0 && discs.around(geometry) == nullptr;
    for (int d = 0; d < dim; ++d)
      result.along[d] = (has_tail ? singular_tail : 1) * last_terms(u.on(cell), d);
    raise(result, data_errors(equation, all, cell));
    for (unsigned face = 0; face < 2 * dim; ++face) {
      const auto id = grid.boundary_id(grid.patch(cell), face);
      if (id && equation.domain().is_on_axis(geometry.face_centre(face)))
        continue; // no flux passes it
      if (id && (!equation.domain().is_inner(*id) ||
                 equation.condition_at(geometry.face_centre(face), *id).is_dirichlet))
        add_boundary_face(cell, face, *id, result);
      else
        add_inner_face(cell, face, result);
    }
    for (double &error : result.along)
      error *= discs.weight(geometry);
    return result;
  }

  static void raise(Indicator<dim> &indicator, const std::array<double, dim> &errors) {
    for (int d = 0; d < dim; ++d)
      indicator.along[d] = std::max(indicator.along[d], errors[d]);
  }

  int singular_vertex(unsigned cell) const {
    const TensorSeries<dim> series = u.on(cell);
    for (int d = 0; d < dim; ++d)
      if (u.degree < 3 || series.part(d, u.degree) <= slow_decay * series.part(d, u.degree - 2))
        return -1;
    std::vector<double> slopes;
    for (const Point<dim> &vertex : unit_lattice<dim>(1))
      slopes.push_back(u.gradient(cell, position_of(vertex)).norm());
    const auto steepest = std::max_element(slopes.begin(), slopes.end());
    const auto rivals = std::count_if(slopes.begin(), slopes.end(), [&](double slope) {
      return steep_contrast * slope >= *steepest;
    });
    const auto vertex = static_cast<unsigned>(steepest - slopes.begin());
    return rivals == 1 && may_be_singular(cell, vertex) ? static_cast<int>(vertex) : -1;
  }

  /// Elsewhere a steep vertex is only the edge of a layer.
  bool may_be_singular(unsigned cell, unsigned vertex) const {
    for (unsigned d = 0; d < dim; ++d)
      if (grid.boundary_id(grid.patch(cell), 2 * d + (vertex >> d & 1U)))
        return true;
    const auto fields = equation.coefficients();
    return !equation.diffusion().is_constant() || discs.may_touch(grid.geometry(cell)) ||
           std::any_of(fields.begin(), fields.end(), [&](const Field<dim> *field) {
             return !field->is_known_smooth(grid.geometry(cell));
           });
  }

  Side side_at(const Site &site, unsigned face) const {
    const CellGeometry<dim> &geometry = grid.geometry(site.cell);
    const int d = static_cast<int>(face / 2);
    const Tensor<1, dim> across = invert(geometry.jacobian(site.unit))[d];
    const double h = 1 / across.norm();
    const Tensor<1, dim> normal = (face % 2 == 0 ? -h : h) * across;
    Position<dim> inside = site.unit; // the data may jump at the face
    inside[d] += (face % 2 == 0 ? 1 : -1) * std::max(equation.is_conservative() ? 0 : 1e-10,
                                                     4 * resolution_along(geometry, d));
    const auto x = geometry.position(inside);
    const State<dim> state = state_at(equation, all, site.cell, site.unit);
    const Coefficients<dim> given = equation.given_at(x, state);
    const Coefficients<dim> k =
        equation.has_operator_law() ? equation.linearised_at(x, state) : given;
    const Tensor<1, dim> conormal = k.a * normal;
    const double a = std::max(conormal * normal, 0.0);
    const Tensor<1, dim> &b = k.b;
    // A flow along the face renews a layer once on its way through the domain.
    const double rate = std::abs(k.c) + b.norm() / equation.domain().diameter();
    const double stiffness = a * u.degree * u.degree / h;
    // Where the flow runs along the face, what crosses it is only rounding.
    const bool is_crossed = std::abs(given.b * normal) > negligible_speed * given.b.norm();
    return {state.gradient * conormal,
            32 * DBL_EPSILON * stiffness * u.on(site.cell).magnitude(),
            std::max({stiffness, std::abs(b * normal), std::sqrt(a * rate)}),
            decay_length(a, b * normal, rate) / h,
            a,
            is_crossed ? given.b * normal * state.u : 0,
            x,
            normal};
  }

  static double hidden_height(double missing_flux, const Side &side) {
    return missing_flux > side.noise && side.admittance > 0
               ? (missing_flux - side.noise) / side.admittance
               : 0;
  }

  void add_inner_face(unsigned cell, unsigned face, Indicator<dim> &result) const {
    double &error = result.along[face / 2];
    // On a face narrower than a layer, diffusion spreads the missing flux to all sides.
    auto widths = grid.geometry(cell).widths();
    widths[face / 2] = HUGE_VAL;
    const double narrowest = *std::min_element(widths.begin(), widths.end());
    for_gauss_points<dim>(CellPart<dim>::whole(face), {}, u.degree / 2 + 1,
                          [&](const Position<dim> &unit, double /*weight*/) {
                            const auto [site, number] = grid.behind({cell, unit}, face).value();
                            Side own = side_at({cell, unit}, face);
                            own.admittance = std::max(own.admittance, own.diffusion / narrowest);
                            const Side other = side_at(site, number);
                            const double carried =
                                equation.is_conservative() ? own.carried + other.carried : 0;
                            const double missing =
                                std::abs(own.flux + other.flux - carried) - other.noise;
                            error = std::max(error, hidden_height(missing, own));
                          });
  }

  /// At points that follow the features of the data. Each has its own condition, which differs
  /// from the face's where a part ends obliquely.
  void add_boundary_face(unsigned cell, unsigned face, unsigned id, Indicator<dim> &result) {
    const CellGeometry<dim> &geometry = grid.geometry(cell);
    const BoundaryCondition &assigned = equation.condition_at(geometry.face_centre(face), id);
    CellRule<dim> rule;
    rule.face = static_cast<int>(face);
    for (const Integrand &test : equation.conditions().part_tests)
      rule.add(test, geometry);
    rule.breaks = {}; // those of a part are mesh lines, or slivers that do not count
    rule.add(assigned.value, geometry);
    rule.add(assigned.robin, geometry);
    rule.finish(2 * u.degree + 2);
    quadrature.reinit(geometry, rule);

    const int d = rule.face / 2;
    double miss = 0;
    double weak_layer = 0;
    double layer_share = HUGE_VAL;
    for (const Position<dim> &unit : quadrature.unit_points()) {
      const Point<dim> x = point_at<dim>(geometry.position(unit));
      const BoundaryCondition &condition = equation.condition_at(x, id);
      const double value = u.on(cell).at(unit);
      Side side = side_at({cell, unit}, face);
      if (side.layer_share < layer_share && holds_in_layer({cell, unit}, face, side.layer_share))
        layer_share = side.layer_share;
      if (condition.is_dirichlet) {
        miss = std::max(miss, std::abs(value - condition.value.formula.evaluate(array_of(x))));
        continue;
      }
      const NaturalTerms terms = natural_terms(equation, condition, position_of(x), side.inside,
                                               side.normal, state_at(equation, all, cell, unit));
      side.admittance += std::abs(terms.robin); // which takes up a missing flux as the cell does
      weak_layer = std::max(
          weak_layer, hidden_height(std::abs(side.flux + terms.robin * value - terms.value), side));
    }
    const unsigned tangents = ~(1U << d);
    raise(result, by_direction(miss, u.on(cell), tangents));
    if (!rule.is_plain()) // the flux may be missing for want of a cut along the face
      raise(result, by_direction(weak_layer, u.on(cell), tangents));
    if (is_steep_at(cell, face) || (!assigned.is_dirichlet && weak_layer >= result.along[d]))
      result.layers[face] = static_cast<float>(std::min(layer_share, 1.0));
    result.along[d] = std::max(result.along[d], weak_layer);
  }

  /// Coefficients that vanish or blow up at a wall give a decay length which holds nowhere else.
  bool holds_in_layer(Site site, unsigned face, double share) const {
    constexpr double clear_of_wall = 1e-6;
    site.unit[face / 2] += (face % 2 == 0 ? 1 : -1) * std::clamp(share, clear_of_wall, 0.5);
    return side_at(site, face).layer_share < 2 * share;
  }

  /// A weak layer on a slope stands out only in how that slope changes.
  bool is_steep_at(unsigned cell, unsigned face) const {
    const auto slope = [&](const Position<dim> &unit) { return u.on(cell).at(unit, face / 2); };
    const double near = slope(CellGeometry<dim>::unit_centre(face));
    const double middle = slope(CellGeometry<dim>::unit_centre());
    const double far = slope(CellGeometry<dim>::unit_centre(face ^ 1U));
    return std::abs(near) > steep_contrast * std::abs(far) ||
           std::abs(near - middle) > steep_contrast * std::abs(far - middle);
  }

  const Equation<dim> &equation;
  const std::vector<GridFunction<dim>> &all;
  const GridFunction<dim> &u;
  const AdaptiveGrid<dim> &grid;
  const Discs<dim> &discs;
  std::vector<Indicator<dim>> &indicators;
  CellQuadrature<dim> quadrature{{}};
};

} // namespace

template <int dim>
std::array<double, dim> by_direction(double error, const TensorSeries<dim> &series,
                                     unsigned directions) {
  std::array<double, dim> shares{};
  for (int d = 0; d < dim; ++d)
    shares[d] = (directions >> d & 1U) * last_terms(series, d);
  const double most = *std::max_element(shares.begin(), shares.end());
  for (int d = 0; d < dim; ++d)
    shares[d] =
        error * (most > least_explanation * error ? shares[d] / most : directions >> d & 1U);
  return shares;
}

template <int dim>
std::vector<Indicator<dim>> error_indicators(const Equation<dim> &equation,
                                             const std::vector<GridFunction<dim>> &all,
                                             const Discs<dim> &discs) {
  std::vector<Indicator<dim>> indicators(all[0].grid->n_cells());
  loop_over_cells<CellIndicators<dim>>(
      indicators.size(), 16, [](const auto &, unsigned) {}, equation, all, discs,
      std::ref(indicators));
  return indicators;
}

// Two more degrees show what the interpolant lacks, and the gap what they miss in turn.
template <int dim>
std::vector<Indicator<dim>> interpolation_errors(const GridFunction<dim> &u,
                                                 std::shared_ptr<const AdaptiveGrid<dim>> grid,
                                                 unsigned degree, const Discs<dim> &discs) {
  const GridFunction<dim> richer(std::move(grid), degree + 2, u);
  const std::vector<double> rest = gaps(richer, u, discs);
  std::vector<Indicator<dim>> errors(rest.size());
  for (unsigned cell = 0; cell < errors.size(); ++cell) {
    const TensorSeries<dim> series = richer.on(cell);
    errors[cell].along = by_direction(rest[cell], series, ~0U);
    const double weight = discs.weight(richer.grid->geometry(cell));
    for (int d = 0; d < dim; ++d)
      errors[cell].along[d] +=
          2 * weight * (series.part(d, degree + 1) + series.part(d, degree + 2));
  }
  return errors;
}

#define INSTANTIATE(dim)                                                                           \
  template std::array<double, dim> by_direction<dim>(double, const TensorSeries<dim> &, unsigned); \
  template std::vector<Indicator<dim>> error_indicators(                                           \
      const Equation<dim> &, const std::vector<GridFunction<dim>> &, const Discs<dim> &);          \
  template std::vector<Indicator<dim>> interpolation_errors(                                       \
      const GridFunction<dim> &, std::shared_ptr<const AdaptiveGrid<dim>>, unsigned,               \
      const Discs<dim> &);
INSTANTIATE(2)
INSTANTIATE(3)

} // namespace layerfem
