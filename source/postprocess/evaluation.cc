#include <layerfem/postprocess/evaluation.h>

#include <layerfem/input/text.h>
#include <layerfem/postprocess/cell_function.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

template <int dim>
class Sampler {
public:
  explicit Sampler(const Solution<dim> &solution)
      : spaces(*solution.spaces), has_w(solution.residual.has_value()),
        cuts(spaces.degree() * (dim == 1 && spaces.degree() > 1 ? 2 : 1)),
        u(spaces.trial(), solution.u), w(spaces.test(), solution.w),
        vertex_points(spaces.mesh().vertices().size(), unseen), units(unit_lattice<dim>(cuts)),
        lattice(units.size()) {
    for (const auto &name : coordinate_names(dim))
      samples.coordinates.push_back({name, {}});
  }

  Samples run(const Reference<dim> *reference) {
    for (unsigned cell = 0; cell < spaces.mesh().n_cells(); ++cell)
      add_cell(cell);
    samples.fields.push_back({"u", us});
    if (reference != nullptr) {
      Samples::Column exact{reference->kind == "numerical" ? "reference" : "exact", {}};
      Samples::Column error{"error", {}};
      for (std::size_t i = 0; i < us.size(); ++i) {
        Position<dim> x;
        for (int d = 0; d < dim; ++d)
          x[d] = samples.coordinates[d].values[i];
        exact.values.push_back(reference->u.value(x));
        error.values.push_back(exact.values.back() - us[i]);
      }
      samples.fields.push_back(std::move(exact));
      samples.fields.push_back(std::move(error));
    }
    if (has_w)
      samples.fields.push_back({"w", std::move(ws)});
    return std::move(samples);
  }

private:
  static constexpr unsigned unseen = ~0U;

  unsigned add_point(const Point<dim> &x, double u_value, double w_value) {
    for (int d = 0; d < dim; ++d)
      samples.coordinates[d].values.push_back(x[d]);
    us.push_back(u_value);
    ws.push_back(w_value);
    return us.size() - 1;
  }

  unsigned point_number(unsigned cell, const CellGeometry<dim> &geometry, Point<dim> unit) {
    unsigned v = 0;
    bool is_vertex = true;
    for (int d = 0; d < dim; ++d) {
      is_vertex = is_vertex && (unit[d] == 0 || unit[d] == 1);
      v |= (unit[d] == 1 ? 1U : 0U) << d;
    }
    if (is_vertex) {
      unsigned &number = vertex_points[spaces.mesh().vertex_index(cell, v)];
      if (number == unseen)
        number = add_point(geometry.vertices[v], u[v], has_w ? w[v] : 0);
      return number;
    }
    const Point<dim> x = point_at<dim>(geometry.position(position_of(unit)));
    if constexpr (dim == 1) {
      // In a thin layer, u must belong to the rounded x that is written beside it.
      if (x[0] <= samples.coordinates[0].values.back() || x[0] >= geometry.vertices[1][0])
        return us.size() - 1;
      unit[0] = (x - geometry.vertices[0])[0] / geometry.size();
    }
    return add_point(x, u.at(unit), has_w ? w.at(unit) : 0);
  }

  void add_cell(unsigned cell) {
    const auto geometry = spaces.mesh().geometry(cell);
    u.reinit(cell);
    if (has_w)
      w.reinit(cell);
    for (unsigned i = 0; i < lattice.size(); ++i)
      lattice[i] = point_number(cell, geometry, units[i]);
    for (unsigned i = 0; i < lattice.size(); ++i) {
      const Point<dim> &unit = units[i];
      if (std::count(unit.begin_raw(), unit.end_raw(), 1.0) > 0 || lattice[i] == lattice[i + 1])
        continue;
      for (unsigned v = 0; v < geometry.n_vertices; ++v)
        samples.corners.push_back(
            lattice[i + (v & 1U) + (cuts + 1) * ((v >> 1 & 1U) + (cuts + 1) * (v >> 2))]);
    }
  }

  const Spaces<dim> &spaces;
  bool has_w;
  unsigned cuts;
  CellFunction<dim> u;
  CellFunction<dim> w;
  std::vector<unsigned> vertex_points;
  std::vector<Point<dim>> units;
  std::vector<unsigned> lattice;
  std::vector<double> us;
  std::vector<double> ws;
  Samples samples;
};

std::vector<double> spaced(double from, double to, unsigned steps) {
  std::vector<double> points;
  for (unsigned i = 0; i <= steps; ++i)
    points.push_back(static_cast<double>(point_between(from, to, 2.0L * i / steps - 1)));
  return points;
}

} // namespace

template <int dim>
Samples sample(const Solution<dim> &solution, const Reference<dim> *reference) {
  return Sampler<dim>(solution).run(reference);
}

