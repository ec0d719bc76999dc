// A solution's polynomial on a cell, as a Chebyshev series.
#pragma once

#include <layerfem/assembly/cell_function.h>
#include <layerfem/formula/tensor_series.h>

#include <deal.II/fe/fe_tools.h>

namespace layerfem {

/// A solution on one cell after another, as a series. That is quick to evaluate anywhere.
template <int dim>
class CellSeries {
public:
  explicit CellSeries(const Solution<dim> &solution)
      : u(solution.spaces->trial(), solution.u), degree(solution.spaces->degree()),
        numbering(dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(degree)),
        interpolation(nodes_of(solution.spaces->trial().element)), values(numbering.size()) {}

  /// It lasts until the next call.
  TensorSeries<dim> on(unsigned cell) {
    u.reinit(cell);
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = u[numbering[i]];
    coefficients = interpolation(values);
    return {coefficients.data(), degree};
  }
  /// The largest |u| at that cell's nodes.
  double size() const {
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    return std::max(-*low, *high);
  }

private:
  std::vector<double> nodes_of(const dealii::FiniteElement<dim> &element) const {
    std::vector<double> nodes;
    for (unsigned i = 0; i <= degree; ++i)
      nodes.push_back(element.unit_support_point(numbering[i])[0]);
    return nodes;
  }

  CellFunction<dim> u;
  unsigned degree;
  std::vector<unsigned> numbering; ///< of the element's nodes, with x running fastest
  TensorInterpolation<dim> interpolation;
  std::vector<double> values;
  std::vector<double> coefficients;
};

} // namespace layerfem
