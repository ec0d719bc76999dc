#include <layerfem/report/adaptation_plot_data.h>

#include <layerfem/adaptivity/grid_field.h>

#include <set>

namespace layerfem {
namespace {

/// A layer ends where its slope has fallen to this share.
constexpr double layer_end = 3e-3;
/// Enough for a cut, and for a cell's curved edge, to look smooth in a plot.
constexpr unsigned cut_points = 400;
constexpr unsigned curve_steps = 4, curve_steps_in_a_zoom = 128;

/// A zoom reaches this many times as far as its middle cell, to each side. It is left out if it
/// would magnify by less than the second number.
constexpr double zoomed_cells = 8, least_zoom = 4;

/// Lines between the points of a raster, so that their number does not grow with the mesh.
template <int dim>
class EdgeSet {
public:
  EdgeSet(const PlotData::MeshView &window, unsigned steps)
      : steps(steps), lower{window.x[0], window.y[0]}, step{(window.x[1] - lower[0]) / strips,
                                                            (window.y[1] - lower[1]) / strips} {}

  void add(const Point<dim> &from, const Point<dim> &to) {
    const std::array ends{pixel_of(from), pixel_of(to)};
    const auto meets = [&](int d) {
      return std::max(ends[0][d], ends[1][d]) >= 0 && std::min(ends[0][d], ends[1][d]) <= strips;
    };
    if (ends[0] != ends[1] && meets(0) && meets(1))
      edges.insert({std::min(ends[0], ends[1]), std::max(ends[0], ends[1])});
  }

  Polyline points() const {
    Polyline result;
    for (const auto &edge : edges)
      for (const Pixel &end : edge)
        result.push_back({lower[0] + end[0] * step[0], lower[1] + end[1] * step[1]});
    return result;
  }

  const unsigned steps; ///< of a curved edge

private:
  using Pixel = std::array<double, 2>;
  Pixel pixel_of(const Point<dim> &x) const {
    return {std::round((x[0] - lower[0]) / step[0]), std::round((x[1] - lower[1]) / step[1])};
  }