template <int dim>
std::vector<double> values_on_grid(const Solution<dim> &solution,
                                   const std::array<std::vector<double>, std::size_t{dim}> &axes) {
  std::size_t size = 1;
  for (const auto &axis : axes)
    size *= axis.size();
  std::vector<double> values(size, -HUGE_VAL);
  const Mesh<dim> &mesh = solution.spaces->mesh();
  CellFunction<dim> u(solution.spaces->trial(), solution.u);
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
    const auto geometry = mesh.geometry(cell);
    std::array<std::size_t, dim> first;
    std::array<std::size_t, dim> count;
    std::size_t candidates = 1;
    for (int d = 0; d < dim; ++d) {
      const auto [low, high] = geometry.extent(d);
      first[d] = std::lower_bound(axes[d].begin(), axes[d].end(), low) - axes[d].begin();
      count[d] =
          std::upper_bound(axes[d].begin(), axes[d].end(), high) - axes[d].begin() - first[d];
      candidates *= count[d];
    }
    if (candidates > 0)
      u.reinit(cell);
    for (std::size_t candidate = 0; candidate < candidates; ++candidate) {
      Point<dim> point;
      std::size_t index = 0;
      const auto place = lattice_place<dim>(candidate, count);
      for (int d = dim - 1; d >= 0; --d) {
        point[d] = axes[d][first[d] + place[d]];
        index = index * axes[d].size() + first[d] + place[d];
      }
      if (const auto unit = geometry.locate(point))
        values[index] = u.at(*unit);
    }
  }
  dealii::Utilities::MPI::max(dealii::ArrayView<const double>(values), mesh.communicator(),
                              dealii::ArrayView<double>(values));
  std::replace(values.begin(), values.end(), -HUGE_VAL, double{NAN});
  return values;
}

template <int dim>
Sketch map_sketch(const Problem<dim> &problem, const Solution<dim> &solution,
                  const Reference<dim> *reference) {
  const Point<dim> middle = (problem.lower + problem.upper) / 2;
  std::array<std::vector<double>, dim> axes;
  for (int d = 0; d < dim; ++d)
    axes[d] = d < 2 ? spaced(problem.lower[d], problem.upper[d], d == 0 ? 300 : 200)
                    : std::vector<double>{middle[d]};
  Sketch sketch;
  sketch.map = {axes[0], axes[1], values_on_grid(solution, axes), middle[1],
                "y = " + rounded_text(middle[1], 6)};
  if (dim == 3)
    sketch.map.cut_name += ", z = " + rounded_text(middle[dim - 1], 6);

  axes[0] = spaced(problem.lower[0], problem.upper[0], 4096);
  axes[1] = {middle[1]};
  const auto cut = values_on_grid(solution, axes);
  Sketch::Panel &panel = sketch.panels.emplace_back();
  panel.axis_label = "x";
  panel.from = problem.lower[0];
  panel.to = problem.upper[0];
  panel.reference.label = "exact";
  auto x = position_of(middle);
  for (std::size_t i = 0; i < cut.size(); ++i) {
    x[0] = axes[0][i];
    panel.solution.push_back({axes[0][i], cut[i]});
    if (reference != nullptr)
      panel.reference.points.push_back(
          {axes[0][i], std::isnan(cut[i]) ? NAN : reference->u.value(x)});
  }
  panel.solution = envelope(panel.solution);
  panel.reference.points = envelope(panel.reference.points);
  return sketch;
}

Profile profile_of(const Solution<1> &solution) {
  const Spaces<1> &spaces = *solution.spaces;
  CellFunction<1> u(spaces.trial(), solution.u);
  std::vector<std::vector<double>> shapes;
  for (const long double t : chebyshev::nodes(spaces.degree() + 1))
    shapes.push_back(u.shapes_at(Point<1>(static_cast<double>((t + 1) / 2))));
  const auto &vertices = spaces.mesh().vertices();
  Profile profile(vertices.front()[0]);
  std::vector<double> values(shapes.size());
  chebyshev::Series series;
  for (unsigned cell = 0; cell < spaces.mesh().n_cells(); ++cell) {
    u.reinit(cell);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = u.at(shapes[i]);
    chebyshev::interpolate(values, series);
    profile.append(vertices[cell + 1][0], series);
  }
  return profile;
}

#define INSTANTIATE(dim)                                                                           \
  template Samples sample(const Solution<dim> &, const Reference<dim> *);                          \
  template std::vector<double> values_on_grid<dim>(const Solution<dim> &,                          \
                                                   const std::array<std::vector<double>, dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)
template Sketch map_sketch(const Problem<2> &, const Solution<2> &, const Reference<2> *);
template Sketch map_sketch(const Problem<3> &, const Solution<3> &, const Reference<3> *);

} // namespace layerfem
