#include <layerfem/postprocess/solution_grid.h>

#include <layerfem/assembly/cell_function.h>

namespace layerfem {
namespace {

/// More points than this make files that are slow to write and to open.
constexpr double most_extra_points = 1e6;

/// An adapted cell holds much of a layer, and needs twice its own nodes to look smooth.
template <int dim>
unsigned cuts_for(const Solution<dim> &solution, bool is_adapted) {
  const unsigned degree = solution.spaces->degree();
  const double points = solution.spaces->mesh().n_global_cells() * std::pow(2 * degree + 1, dim);
  const bool is_doubled = dim == 1 || (is_adapted && points <= most_extra_points);
  return degree > 1 && is_doubled ? 2 * degree : degree;
}

template <int dim>
class GridMaker {
public:
  GridMaker(const Equation<dim> &equation, const Solution<dim> &solution, bool is_adapted)
      : equation(equation), spaces(*solution.spaces), has_w(solution.residual.has_value()),
        cuts(cuts_for(solution, is_adapted)), u(solution),
        w(spaces.test(), has_w ? solution.residual->w : no_values),
        vertex_points(spaces.mesh().n_vertices(), unseen), units(unit_lattice<dim>(cuts)),
        lattice(units.size()) {
    for (const auto &name : coordinate_names(dim))
      grid.coordinates.push_back({name, {}});
    for (const auto &unit : units) {
      shapes.push_back({u.shapes_at(unit), w.shapes_at(unit)});
      if (equation.velocity_needs_others())
        unit_shapes.push_back(u.unit_shapes(position_of(unit)));
    }
  }

  GridData run(const std::optional<Reference<dim>> &reference) {
    for (unsigned cell = 0; cell < spaces.mesh().n_cells(); ++cell)
      add_cell(cell);
    const std::string prefix = equation.is_named() ? equation.name() + "_" : "";
    grid.fields.push_back({equation.name(), us});
    if (reference) {
      GridData::Column exact{prefix + reference->label(), {}};
      GridData::Column error{prefix + "error", {}};
      for (std::size_t i = 0; i < us.size(); ++i) {
        Position<dim> x;
        for (int d = 0; d < dim; ++d)
          x[d] = grid.coordinates[d].values[i];
        exact.values.push_back(reference->u.value(x));
        error.values.push_back(exact.values.back() - us[i]);
      }
      grid.fields.push_back(std::move(exact));
      grid.fields.push_back(std::move(error));
    }
    if (has_w)
      grid.fields.push_back({prefix + "w", std::move(ws)});
    for (int d = 0; d < dim && !unit_shapes.empty(); ++d) {
      grid.fields.push_back(
          {prefix + "velocity_" + coordinate_names(dim)[d], {}, prefix + "velocity"});
      for (const auto &[sum, count] : velocities)
        grid.fields.back().values.push_back(sum[d] / count);
    }
    return std::move(grid);
  }

private:
  static constexpr unsigned unseen = ~0U;

  unsigned add_point(const Point<dim> &x, double u_value, double w_value) {
    for (int d = 0; d < dim; ++d)
      grid.coordinates[d].values.push_back(x[d]);
    us.push_back(u_value);
    ws.push_back(w_value);
    return us.size() - 1;
  }

  unsigned point_number(unsigned cell, const CellGeometry<dim> &geometry, unsigned i) {
    Point<dim> unit = units[i];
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
      if (x[0] <= grid.coordinates[0].values.back() || x[0] >= geometry.vertices[1][0])
        return us.size() - 1;
      unit[0] = (x - geometry.vertices[0])[0] / geometry.size();
      return add_point(x, u.at(unit), has_w ? w.at(unit) : 0);
    }
    return add_point(x, u.at(shapes[i][0]), has_w ? w.at(shapes[i][1]) : 0);
  }

  /// It jumps between cells, so a vertex gets the mean. Data that jump there count as from inside.
  void add_velocities(const CellGeometry<dim> &geometry) {
    constexpr long double inward = 1e-9;
    velocities.resize(us.size());
    for (unsigned i = 0; i < lattice.size(); ++i) {
      Position<dim> unit = position_of(units[i]);
      const State<dim> state = u.state(geometry, unit, unit_shapes[i]);
      for (long double &coordinate : unit)
        coordinate += inward * (0.5L - coordinate);
      auto &[sum, count] = velocities[lattice[i]];
      for (int d = 0; d < dim; ++d) {
        const Field<dim> &b = equation.velocity(d);
        sum[d] += b.law ? b.law->template value<dim>(geometry.position(unit), state)
                        : b.value(geometry.position(unit));
      }
      ++count;
    }
  }

  void add_cell(unsigned cell) {
    const auto geometry = spaces.mesh().geometry(cell);
    u.reinit(cell);
    if (has_w)
      w.reinit(cell);
    for (unsigned i = 0; i < lattice.size(); ++i)
      lattice[i] = point_number(cell, geometry, i);
    if (!unit_shapes.empty())
      add_velocities(geometry);
    for (unsigned i = 0; i < lattice.size(); ++i) {
      const Point<dim> &unit = units[i];
      if (std::count(array_of(unit), array_of(unit) + dim, 1.0) > 0 || lattice[i] == lattice[i + 1])
        continue;
      for (unsigned v = 0; v < geometry.n_vertices; ++v)
        grid.corners.push_back(
            lattice[i + (v & 1U) + (cuts + 1) * ((v >> 1 & 1U) + (cuts + 1) * (v >> 2))]);
    }
  }

  const Equation<dim> &equation;
  const Spaces<dim> &spaces;
  bool has_w;
  const std::vector<double> no_values{};
  unsigned cuts;
  CellFunction<dim> u;
  CellFunction<dim> w;
  std::vector<unsigned> vertex_points;
  std::vector<Point<dim>> units;
  std::vector<unsigned> lattice;
  std::vector<std::array<std::vector<double>, 2>> shapes; ///< of u and of w, at each of `units`
  std::vector<double> us;
  std::vector<double> ws;
  std::vector<Shapes<dim>> unit_shapes; ///< empty unless the velocity is wanted
  std::vector<std::pair<Tensor<1, dim>, double>> velocities; ///< by point, a sum and its terms
  GridData grid;
};

} // namespace

template <int dim>
GridData solution_grid(const System<dim> &system, const ResultList<dim> &results,
                       const References<dim> &references) {
  const auto of = [&](std::size_t k) {
    return GridMaker<dim>(system[k], results[k].solution, results[k].report.tolerance.has_value())
        .run(references[k]);
  };
  GridData grid = of(0);
  for (std::size_t k = 1; k < system.size(); ++k)
    for (GridData::Column &field : of(k).fields)
      grid.fields.push_back(std::move(field));
  return grid;
}

#define INSTANTIATE(dim)                                                                           \
  template GridData solution_grid(const System<dim> &, const ResultList<dim> &,                    \
                                  const References<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
