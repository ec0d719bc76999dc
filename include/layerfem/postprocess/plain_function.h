// The finite element functions of a solve as plain numbers, which outlive their mesh and spaces.
#pragma once

#include <layerfem/space/solution.h>

namespace layerfem {

struct PlainFunction {
  int dim = 1;
  unsigned degree = 1;
  double slack = 0;              ///< by which a point may lie outside
  std::vector<double> vertices;  ///< dim coordinates each
  std::vector<unsigned> corners; ///< 2^dim vertices a cell
  /// By curved cell, the order of its Bend and the values that make it.
  std::map<unsigned, std::pair<unsigned, std::vector<Bend::Vector>>> bends;
  /// By the unknown's name, the TensorSeries of one cell after another.
  std::map<std::string, std::vector<double>> series;
};

/// Of this rank's cells.
template <int dim>
PlainFunction plain_function(const System<dim> &system, const Solutions<dim> &solutions);

/// An unknown at points, which have dim coordinates each. Outside the domain it is not a number.
/// The name may be empty if there is only one. Throws std::invalid_argument.
using Evaluator = std::function<std::vector<double>(const std::vector<double> &coordinates,
                                                    const std::string &unknown)>;

Evaluator evaluator_for(PlainFunction function);

} // namespace layerfem
