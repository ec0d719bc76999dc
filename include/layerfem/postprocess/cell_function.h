#pragma once

#include <layerfem/solvers/solution.h>

namespace layerfem {

/// A finite element function on one cell after another.
template <int dim>
class CellFunction {
public:
  CellFunction(const Space<dim> &space, const std::vector<double> &values)
      : space(space), values(values) {}

  void reinit(const CellIterator<dim> &cell) {
    space.get_indices(cell, indices);
    local.resize(indices.size());
    for (std::size_t i = 0; i < indices.size(); ++i)
      local[i] = values[space.relevant.index_within_set(indices[i])];
  }

  const Mesh<dim> &mesh() const { return space.mesh; }

  /// The coefficient of a shape function. The vertices' come first.
  double operator[](unsigned i) const { return local[i]; }

  double at(const Point<dim> &unit) const {
    double sum = 0;
    for (unsigned i = 1; i < local.size(); ++i)
      sum += (local[i] - local[0]) * space.element().shape_value(i, unit);
    return local[0] + sum;
  }

private:
  const Space<dim> &space;
  const std::vector<double> &values;
  Indices indices;
  std::vector<double> local;
};

/// The point number `index` of the unit cell's lattice with `cuts` steps a direction.
template <int dim>
Point<dim> lattice_point(unsigned index, unsigned cuts) {
  Point<dim> unit;
  for (int d = 0; d < dim; ++d, index /= cuts + 1)
    unit[d] = static_cast<double>(index % (cuts + 1)) / cuts;
  return unit;
}

} // namespace layerfem
