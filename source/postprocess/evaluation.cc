#include <layerfem/postprocess/evaluation.h>

namespace layerfem {
namespace {

/// A finite element function on one cell after another.
template <int dim>
class CellFunction {
public:
  CellFunction(const Space<dim> &space, const std::vector<double> &values)
      : space(space), values(values) {}

  void reinit(const CellIterator<dim> &cell) { space.get_indices(cell, indices); }
  double at_vertex(unsigned v) const { return values[indices[v]]; }

  double at(const Point<dim> &unit) const {
    double sum = 0;
    for (unsigned i = 1; i < indices.size(); ++i)
      sum += (values[indices[i]] - at_vertex(0)) * space.element().shape_value(i, unit);
    return at_vertex(0) + sum;
  }

private:
  const Space<dim> &space;
  const std::vector<double> &values;
  Indices indices;
};

} // namespace

template <int dim>
Samples sample(const Solution<dim> &solution, const Reference<dim> *reference) {
  const Spaces<dim> &spaces = *solution.spaces;
  const unsigned cuts = spaces.degree() == 1 ? 1 : 2 * spaces.degree();
  CellFunction<dim> u(spaces.trial(), solution.u);
  CellFunction<dim> w(spaces.test(), solution.w);
  std::vector<double> xs, us, ws;
  for (const auto &cell : spaces.mesh().active_cell_iterators()) {
    u.reinit(cell);
    w.reinit(cell);
    const double left = cell->vertex(0)[0];
    const double right = cell->vertex(1)[0];
    for (unsigned i = xs.empty() ? 0 : 1; i <= cuts; ++i) {
      const auto x = static_cast<double>(point_between(left, right, 2.0L * i / cuts - 1));
      const bool is_vertex = i == 0 || i == cuts;
      if (!is_vertex && (x <= xs.back() || x >= right))
        continue;
      // In a thin layer, u must belong to the rounded x that is written beside it.
      const Point<dim> unit((x - left) / (right - left));
      xs.push_back(is_vertex ? cell->vertex(i / cuts)[0] : x);
      us.push_back(is_vertex ? u.at_vertex(i / cuts) : u.at(unit));
      if (!solution.w.empty())
        ws.push_back(is_vertex ? w.at_vertex(i / cuts) : w.at(unit));
    }
  }
  Samples samples{{{"x", xs}}, {{"u", us}}, {}};
  for (unsigned i = 0; i + 1 < xs.size(); ++i)
    samples.corners.insert(samples.corners.end(), {i, i + 1});
  if (reference != nullptr) {
    Samples::Column exact{reference->kind == "numerical" ? "reference" : "exact", {}};
    Samples::Column error{"error", {}};
    for (std::size_t i = 0; i < xs.size(); ++i) {
      exact.values.push_back(reference->u.value({xs[i]}));
      error.values.push_back(exact.values.back() - us[i]);
    }
    samples.fields.push_back(std::move(exact));
    samples.fields.push_back(std::move(error));
  }
  if (!solution.w.empty())
    samples.fields.push_back({"w", std::move(ws)});
  return samples;
}

Profile profile_of(const Solution<1> &solution) {
  const Spaces<1> &spaces = *solution.spaces;
  CellFunction<1> u(spaces.trial(), solution.u);
  Profile profile(spaces.mesh().begin_active()->vertex(0)[0]);
  for (const auto &cell : spaces.mesh().active_cell_iterators()) {
    u.reinit(cell);
    profile.append(cell->vertex(1)[0],
                   chebyshev::interpolant(spaces.degree() + 1, [&](long double t) {
                     return u.at(Point<1>(static_cast<double>((t + 1) / 2)));
                   }));
  }
  return profile;
}

#define INSTANTIATE(dim) template Samples sample(const Solution<dim> &, const Reference<dim> *);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
