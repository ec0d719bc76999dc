// Errors that diffusion wipes out before the next output count for less.
#pragma once

#include <layerfem/geometry/discs.h>
#include <layerfem/space/solution.h>

namespace layerfem {

/// How much of a cell's error counts. Just after a jump in the data no mesh resolves u, but
/// diffusion wipes out an error on a cell that is far shorter than it spreads by the next output.
struct ErrorWeight {
  double spread = 0; ///< that distance; 0 if errors count in full
  double layer = 0;  ///< a / |b|
  double least = 0;  ///< of all weights

  /// Inside, an error has no low moments, and decays as a high power of width / spread. At a
  /// boundary some of it is in what has entered. That only thins out, once the flow has carried it
  /// beyond the layer. The factors 4 and 3 are margins.
  double operator()(double width, bool is_at_boundary = true) const {
    if (spread == 0)
      return 1;
    const double share = width / spread;
    const double weight = is_at_boundary
                              ? 4 * share * std::clamp(width / layer, std::min(share, 1.0), 1.0)
                              : std::pow(share / 3, 4);
    return std::min(std::max(weight, least), 1.0);
  }
};

/// The weight for a time of 1 up to the output, at the places where diffusion is weakest. u counts
/// as typical, and the other unknowns as they are beside the solution. Collective.
template <int dim>
ErrorWeight unit_weight_of(const Equation<dim> &equation, const Solution<dim> &solution);

/// A node counts as much as the cell around it that counts most. Empty if all count in full.
template <int dim>
std::vector<double> node_weights(const ErrorWeight &weight, const Discs<dim> &discs,
                                 const Space<dim> &space);

} // namespace layerfem
