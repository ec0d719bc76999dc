#include <layerfem/postprocess/maximum_principle.h>

#include <layerfem/equation/time_cuts.h>
#include <layerfem/postprocess/extremes.h>

// Where u is largest, c u <= f inside the domain, r u <= g on a Robin part, or u has its Dirichlet
// value. So if c and r are never negative, u is at most the largest of f / c, g / r and those
// values. The data are bounded cell by cell, since samples could miss a narrow source.
namespace layerfem {
namespace {

/// Of the bounds' width. A smaller overshoot hardly shows in a plot, and is not worth a remark.
constexpr double tolerated_excess = 0.01;

/// The solvers may leave this share of max |u| on a solution that is all but constant.
constexpr double solver_noise = 1e-8;

/// Rounding may put this share of a formula's size on the wrong side of zero, as in sin(pi x).
constexpr double rounding = 1e-14;

/// Bounds on a cell may be wider than the formula's range. So many bisections tighten them.
constexpr unsigned most_tightenings = 6;

Bounds without_rounding(const Bounds &bounds, double size) {
  const auto cleaned = [&](double x) { return std::abs(x) <= rounding * size ? 0 : x; };
  return {cleaned(bounds.low), cleaned(bounds.high)};
}

/// What `factor` u = `data` allows for u at an extreme.
Bounds quotient(const Bounds &data, const Bounds &factor) {
  if (factor.low < 0)
    return Bounds::everything();
  if (factor.high == 0) // the equation then says nothing, unless its data push u up or down
    return {data.low < 0 ? -HUGE_VAL : HUGE_VAL, data.high > 0 ? HUGE_VAL : -HUGE_VAL};
  return data * Bounds{1 / factor.high, 1 / std::abs(factor.low)};
}

template <int dim>
class Principle {
public:
  /// If `is_for_sign`, the bounds tell only whether a term can push u below 0. Laws are left out.
  Principle(const Equation<dim> &equation, const Mesh<dim> &mesh, bool is_for_sign = false)
      : equation(equation), mesh(mesh), is_for_sign(is_for_sign) {
    if (is_for_sign)
      found = {0, HUGE_VAL};
    else if (equation.is_transient())
      found = Principle(equation.initial_projection(), mesh).bounds(Bounds::everything());
  }

  /// The bounds over all ranks. The search stops early once they contain `enough`.
  Bounds bounds(const Bounds &enough) {
    for (unsigned cell = 0; cell < mesh.n_cells(); ++cell)
      for (const auto &face : mesh.boundary_faces(cell)) {
        const auto geometry = mesh.geometry(cell);
        const auto &condition = equation.condition_at(geometry.face_centre(face.number), face.id);
        if (!condition.law)
          add(condition.value, condition.is_dirichlet ? nullptr : factor(condition.robin), geometry,
              CellPart<dim>::whole(face.number));
      }
    for (const auto &source : equation.point_sources())
      if (source.strength != 0 && !source.law)
        found.include(source.strength > 0 ? Bounds{HUGE_VAL, HUGE_VAL}
                                          : Bounds{-HUGE_VAL, -HUGE_VAL});

    // The whole box often settles a side, as for a source that is never negative.
    const Integrand &f = equation.source().integrand();
    const Integrand *const c =
        is_for_sign && equation.reaction().law ? nullptr : factor(equation.reaction().integrand());
    const Bounds at_most =
        equation.source().law ? Bounds::nothing()
        : !f.formula.data().empty() || (c != nullptr && !c->formula.data().empty())
            ? Bounds::everything()
            : on(f, c, CellGeometry<dim>::box(equation.domain().lower, equation.domain().upper),
                 CellPart<dim>::whole());
    const auto is_settled = [&] {
      return (found.low <= at_most.low || found.low <= enough.low) &&
             (found.high >= at_most.high || found.high >= enough.high);
    };
    for (unsigned cell = 0; cell < mesh.n_cells() && !is_settled(); ++cell)
      add(f, c, mesh.geometry(cell), CellPart<dim>::whole());
    return on_all_ranks(found, mesh.communicator());
  }

private:
  /// In time, c and r of any sign only scale u, and so keep its sign.
  const Integrand *factor(const Integrand &c) const {
    return is_for_sign && equation.is_transient() ? nullptr : &c;
  }

  static Bounds on(const Integrand &data, const Integrand *factor, const CellGeometry<dim> &cell,
                   const CellPart<dim> &part) {
    const auto range_of = [&](const Integrand &integrand) {
      const Bounds range = enclose(integrand.formula, cell, part).range;
      return without_rounding(range, integrand.peak);
    };
    return factor == nullptr ? range_of(data) : quotient(range_of(data), range_of(*factor));
  }

  void add(const Integrand &data, const Integrand *factor, const CellGeometry<dim> &cell,
           const CellPart<dim> &part, unsigned depth = 0) {
    const Bounds here = on(data, factor, cell, part);
    if (here.low >= found.low && here.high <= found.high)
      return;
    if (depth == most_tightenings || (dim == 1 && !part.spans(0)))
      return found.include(here);
    const int d = part.spans(depth % dim) ? depth % dim : (depth + 1) % dim;
    const long double middle = (part.from[d] + part.to[d]) / 2;
    CellPart<dim> centre = part;
    for (int k = 0; k < dim; ++k)
      centre = centre.at(k, (part.from[k] + part.to[k]) / 2);
    // Bounds that are hardly wider than what is known for sure need no tightening.
    found.include(on(data, factor, cell, centre));
    const double slack = tolerated_excess / 10 * found.width();
    if (std::isfinite(slack) && here.low >= found.low - slack && here.high <= found.high + slack)
      return found.include(here);
    add(data, factor, cell, part.between(d, part.from[d], middle), depth + 1);
    add(data, factor, cell, part.between(d, middle, part.to[d]), depth + 1);
  }

