// What can be said of a problem because it is one-dimensional.
#pragma once

#include <layerfem/equation/equation.h>

namespace layerfem {

/// In 1D the diffusion is one field.
inline const Field<1> &diffusion_of(const Equation<1> &equation) {
  return equation.diffusion().components()[0];
}

/// A solution, by the place.
using StateAt = std::function<State<1>(long double x)>;

/// What point sources at x add to the jump of the flux there.
double point_flux(const Equation<1> &equation, double x, const StateAt &u);

/// One end of the interval, with the data seen from inside.
struct End {
  double x;
  double normal; ///< -1 on the left, 1 on the right
  double a, b, c;
  bool is_dirichlet;
  double value;
  double robin; ///< in a u' n + robin u = value, and so less b n for a total flux

  bool is_inflow() const { return b * normal < 0; }
};

/// Both ends. The data of a nonlinear problem are linearised at u, or else at the values that are
/// known.
std::array<End, 2> ends_of(const Equation<1> &equation, const StateAt &u = {});

/// The points that cut the interval into pieces on which all data are smooth, its ends included.
std::vector<double> data_breaks(const Equation<1> &equation);

/// The points at which a, b, c, f or m jumps, or a point source lies.
std::vector<double> data_jumps(const Equation<1> &equation);

} // namespace layerfem
