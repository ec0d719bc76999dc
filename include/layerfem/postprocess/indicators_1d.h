// Which cells in 1D cause errors.
#pragma once

#include <layerfem/problem/problem.h>

#include <vector>

namespace layerfem {

/// For each cell of a solution of high degree, about how large an error the cell causes.
std::vector<double> error_indicators(const Problem<1> &problem, const Profile &u);

/// About how large an error in u comes from the pieces next to singularities of the data, which are
/// integrated as a whole.
double singularity_error(const Problem<1> &problem, const Profile &u);

/// About how far u is from its interpolant of `degree` on a cell.
double interpolation_error(const Profile &u, double left, double right, unsigned degree);

} // namespace layerfem