  const Equation<dim> &equation;
  const Mesh<dim> &mesh;
  bool is_for_sign;
  Bounds found = Bounds::nothing();
};

/// a and b may depend on u, for the bounds hold whatever they are. So may c, if f = 0 and c is not
/// negative where u is not: then only its sign counts.
template <int dim>
bool has_known_bounds(const Equation<dim> &equation, const Bounds &range) {
  if (equation.source().law || equation.has_outer_law())
    return false;
  const auto &c = equation.reaction().law;
  if (!c)
    return true;
  const auto points = equation.domain().inner_points();
  return equation.source().is_zero() && range.high > -range.low &&
         std::all_of(points.begin(), points.end(), [&](const Point<dim> &point) {
           const auto x = position_of(point);
           return c->template between<dim>(x, {0}, x, {range.high}).range.low >= 0;
         });
}

template <int dim>
bool has_maximum_principle(const Equation<dim> &equation, const Bounds &range) {
  // A flow that converges, or runs into a closed wall, piles u up beyond all data.
  return has_known_bounds(equation, range) && !equation.timed().any() &&
         !equation.boundary().crosses_total_flux && equation.free_mode() == FreeMode::none &&
         (!equation.is_conservative() || equation.is_incompressible());
}

/// In time a law must not be negative at u = 0. A steady one must not be so down to `lowest`.
template <int dim>
bool laws_keep_sign(const Equation<dim> &equation, double lowest) {
  const bool is_steady = !equation.is_transient();
  const auto holds = [&](const std::optional<Law> &law, const std::vector<Point<dim>> &points) {
    return !law || std::all_of(points.begin(), points.end(), [&](const Point<dim> &point) {
      const auto x = position_of(point);
      return law->template between<dim>(x, {is_steady ? lowest : 0}, x, {0}).range.low >= 0;
    });
  };
  const auto inside = equation.domain().inner_points();
  bool all = holds(equation.source().law, inside) &&
             (!is_steady || holds(equation.reaction().law, inside));
  for (const Facet<dim> &facet : equation.domain().facets(16))
    all = all && holds(equation.condition_at(facet.centre, facet.id).law, {facet.centre});
  for (const PointSource<dim> &source : equation.point_sources())
    all = all && holds(source.law, {source.place});
  return all;
}

/// Whether no source, inflow, given value or initial value is negative, in either form.
template <int dim>
bool keeps_sign(const Equation<dim> &equation, const Mesh<dim> &mesh, double lowest) {
  const auto holds = [&](const Equation<dim> &now) {
    return Principle<dim>(now, mesh, true).bounds({lowest, 0}).low >= 0 &&
           laws_keep_sign(now, lowest);
  };
  if (equation.total() < 0 || !holds(equation) ||
      (equation.is_transient() && !holds(equation.initial_projection())))
    return false;
  if (!equation.timed().any())
    return true;
  // The data are smooth between the cuts, so a few times in each piece show their sign.
  constexpr std::size_t most_pieces = 50;
  std::vector<TimeCut> ends = time_cuts<dim>(equation, equation.time(), 1);
  ends.push_back({equation.time(), false});
  for (std::size_t i = 0; i < ends.size(); i += 1 + ends.size() / most_pieces)
    for (const double share : {0.03, 0.26, 0.49, 0.74, 0.97})
      if (!holds(equation.at(share * ends[i].time + (1 - share) * (i > 0 ? ends[i - 1].time : 0))))
        return false;
  return true;
}

} // namespace

template <int dim>
std::optional<Bounds> violated_bounds(const Equation<dim> &equation, const Mesh<dim> &mesh,
                                      const Bounds &range) {
  const auto is_violated = [&](const Bounds &bounds) {
    const double width = (std::isfinite(bounds.high) ? bounds.high : range.high) -
                         (std::isfinite(bounds.low) ? bounds.low : range.low);
    const double allowed = std::max(tolerated_excess * width, solver_noise * range.magnitude());
    return !bounds.is_empty() &&
           (range.low < bounds.low - allowed || range.high > bounds.high + allowed);
  };
  if (has_maximum_principle(equation, range) &&
      is_violated(Principle<dim>(equation, mesh).bounds(range)))
    if (const Bounds bounds = Principle<dim>(equation, mesh).bounds(Bounds::everything());
        is_violated(bounds))
      return bounds;
  const Bounds positive{0, HUGE_VAL};
  return is_violated(positive) && keeps_sign(equation, mesh, range.low) ? std::optional(positive)
                                                                        : std::nullopt;
}

#define INSTANTIATE(dim)                                                                           \
  template std::optional<Bounds> violated_bounds(const Equation<dim> &, const Mesh<dim> &,         \
                                                 const Bounds &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
