#include <layerfem/postprocess/plain_function.h>

#include <layerfem/geometry/cell_search.h>
#include <layerfem/postprocess/cell_series.h>

namespace layerfem {
namespace {

template <int dim>
class PlainEvaluator {
public:
  explicit PlainEvaluator(PlainFunction given)
      : function(std::move(given)), bends(all_bends()), search(boxes()) {}

  std::vector<double> operator()(const std::vector<double> &coordinates,
                                 const std::string &unknown) const {
    if (coordinates.size() % dim != 0)
      throw std::invalid_argument("each point needs " + std::to_string(dim) + " coordinates");
    const std::vector<double> &series = series_of(unknown);
    const std::size_t terms = Lattice<dim>(function.degree + 1).size();
    std::vector<double> values(coordinates.size() / dim, NAN);
    for (std::size_t i = 0; i < values.size(); ++i) {
      Point<dim> x;
      std::copy_n(&coordinates[dim * i], dim, array_of(x));
      if (!std::isfinite(x.norm()))
        continue;
      if (const auto site = find_site(search, x, [&](unsigned cell) {
            return site_in(geometry(cell), cell, x, function.slack);
          }))
        values[i] = TensorSeries<dim>{&series[site->cell * terms], function.degree}.at(
            position_of(site->unit));
    }
    return values;
  }

private:
  const std::vector<double> &series_of(const std::string &unknown) const {
    std::vector<std::string> names;
    for (const auto &[name, series] : function.series) {
      if (name == unknown || (unknown.empty() && function.series.size() == 1))
        return series;
      names.push_back(name);
    }
    throw std::invalid_argument("name one of the unknowns: " + joined(names, ", "));
  }

  CellGeometry<dim> geometry(unsigned cell) const {
    CellGeometry<dim> result;
    for (unsigned v = 0; v < result.n_vertices; ++v) {
      const std::size_t vertex = function.corners[std::size_t{cell} * result.n_vertices + v];
      std::copy_n(&function.vertices[dim * vertex], dim, array_of(result.vertices[v]));
    }
    if (const auto bend = bends.find(cell); bend != bends.end())
      result.bend = &bend->second;
    return result;
  }

  std::map<unsigned, Bend> all_bends() const {
    std::map<unsigned, Bend> all;
    for (const auto &[cell, bend] : function.bends)
      all.emplace(cell, Bend(dim, bend.first, bend.second));
    return all;
  }

  std::vector<CellSearch::Box> boxes() const {
    std::vector<CellSearch::Box> all(function.corners.size() >> dim);
    for (unsigned cell = 0; cell < all.size(); ++cell)
      all[cell] = box_around(geometry(cell), function.slack);
    return all;
  }

  PlainFunction function;
  std::map<unsigned, Bend> bends;
  CellSearch search;
};

} // namespace

template <int dim>
PlainFunction plain_function(const System<dim> &system, const Solutions<dim> &solutions) {
  const Mesh<dim> &mesh = solutions[0].spaces->mesh();
  PlainFunction function{dim, solutions[0].spaces->degree(), system.domain().slack(), {}, {}, {},
                         {}};
  function.vertices.resize(std::size_t{dim} * mesh.n_vertices());
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
    const CellGeometry<dim> geometry = mesh.geometry(cell);
    for (unsigned v = 0; v < geometry.n_vertices; ++v) {
      const std::size_t vertex = function.corners.emplace_back(mesh.vertex_index(cell, v));
      std::copy_n(array_of(geometry.vertices[v]), dim, &function.vertices[dim * vertex]);
    }
    if (!geometry.is_curved())
      continue;
    auto &[order, values] = function.bends[cell];
    order = geometry.bend->order;
    for (const Point<dim> &unit : unit_lattice<dim>(order))
      values.push_back(geometry.bend->at(padded(position_of(unit))));
  }
  const std::size_t terms = Lattice<dim>(function.degree + 1).size();
  for (std::size_t k = 0; k < system.size(); ++k) {
    CellSeries<dim> u(solutions[k]);
    std::vector<double> &series = function.series[system[k].name()];
    series.reserve(terms * mesh.n_cells());
    for (unsigned cell = 0; cell < mesh.n_cells(); ++cell)
      std::copy_n(u.on(cell).coefficients, terms, std::back_inserter(series));
  }
  return function;
}

Evaluator evaluator_for(PlainFunction function) {
  if (function.dim == 1)
    return PlainEvaluator<1>(std::move(function));
  if (function.dim == 2)
    return PlainEvaluator<2>(std::move(function));
  return PlainEvaluator<3>(std::move(function));
}

#define INSTANTIATE(dim)                                                                           \
  template PlainFunction plain_function(const System<dim> &, const Solutions<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
