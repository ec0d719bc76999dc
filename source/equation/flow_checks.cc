#include <layerfem/equation/flow_checks.h>

#include <layerfem/quadrature/gauss_line.h>
#include <layerfem/quadrature/oblique_rule.h>

namespace layerfem {
namespace {

/// A factor of exp(20) begins to cost digits that matter.
constexpr double least_growth_peclet = 20;

/// By dimension, the bins a direction into which a box is cut. Odd, so that few wells lie on a
/// face.
constexpr std::array<std::size_t, 3> bins_along{1, 61, 17};
/// A mesh file's cells are the bins. With more, the search would delay the solve.
constexpr std::size_t most_file_bins = 100'000;
constexpr std::size_t most_wells_tried = 16;
/// A well's neighbourhood reaches so many of its bin's edges. Twice as far, a well has the same
/// rate, or twice as much along a line in 3D. A smooth divergence or a jump gives at least twice
/// that, and the second number lies between.
constexpr double well_reach = 2.5, most_well_spread = 1.4;
/// Of the flow through its neighbourhood. Interpolated winds gain and lose a few percent.
constexpr double least_well_share = 0.1;

/// What a well with that flow does to u, if that is unlikely to be meant. Otherwise null.
template <int dim>
const char *consequence_of(const Equation<dim> &equation, double rate, bool has_source) {
  if (!equation.is_conservative())
    return rate < 0 ? nullptr
                    : "In advective form it brings in as much u as is there already. Set Form = "
                      "conservative, and give what it brings as a source.";
  if (rate < 0)
    return "In conservative form it leaves its u behind, which piles up there. To let it take u "
           "along, set Form = advective, or add a Reaction whose integral is that flow.";
  return has_source ? nullptr
                    : "In conservative form it brings no u, and so dilutes. If it should bring "
                      "some, give that among the Point sources.";
}

/// Quadrature may be far off on a face beside a well, but in a sum over the bins around it such
/// faces cancel. So wells are found, whatever the formula or the file says in their very centre.
template <int dim>
class WellSearch {
public:
  explicit WellSearch(const Equation<dim> &equation)
      : equation(equation), domain(equation.domain()) {
    for (std::size_t i = 0; domain.file && i < domain.file->cells.size(); ++i)
      add_bin(domain.file_cell(i));
    for (const auto &place : Lattice<dim>(domain.file ? 1 : bins_along[dim - 1])) {
      std::array<Point<dim>, 2> ends;
      for (int d = 0; d < dim; ++d)
        for (const unsigned k : {0, 1})
          ends[k][d] = domain.lower[d] + static_cast<double>(place[d] + k) / bins_along[dim - 1] *
                                             (domain.upper[d] - domain.lower[d]);
      if (!domain.file)
        add_bin(CellGeometry<dim>::box(ends[0], ends[1]));
    }
  }

  std::optional<std::string> warning() {
    for (std::size_t tried = 0; tried < most_wells_tried; ++tried) {
      const Bin &worst =
          *std::max_element(bins.begin(), bins.end(), [](const Bin &one, const Bin &other) {
            return one.suspicion < other.suspicion;
          });
      if (!(worst.suspicion > least_well_share / 10))
        break;
      if (auto text = examine(worst))
        return text;
    }
    return std::nullopt;
  }

private:
  struct Bin {
    CellGeometry<dim> cell;
    Point<dim> centre;
    double outflow = 0;
    double through = 0;
    double suspicion = 0; ///< 0 once it has been examined
  };

  void add_bin(const CellGeometry<dim> &cell) {
    Bin bin{cell, cell.centre()};
    for (unsigned face = 0; face < 2 * dim; ++face)
      for_gauss_points<dim>(CellPart<dim>::whole(face), {}, 2, [&](const auto &unit, double w) {
        const auto x = cell.position(unit);
        const Tensor<2, dim> jacobian = cell.jacobian(unit);
        const double flow = (face % 2 == 0 ? -w : w) * determinant(jacobian) *
                            domain.circumference(x) *
                            (invert(jacobian)[face / 2] * equation.velocity_at(x));
        bin.outflow += std::isfinite(flow) ? flow : 0;
        bin.through += std::isfinite(flow) ? std::abs(flow) / 2 : 0;
      });
    bin.suspicion = bin.through > 0 ? std::abs(bin.outflow) / bin.through : 0;
    bins.push_back(bin);
  }

