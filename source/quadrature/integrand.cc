#include <layerfem/quadrature/integrand.h>

#include <layerfem/formula/batch.h>
#include <layerfem/formula/chebyshev.h>
#include <layerfem/quadrature/data_cuts.h>

#include <cfloat>

namespace layerfem {
namespace {

/// By dimension. The cost of a cell grows like a power of this.
constexpr std::array<std::size_t, 3> most_open_pieces{256, 40, 20};

/// Few, since cuts across the cell never isolate an oblique jump, so the search is wasted on it.
constexpr std::size_t most_jumps_across = 4;

/// Beyond so many parts, cuts across the whole cell cost more than a rule that follows the feature.
constexpr std::size_t most_parts = 2000;

/// A peak may count as this much larger than it is, before the rest of the cell is neglected.
constexpr double most_overrating = 1e4;

/// Enough to halve each of three directions down to rounding, with some wrong turns.
constexpr unsigned most_peak_steps = 300;

/// A search has failed if it leaves this share of the integral in doubt.
constexpr double largest_doubt = 1e-3;

/// Where the two lines lie on which a degree is measured. On the edges, or at round fractions, a
/// formula like sin(pi x) sin(pi y) may vanish.
constexpr std::array<std::array<double, 3>, 2> probe_places{
    {{0.1370, 0.2113, 0.8541}, {0.7921, 0.9037, 0.3189}}};

/// The degree for a formula that its series misses. It is above any that a series can return.
constexpr unsigned unresolved = 14;

/// For a formula on one of many pieces of data, which are linear.
constexpr unsigned degree_on_data = 3;

/// The degree of a formula between two points, from its Chebyshev series at so many nodes.
template <unsigned nodes, int dim>
unsigned degree_along(const Expression &formula, const Point<dim> &origin,
                      const Tensor<1, dim> &edge, double negligible) {
  static const chebyshev::QuickInterpolation<nodes> interpolation;
  // Near the ends, beyond the outermost nodes, where a layer could hide from the series.
  constexpr std::array<double, 2> checks{-0.999, 0.999};
  std::array<Batch, dim> points;
  for (int k = 0; k < dim; ++k) {
    points[k].size = nodes + checks.size();
    for (unsigned i = 0; i < points[k].size; ++i)
      points[k].values[i] =
          origin[k] + edge[k] * ((i < nodes ? interpolation.points[i] : checks[i - nodes]) + 1) / 2;
  }
  const Batch samples = each([](double value) { return std::isfinite(value) ? value : 0; },
                             formula.evaluate(points.data()));
  const auto series = interpolation(samples.values.data());

  double variation = 0;
  for (unsigned k = 1; k < nodes; ++k)
    variation = std::max(variation, std::abs(series[k]));
  // Rounding the points shows as noise in a thin cell.
  const double allowed =
      negligible + 1e-13 * std::abs(series[0]) +
      4 * DBL_EPSILON * std::sqrt(origin.norm_square() / edge.norm_square()) * variation;
  for (unsigned i = 0; i < checks.size(); ++i)
    if (std::abs(samples.values[nodes + i] - chebyshev::evaluate(series.data(), nodes, checks[i])) >
        4 * allowed)
      return unresolved;
  unsigned degree = nodes - 1;
  while (degree > 0 && std::abs(series[degree]) <= allowed)
    --degree;
  return degree;
}

} // namespace

void Integrand::note_sample(double value, std::size_t count) {
  if (!std::isfinite(value))
    return;
  peak = std::max(peak, std::abs(value));
  size =
      yardstick == Yardstick::integral ? size + std::abs(value) / static_cast<double>(count) : peak;
}

template <int dim>
auto Integrand::highest_peak(const CellGeometry<dim> &cell, const CellPart<dim> &whole) const
    -> Peak<dim> {
  // Best first. Of parts with equal bounds, the last is the smallest.
  std::multimap<double, std::pair<CellPart<dim>, Enclosure<dim>>> open;
  const auto consider = [&](const CellPart<dim> &part) {
    const Enclosure<dim> enclosure = enclose(formula, cell, part);
    open.emplace(enclosure.range.magnitude(), std::pair(part, enclosure));
  };
  constexpr double contrast = 100; // `size` is only a yardstick, so a smaller peak can be ignored
  constexpr double flatness = 100; // a part whose roughness is so far below its bound is the top
  consider(whole);
  for (unsigned step = 0; step < most_peak_steps; ++step) {
    const auto highest = open.extract(std::prev(open.end()));
    const double bound = highest.key();
    const CellPart<dim> &part = highest.mapped().first;
    const Enclosure<dim> &enclosure = highest.mapped().second;
    if (bound <= contrast * size || !std::isfinite(bound))
      break;
    if (enclosure.roughness() < bound / flatness)
      return {part, std::isfinite(enclosure.centre) ? std::abs(enclosure.centre) : 0};
    int longest = -1;
    const auto length = [&](int d) { return d < 0 ? 0 : part.to[d] - part.from[d]; };
    for (int d = 0; d < dim; ++d)
      if (enclosure.along[d].is_steep && enclosure.along[d].roughness >= bound / flatness &&
          length(d) > std::max<long double>(length(longest), resolution_along(cell, d)))
        longest = d;
    if (longest < 0)
      break;
    const long double middle = (part.from[longest] + part.to[longest]) / 2;
    consider(part.between(longest, part.from[longest], middle));
    consider(part.between(longest, middle, part.to[longest]));
  }
  return {whole, 0};
}

template <int dim>
Cuts Integrand::cuts(const CellGeometry<dim> &cell, const CellPart<dim> &part, int d,
                     double least_size) const {
  // In 3D the few points between the cuts gain nothing from tighter ones.
  const double slack = dim == 3 && yardstick == Yardstick::integral ? 30 : 1;
  CutSearch search{yardstick, slack * tolerance, std::max(size, least_size),
                   resolution_along(cell, d), most_open_pieces[dim - 1]};
  const CellPart<dim> foot = part.at(d, 0);
  const bool is_line = foot.from == foot.to;
  if (is_line && !cell.is_curved()) {
    const Position<dim> start = cell.position(foot.from);
    const Position<dim> end = cell.position(part.at(d, 1).from);
    return search.run(
        [&](long double from, long double to) {
          return Stretch(enclose_on_segment<dim>(formula, start, end, from, to), 0);
        },
        part.from[d], part.to[d]);
  }
  // Slabs never isolate an oblique jump, and should find that out soon.
  if (!is_line && !enclose(formula, cell, part).along[d].is_steep)
    search.most_open_pieces = most_jumps_across;
  return search.run(
      [&](long double from, long double to) {
        return Stretch(enclose(formula, cell, part.between(d, from, to)), d);
      },
      part.from[d], part.to[d]);
}

template <int dim>
unsigned Outline<dim>::degree_of_smooth(const Integrand &integrand,
                                        const CellGeometry<dim> &cell) const {
  const Expression &formula = integrand.formula;
  const double negligible = integrand.tolerance * integrand.size;
  unsigned degree = 0;
  for (int d = 0; d < dim; ++d) {
    if (face >= 0 && face / 2 == d)
      continue;
    std::array<std::array<Point<dim>, 2>, probe_places.size()> lines;
    for (std::size_t i = 0; i < lines.size(); ++i)
      lines[i] = cell.line_through(probe_places[i], d, face);
    const auto are_alike = [&](const Point<dim> &one, const Point<dim> &other) {
      for (int k = 0; k < dim; ++k)
        if (one[k] != other[k] && formula.depends_on(k))
          return false;
      return true;
    };
    const bool repeats = are_alike(lines[0][0], lines[1][0]) && are_alike(lines[0][1], lines[1][1]);
    for (std::size_t i = 0; i < (repeats ? 1 : lines.size()); ++i)
      if (const auto &[start, end] = lines[i]; !are_alike(start, end)) {
        const unsigned low = degree_along<4>(formula, start, end - start, negligible);
        degree = std::max(degree, low < unresolved
                                      ? low
                                      : degree_along<12>(formula, start, end - start, negligible));
      }
  }
  return degree;
}

template <int dim>
bool Outline<dim>::add_data_breaks(const Expression &formula, const CellGeometry<dim> &cell) {
  if (!follows_data || formula.data().empty())
    return false;
  const Breaks<dim> cuts = data_cuts(formula, cell, face);
  bool has_any = false;
  for (int d = 0; d < dim; ++d) {
    breaks[d].insert(breaks[d].end(), cuts[d].begin(), cuts[d].end());
    has_any = has_any || !cuts[d].empty();
  }
  has_data_breaks = has_data_breaks || has_any;
  return has_any;
}

template <int dim>
unsigned Outline<dim>::add_pieces(const Integrand &integrand, const CellGeometry<dim> &cell) {
  add_data_breaks(integrand.formula, cell);
  return degree_on_data;
}

template <int dim>
unsigned Outline<dim>::add(const Integrand &integrand, const CellGeometry<dim> &cell) {
  if (integrand.formula.is_constant())
    return 0;
  const auto whole = CellPart<dim>::whole(face);
  const Enclosure<dim> enclosure = enclose(integrand.formula, cell, whole);
  const double negligible = integrand.tolerance * integrand.size;
  if (enclosure.range.width() <= negligible)
    return 0;
  const bool has_pieces = add_data_breaks(integrand.formula, cell);
  if (enclosure.roughness() <= negligible)
    return has_pieces ? degree_on_data : degree_of_smooth(integrand, cell);

  const auto peak = integrand.highest_peak(cell, whole);
  Breaks<dim> found;
  bool is_oblique = false;
  std::size_t parts = 1;
  for (int d = 0; d < dim; ++d) {
    if (enclosure.along[d].roughness <= negligible)
      continue;
    // The search sees the peak's full height on each slab, so it compares with the mean along d.
    const auto peak_length = static_cast<double>(peak.part.to[d] - peak.part.from[d]);
    Cuts cuts = integrand.cuts(cell, whole, d,
                               std::min(peak.height * peak_length, most_overrating * peak.mass()));
    if (cuts.is_complete && cuts.doubtful_mass() <= largest_doubt * cuts.size)
      found[d] = std::move(cuts.places);
    else
      is_oblique = true;
    parts *= found[d].size() + 1;
  }
  if (is_oblique || parts > most_parts)
    oblique.push_back(&integrand);
  // Beside an oblique feature a few jumps are worth keeping, but not a layer's many cuts.
  for (int d = 0; d < dim && parts <= most_parts; ++d)
    if (!is_oblique || !enclosure.along[d].is_steep || parts == found[d].size() + 1)
      breaks[d].insert(breaks[d].end(), found[d].begin(), found[d].end());
  return is_oblique || parts > most_parts ? 0 : degree_between_cuts(dim, integrand.yardstick);
}

#define INSTANTIATE(dim)                                                                           \
  template Cuts Integrand::cuts(const CellGeometry<dim> &, const CellPart<dim> &, int, double)     \
      const;                                                                                       \
  template auto Integrand::highest_peak(const CellGeometry<dim> &, const CellPart<dim> &)          \
      const->Peak<dim>;                                                                            \
  template struct Outline<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
