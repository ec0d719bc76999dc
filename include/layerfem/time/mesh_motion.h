// Lets the nodes of an interval travel with the fronts.
//
// Seen from a node with the velocity w, u changes at the rate u_t + w u_x. For a front that keeps
// its shape, that rate vanishes if w is the front's speed, and the steps need not know how thin it
// is. The equation for it has b - m w in the place of b. This is known as the arbitrary
// Lagrangian-Eulerian form.
//
// w is linear on each cell. At the start of a step it minimises the sum over the cells
// of the squares of two rates: that of each unknown, relative to its range, and that at which the
// cell is stretched. So thin cells travel together, and wide ones give way. During the step, w goes
// on changing as it has since the last one.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/space/solution.h>

namespace layerfem {

/// Of the nodes from left to right. The lists are empty at rest.
struct Motion {
  double time = 0; ///< at which it starts
  std::vector<double> velocities{};
  std::vector<double> accelerations{}; ///< may be empty, for none
  double longest_step = HUGE_VAL;      ///< in which no cell changes its width by much
};

/// For the next step. `equations` are the system's with the data of the moment, and `errors` what a
/// step may leave of each unknown. Solutions without a rate go on as they did. `last` is that of
/// the step before, or empty if its nodes were others.
Motion next_motion(const System<1> &system, const std::vector<const Equation<1> *> &equations,
                   const Solutions<1> &now, const std::vector<double> &errors, const Motion &last,
                   double time);

/// The velocities that the nodes of a mesh have, or would have at other places. Empty at rest.
std::vector<double> velocities_at(const Mesh<1> &mesh, const std::vector<double> &nodes);

/// du/dt and ds/dt as the nodes would see them at other velocities, which are empty at rest.
std::pair<std::vector<double>, std::vector<double>>
rates_seen_from(const std::vector<double> &velocities, const Solution<1> &solution);

} // namespace layerfem