  double integral_of(const Field<dim> &field, const CellGeometry<dim> &cell) const {
    Outline<dim> outline;
    outline.oblique = {&field.integrand()};
    const auto rule = oblique_rule(cell, outline, 2);
    double sum = 0;
    for (std::size_t q = 0; q < rule.points.size(); ++q)
      sum += rule.weights[q] * determinant(cell.jacobian(rule.points[q])) *
             domain.circumference(cell.position(rule.points[q])) *
             field.value(cell.position(rule.points[q]));
    return sum;
  }

  std::optional<std::string> examine(const Bin &centre) {
    // Distances count in the bin's own edges, since a long domain has long bins.
    const Tensor<2, dim> in_edges = invert(centre.cell.jacobian(centre.cell.unit_centre()));
    const auto distance = [&](const Point<dim> &x) {
      return (in_edges * (x - centre.centre)).norm() / well_reach;
    };
    std::vector<const Bin *> near;
    std::array<double, 2> rates{}; // within the reach, and within twice that
    double through = 0;
    for (Bin &bin : bins)
      if (const double away = distance(bin.centre); away < 2) {
        rates = {rates[0] + (away < 1 ? bin.outflow : 0), rates[1] + bin.outflow};
        if (away < 1) {
          through += bin.through / (2 * well_reach);
          bin.suspicion = 0;
          near.push_back(&bin);
        }
      }
    const double rate = rates[0];
    const double spread = rates[1] / rate;
    if (!(std::abs(rate) > least_well_share * through && spread > 1 / most_well_spread &&
          spread < most_well_spread * (dim - 1)))
      return std::nullopt;

    double taken = 0;
    bool has_source = false;
    for (const Bin *bin : near) {
      taken += equation.reaction().is_zero() ? 0 : integral_of(equation.reaction(), bin->cell);
      has_source =
          has_source || !enclose(equation.source().integrand().formula, bin->cell).range.is_zero();
    }
    for (const auto &source : equation.point_sources())
      has_source = has_source || distance(source.place) < 1;
    const char *const consequence =
        taken > std::abs(rate) / 2 ? nullptr : consequence_of(equation, rate, has_source);
    if (consequence == nullptr)
      return std::nullopt;
    return equation.velocity(0).integrand().formula.entry().message(
        "a flow of about " + rounded_text(std::abs(rate), 3) +
        (rate < 0 ? " vanishes" : " appears") + " near " + point_text(centre.centre) +
        ", as at a well. " + consequence);
  }