  std::array<double, 2> lower, step;
  std::set<std::array<Pixel, 2>> edges;
};

void add_face(const CellGeometry<2> &cell, unsigned face, double /*slice*/, EdgeSet<2> &edges) {
  const unsigned steps = cell.is_curved() ? edges.steps : 1;
  const auto at = [&](unsigned i) {
    auto unit = CellGeometry<2>::unit_centre(static_cast<int>(face));
    unit[1 - face / 2] = 1.0L * i / steps;
    return point_at<2>(cell.position(unit));
  };
  for (unsigned i = 0; i < steps; ++i)
    edges.add(at(i), at(i + 1));
}

void add_face(const CellGeometry<3> &cell, unsigned face, double slice, EdgeSet<3> &edges) {
  std::vector<Point<3>> crossings;
  for (unsigned v = 0; v < cell.n_vertices; ++v)
    for (unsigned d = 0; d < 3; ++d)
      if ((v >> face / 2 & 1U) == face % 2 && d != face / 2 && (v >> d & 1U) == 0) {
        const Point<3> &from = cell.vertices[v];
        const Point<3> &to = cell.vertices[v | 1U << d];
        if ((from[2] > slice) != (to[2] > slice))
          crossings.push_back(from + (slice - from[2]) / (to[2] - from[2]) * (to - from));
      }
  if (crossings.size() == 2)
    edges.add(crossings[0], crossings[1]);
}

template <int dim>
struct Slope {
  Point<dim> place;
  Tensor<1, dim> gradient;
  double cell_width = 0;
  unsigned cell = 0;
};

/// At cells' centres, which keeps a cut clear of the domain's corners.
template <int dim, typename Counts>
Slope<dim> steepest_slope(const GridFunction<dim> &u, const Counts &counts) {
  Slope<dim> steepest;
  for (unsigned cell = 0; cell < u.grid->n_cells(); ++cell) {
    const CellGeometry<dim> &geometry = u.grid->geometry(cell);
    const Tensor<1, dim> gradient = u.gradient(cell, geometry.unit_centre());
    const auto widths = geometry.widths();
    if (gradient.norm() > steepest.gradient.norm() && counts(geometry))
      steepest = {geometry.centre(), gradient, *std::min_element(widths.begin(), widths.end()),
                  cell};
  }
  return steepest;
}

template <int dim>
PlotData::Panel cut_across(const GridField<dim> &u, const Slope<dim> &slope,
                           const Reference<dim> *reference) {
  const Tensor<1, dim> direction = slope.gradient / slope.gradient.norm();
  const auto at = [&](double distance) {
    auto x = position_of(slope.place);
    for (int d = 0; d < dim; ++d)
      x[d] += distance * direction[d];
    return x;
  };
  const auto reach = [&](double distance) {
    while (!std::isnan(u.value(at(distance))) &&
           u.gradient(at(distance)) * direction > layer_end * slope.gradient.norm())
      distance *= 1.1;
    return distance;
  };
  PlotData::Panel panel;
  panel.axis_label = "distance uphill from " + point_text(slope.place);
  panel.from = reach(-slope.cell_width / 2);
  panel.to = reach(slope.cell_width / 2);
  if (reference != nullptr)
    panel.reference.label = reference->label();
  for (unsigned i = 0; i <= cut_points; ++i) {
    const double distance = panel.from + (panel.to - panel.from) * i / cut_points;
    const double value = u.value(at(distance));
    panel.solution.push_back({distance, value});
    if (reference != nullptr)
      panel.reference.points.push_back(
          {distance, std::isnan(value) ? NAN : reference->u.value(at(distance))});
  }
  return panel;
}

template <int dim>
PlotData::MeshView with_edges(PlotData::MeshView view, const AdaptiveGrid<dim> &grid, double slice,
                              unsigned steps) {
  EdgeSet<dim> edges(view, steps);
  for (unsigned cell = 0; cell < grid.n_cells(); ++cell) {
    const CellGeometry<dim> &geometry = grid.geometry(cell);
    const auto meets = [&](int d, const std::array<double, 2> &range) {
      const auto [low, high] = geometry.extent(d);
      return low <= range[1] && high >= range[0];
    };
    if (meets(0, view.x) && meets(1, view.y))
      for (unsigned face = 0; face < 2 * dim; ++face)
        add_face(geometry, face, slice, edges);
  }
  view.edges = edges.points();
  return view;
}

/// Around a cell, which it shows about as wide as high. Empty if the whole shows that well enough.
template <int dim>
std::optional<PlotData::MeshView> window_around(const CellGeometry<dim> &cell,
                                                const PlotData::MeshView &whole) {
  const Tensor<2, dim> inverse = invert(cell.jacobian(cell.unit_centre()));
  PlotData::MeshView window = whole;
  double zoom = 1;
  for (const int d : {0, 1}) {
    double chord = HUGE_VAL; // through its centre, along d
    for (int k = 0; k < dim; ++k)
      chord = std::min(chord, 1 / std::abs(inverse[k][d]));
    auto &[from, to] = d == 0 ? window.x : window.y;
    const double length = to - from;
    from = std::max(from, cell.centre()[d] - zoomed_cells * chord);
    to = std::min(to, cell.centre()[d] + zoomed_cells * chord);
    zoom = std::max(zoom, length / (to - from));
  }
  return zoom >= least_zoom && std::isfinite(zoom) ? std::optional(window) : std::nullopt;
}

} // namespace

template <int dim>
PlotData::Adaptation adaptation_of(const Domain<dim> &domain, const Result<dim> &solved,
                                   const Reference<dim> *reference) {
  const GridField<dim> field{GridFunction<dim>(solved.solution)};
  const AdaptiveGrid<dim> &grid = *field.u.grid;
  const auto tolerance = solved.report.tolerance.value_or(ToleranceReport<dim>{});
  const auto counts = [&](const CellGeometry<dim> &cell) {
    return !tolerance.left_out.contain(cell.centre());
  };
  const double slice = (domain.lower[dim - 1] + domain.upper[dim - 1]) / 2;
  const PlotData::MeshView whole{
      {domain.lower[0], domain.upper[0]}, {domain.lower[1], domain.upper[1]}, {}};
  PlotData::Adaptation result{{with_edges(whole, grid, slice, curve_steps)}, tolerance.rounds, {}};
  const Slope<dim> on_slice = steepest_slope(field.u, [&](const CellGeometry<dim> &cell) {
    const auto [low, high] = cell.extent(dim - 1);
    return counts(cell) && (dim == 2 || (low <= slice && slice < high));
  });
  if (const auto window = window_around(grid.geometry(on_slice.cell), whole))
    result.meshes.push_back(with_edges(*window, grid, slice, curve_steps_in_a_zoom));
  const Slope<dim> slope = dim == 2 ? on_slice : steepest_slope(field.u, counts);
  if (slope.gradient.norm() * slope.cell_width > 1e-10 * field.u.size())
    result.cuts.push_back(cut_across(field, slope, reference));
  return result;
}

template PlotData::Adaptation adaptation_of(const Domain<2> &, const Result<2> &,
                                            const Reference<2> *);
template PlotData::Adaptation adaptation_of(const Domain<3> &, const Result<3> &,
                                            const Reference<3> *);

} // namespace layerfem
