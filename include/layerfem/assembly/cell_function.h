// A finite element function on a cell.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/space/solution.h>

namespace layerfem {

/// A finite element function on one cell after another, and beside it the other unknowns that its
/// equation needs. It refers to all that it is made from.
template <int dim>
class CellFunction {
public:
  CellFunction(const Space<dim> &space, const std::vector<double> &values,
               const Others *others = nullptr)
      : space(space), values(values), others(others), local(space.per_cell) {}
  explicit CellFunction(const Solution<dim> &solution)
      : CellFunction(solution.spaces->trial(), solution.u, &solution.others) {}

  void reinit(unsigned cell) {
    const Indices indices = space.indices(cell);
    const auto gather = [&](const std::vector<double> &all, std::vector<double> &own) {
      own.resize(all.empty() ? 0 : indices.size());
      for (std::size_t i = 0; i < own.size(); ++i)
        own[i] = all[space.relevant.index_within_set(indices[i])];
    };
    gather(values, local);
    local_others.resize(others != nullptr ? others->size() : 0);
    for (std::size_t k = 0; k < local_others.size(); ++k)
      gather((*others)[k], local_others[k]);
  }

  const Mesh<dim> &mesh() const { return space.mesh; }
  /// The coefficient of a shape function. The vertices' come first.
  double operator[](unsigned i) const { return local[i]; }
  /// The same of the other unknowns.
  const Others &other_coefficients() const { return local_others; }

  /// The shape functions' values, for a point that recurs on many cells.
  std::vector<double> shapes_at(const Point<dim> &unit) const {
    std::vector<double> shapes(space.per_cell);
    for (unsigned i = 0; i < shapes.size(); ++i)
      shapes[i] = space.element.shape_value(i, unit);
    return shapes;
  }
  double at(const std::vector<double> &shapes) const {
    double sum = 0;
    for (unsigned i = 1; i < local.size(); ++i)
      sum += (local[i] - local[0]) * shapes[i];
    return local[0] + sum;
  }
  double at(const Point<dim> &unit) const { return at(shapes_at(unit)); }

  /// At a point of quadrature, from the element's shape functions there.
  State<dim> state(const Shapes<dim> &shapes, std::size_t q) const {
    const auto evaluate = [&](const std::vector<double> &own, auto &sum) {
      sum.u = own[0];
      for (unsigned i = 1; i < own.size(); ++i) {
        sum.u += (own[i] - own[0]) * shapes(q, i).value;
        sum.gradient += (own[i] - own[0]) * shapes(q, i).gradient;
      }
    };
    State<dim> result;
    evaluate(local, result);
    result.others.resize(local_others.size());
    for (std::size_t k = 0; k < local_others.size(); ++k)
      if (!local_others[k].empty())
        evaluate(local_others[k], result.others[k]);
    return result;
  }

  /// With their gradients on the unit cell, for a point that recurs on many cells.
  Shapes<dim> unit_shapes(const Position<dim> &unit) const {
    const Point<dim> point = point_at<dim>(unit);
    Shapes<dim> shapes;
    shapes.resize(1, space.per_cell);
    for (unsigned i = 1; i < shapes.count; ++i)
      shapes(0, i) = {space.element.shape_value(i, point), space.element.shape_grad(i, point)};
    return shapes;
  }
  State<dim> state(const CellGeometry<dim> &cell, const Position<dim> &unit,
                   const Shapes<dim> &there) const {
    State<dim> result = state(there, 0);
    const Tensor<2, dim> inverse = invert(cell.jacobian(unit));
    result.gradient = result.gradient * inverse;
    for (Jet<dim> &other : result.others)
      other.gradient = other.gradient * inverse;
    return result;
  }
  State<dim> state(const CellGeometry<dim> &cell, const Position<dim> &unit) const {
    return state(cell, unit, unit_shapes(unit));
  }

  /// At a node, without the gradients.
  State<dim> at_node(unsigned i) const {
    State<dim> result{local[i]};
    for (const std::vector<double> &own : local_others)
      result.others.push_back({own.empty() ? 0 : own[i]});
    return result;
  }

  /// A flat u of that value, beside the other unknowns as they are at the cell's centre.
  State<dim> flat(double u, const CellGeometry<dim> &cell) {
    if (local_others.empty())
      return {u};
    if (at_centre.count == 0)
      at_centre = unit_shapes(cell.unit_centre());
    return {u, {}, state(cell, cell.unit_centre(), at_centre).others};
  }

private:
  const Space<dim> &space;
  const std::vector<double> &values;
  const Others *others;
  std::vector<double> local;
  Others local_others;
  Shapes<dim> at_centre;
};

} // namespace layerfem