  const Equation<dim> &equation;
  const Domain<dim> &domain;
  std::vector<Bin> bins;
};

} // namespace

// Without a reaction, u must reach a part that takes it away. If the flow leads to none, u gets
// there only by diffusing upstream. The same holds for what sources add to a flow that no part
// feeds.
template <int dim>
std::string exponential_growth(const Equation<dim> &equation) {
  if (equation.has_laws() || equation.is_transient() || !equation.reaction().is_zero() ||
      equation.boundary().has_robin || equation.free_mode() != FreeMode::none)
    return {};
  std::array<bool, 2> is_crossed{}; // inward, outward
  bool is_fed = false;
  bool has_exit = false;
  bool has_sources = !equation.source().is_zero() || !equation.point_sources().empty();
  double peclet = 0;
  for (const Facet<dim> &facet : equation.domain().facets(16)) {
    const BoundaryCondition &condition = equation.condition_at(facet.centre, facet.id);
    has_sources = has_sources || (!condition.is_dirichlet && condition.value.peak > 0);
    const Coefficients<dim> k = equation.coefficients_at(position_of(facet.centre));
    const double outflow = k.b * facet.normal;
    if (std::abs(outflow) <= negligible_speed * k.b.norm())
      continue;
    is_crossed[outflow > 0 ? 1 : 0] = true;
    is_fed = is_fed || (outflow < 0 && (condition.is_dirichlet || condition.is_total_flux));
    has_exit = has_exit || (outflow > 0 && !condition.is_total_flux);
    peclet = std::max(peclet, std::abs(outflow) * equation.domain().diameter() /
                                  (k.a * facet.normal * facet.normal));
  }
  const bool has_both_forms = equation.is_incompressible();
  const std::string start = "the solution is exponentially large, and rounding spoils it: ";
  if (!(peclet > least_growth_peclet && peclet < HUGE_VAL))
    return {};
  if (is_crossed[0] && !has_exit && (equation.is_conservative() || has_both_forms))
    return start + "the flow has no way out, and only diffusion takes u back against it";
  if (is_crossed[1] && !is_fed && has_sources && (!equation.is_conservative() || has_both_forms))
    return start + "no inflow has a value, and only diffusion carries one upstream";
  return {};
}

template <int dim>
std::optional<std::string> unaccounted_well(const Equation<dim> &equation) {
  bool may_have_one = false;
  for (int d = 0; d < dim; ++d) {
    if (equation.velocity(d).law)
      return std::nullopt;
    may_have_one = may_have_one || !equation.velocity(d).integrand().formula.is_polynomial();
  }
  if (const auto &file = equation.domain().file; file && file->cells.size() > most_file_bins)
    return std::nullopt;
  // A law may well take u out at the well.
  if (dim == 1 || !may_have_one || equation.source().law || equation.reaction().law)
    return std::nullopt;
  return WellSearch<dim>(equation).warning();
}

// Of b = -m grad p and -div(K grad p) = Q, the flow gains Q m / K.
template <int dim>
std::vector<Well<dim>> pressure_wells(const Equation<dim> &equation, const System<dim> &system) {
  std::vector<Well<dim>> wells;
  const auto &velocity = equation.velocity(0).law;
  for (std::size_t k = 0; velocity && k < velocity->others.size(); ++k) {
    const Equation<dim> &pressure = system[velocity->others[k].unknown];
    if (velocity->others[k].direction != 0 || pressure.number() == equation.number())
      continue;
    for (const PointSource<dim> &source : pressure.point_sources()) {
      const Position<dim> x = position_of(source.place);
      const double mobility = -velocity->template at<dim>(x, {equation.typical()}).by_others[k];
      const double rate = source.strength * mobility / pressure.diffusion().at(x)[0][0];
      if (!source.law && std::isfinite(rate) && rate != 0)
        wells.push_back({source.place, rate});
    }
  }
  return wells;
}

template <int dim>
std::optional<std::string> unaccounted_pressure_well(const Equation<dim> &equation,
                                                     const System<dim> &system) {
  const auto &own = equation.point_sources();
  for (const Well<dim> &well : pressure_wells(equation, system)) {
    const bool has_source = std::any_of(own.begin(), own.end(),
                                        [&](const auto &one) { return one.place == well.place; });
    const char *const consequence = consequence_of(equation, well.rate, has_source);
    if (consequence != nullptr && !(has_source && well.rate < 0))
      return equation.velocity(0).law->formula.entry().message(
          "the flow has a well at " + point_text(well.place) + ". " + consequence);
  }
  return std::nullopt;
}

#define INSTANTIATE(dim)                                                                           \
  template std::string exponential_growth(const Equation<dim> &);                                  \
  template std::optional<std::string> unaccounted_well(const Equation<dim> &);                     \
  template std::vector<Well<dim>> pressure_wells(const Equation<dim> &, const System<dim> &);      \
  template std::optional<std::string> unaccounted_pressure_well(const Equation<dim> &,             \
                                                                const System<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
