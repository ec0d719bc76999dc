// Coefficients and known solutions at all points of a cell at once.
#pragma once

#include <layerfem/equation/equation.h>
#include <layerfem/formula/batch.h>

namespace layerfem {

/// Fields at all points of a cell. It gives the same digits as asking point by point, but runs each
/// formula on batches of points.
template <int dim>
class Sampler {
public:
  void reinit(const CellGeometry<dim> &cell, const std::vector<Position<dim>> &unit_points);
  const Position<dim> &position(std::size_t q) const { return positions[q]; }

  /// What these return holds until the next call of the same member.
  const std::vector<double> &values(const Field<dim> &field);
  const std::vector<State<dim>> &states(const Field<dim> &field);

  /// Sets a, b and c, and the form of the convection.
  void get_operator(const Equation<dim> &equation, std::vector<Coefficients<dim>> &k,
                    bool with_laws = true);
  /// All that Equation::coefficients_at gives, but for what a linearisation sets.
  void get_coefficients(const Equation<dim> &equation, std::vector<Coefficients<dim>> &k);

private:
  std::vector<Position<dim>> positions;
  std::vector<std::array<Batch, dim>> batches; ///< of the coordinates, in 2D and 3D
  std::vector<double> found_values;
  std::vector<State<dim>> found_states;
};

} // namespace layerfem
