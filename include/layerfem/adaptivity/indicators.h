// Which cells cause errors, and along which of their directions.
#pragma once

#include <layerfem/adaptivity/grid_function.h>

namespace layerfem {

template <int dim>
struct Indicator {
  /// About how large an error comes from the cell's width in each direction.
  std::array<double, dim> along{};
  /// By face on the boundary, the decay length of a layer there that the cell is too thick for, as
  /// a share of that thickness. Else 0.
  std::array<float, std::size_t{2} * dim> layers{};
  int singular_vertex = -1; ///< at which u seems to have no bounded gradient

  double worst() const { return *std::max_element(along.begin(), along.end()); }
};

/// By cell.
template <int dim>
using Indicators = std::vector<Indicator<dim>>;

template <int dim>
double worst_of(const Indicators<dim> &indicators) {
  double largest = 0;
  for (const auto &indicator : indicators)
    largest = std::max(largest, indicator.worst());
  return largest;
}

/// Raises `all` to those of one more unknown, whose errors count against `size`. Each direction of
/// a cell keeps the layers of the unknown that is worst there.
template <int dim>
void include_worst(Indicators<dim> &all, const Indicators<dim> &own, double size) {
  all.resize(own.size());
  for (std::size_t cell = 0; cell < own.size(); ++cell) {
    if (own[cell].worst() / size >= all[cell].worst())
      all[cell].singular_vertex = own[cell].singular_vertex;
    for (int d = 0; d < dim; ++d)
      if (const double error = own[cell].along[d] / size; !(error < all[cell].along[d])) {
        all[cell].along[d] = error;
        std::copy_n(&own[cell].layers[2 * d], 2, &all[cell].layers[2 * d]);
      }
  }
}

/// About how large an error each cell causes in the equation's own unknown, outside the discs.
/// `all` are the unknowns, of high degree.
template <int dim>
Indicators<dim> error_indicators(const Equation<dim> &equation,
                                 const std::vector<GridFunction<dim>> &all,
                                 const Discs<dim> &discs);
/// `velocities` are those of the nodes, if they travel.
Indicators<1> error_indicators(const Equation<1> &equation, const std::vector<Profile> &all,
                               const Discs<1> &discs, const std::vector<double> &velocities = {});

/// How far u is from its interpolant of `degree` on each cell of `grid`.
template <int dim>
Indicators<dim> interpolation_errors(const GridFunction<dim> &u,
                                     std::shared_ptr<const AdaptiveGrid<dim>> grid, unsigned degree,
                                     const Discs<dim> &discs);
Indicators<1> interpolation_errors(const Profile &u, const std::vector<double> &nodes,
                                   unsigned degree, const Discs<1> &discs);
/// The same on any interval.
double interpolation_error(const Profile &u, double left, double right, unsigned degree);

/// About how large an error in u comes from the pieces next to singularities of the data, which in
/// 1D are integrated as a whole.
double singularity_error(const Equation<1> &equation, const Profile &u);

/// Shares an error out among the directions that have a bit in `directions`, as the last terms of
/// `series` suggest. If those are far smaller, the cause hides between the nodes, and all get it.
template <int dim>
std::array<double, dim> by_direction(double error, const TensorSeries<dim> &series,
                                     unsigned directions);

/// By direction, the error from features of a, b, c and f that no polynomial on the cell follows.
template <int dim>
std::array<double, dim> data_errors(const Equation<dim> &equation,
                                    const std::vector<GridFunction<dim>> &all, unsigned cell);

} // namespace layerfem
