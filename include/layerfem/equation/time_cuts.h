// Finds the times at which the data jump, or have a short pulse.
#pragma once

#include <layerfem/equation/system.h>

namespace layerfem {

/// A time that no step may cross.
struct TimeCut {
  double time;
  bool is_jump;

  /// How far from a cut rounding may have left the true one.
  static double doubt(double time) { return 32 * std::numeric_limits<double>::epsilon() * time; }
  /// Near t = 0 doubles resolve any time. Cuts and steps end at this share of the whole instead.
  static constexpr double resolution = 1e-30;
};

/// The ascending times between 0 and `end` that cut it into pieces on which all data are smooth.
/// Throws InputError if a formula switches too often, or has a pulse whose length doubles give to
/// less than `accuracy`.
template <int dim>
std::vector<TimeCut> time_cuts(const System<dim> &system, double end, double accuracy);

} // namespace layerfem
