// The guide: a solution by supg of high degree, against which the errors of others are estimated.
//
// 1. Solve, and refine where the indicators are largest, until all are below a threshold. A
//    nonlinear equation first gets there by continuation, with the mesh refined at each stage.
// 2. Enrich: solve again with more unknowns everywhere, and refine on until the indicators have
//    fallen to a quarter. At a corner that takes many rounds.
// 3. The gap between the two solutions shows the first one's error, also where that has travelled
//    downstream, and estimate.h turns it into the second one's. If that misses the target, lower
//    the threshold and go on with step 1.
//
// Estimating by a solution in an enriched space is the two-grid approach of L. Demkowicz, Computing
// with hp-Adaptive Finite Elements, volume 1, Chapman & Hall 2006.
#pragma once

#include <layerfem/adaptivity/error_measure.h>
#include <layerfem/postprocess/quantities.h>
#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// No error is chased below this share of max |u|, since it is rounding.
constexpr double least_threshold = 2e-14;

/// supg, whose systems are factorised unless the user's choice is an iteration.
template <int dim>
Discretization<dim> guide_method(const System<dim> &system, unsigned degree, Preconditioner choice);

template <int dim>
bool is_guide_method(const Discretization<dim> &given) {
  return &given.method == &method_named("supg");
}

/// The degree that enriches a solution. In 1D the degree is the highest already, so cells are
/// halved. In 3D a second degree more would cost too much.
inline unsigned enriched_degree(int dim, unsigned degree) {
  return degree + std::array{0, 2, 1}[dim - 1];
}

/// The unknowns of a guide whose enriched solution has that many.
inline double before_enrichment(int dim, unsigned degree, double unknowns) {
  return std::ceil(unknowns *
                   (dim == 1 ? 0.5 : std::pow(1.0 * degree / enriched_degree(dim, degree), dim)));
}

template <int dim>
struct GuideSettings {
  double target; ///< for the largest error, relative to max |u|
  unsigned degree;
  double most_unknowns; ///< of that degree. The enriched solution has more
  /// Hears of each solve: its unknowns, and its error as far as that is known.
  std::function<void(double, double)> on_round;
  Progress on_stage; ///< of continuation
  /// The search also ends once the coarser solution is this accurate.
  double target_of_coarser = 0;
  /// The fluxes and integrals of a solution, if the estimate is to cover them.
  std::function<std::vector<Quantity>(const Solutions<dim> &, const WeakForms<dim> &)> measure =
      [](const auto &, const auto &) { return std::vector<Quantity>(); };
  Preconditioner preconditioner = Preconditioner::automatic;
};

template <int dim>
struct Guide {
  SeriesList<dim> u;
  std::vector<double> sizes; ///< see ErrorMeasure
  double error;      ///< an estimate of the largest error of an unknown, relative to its size
  Obstacle obstacle; ///< if that is above the target
  /// The solution that u was compared with. If a nonlinear equation seems to have none, this is the
  /// last good state.
  ResultList<dim> coarser;
  std::vector<Quantity> quantities{}; ///< of u; `error` covers them too
};

/// The true solution to about the target. It guides `Tolerance`, and stands in for an exact
/// solution. `inner` solves on a given mesh. Throws SolveFailure if no mesh gives a solution.
template <int dim>
Guide<dim> find_guide(const System<dim> &system, const Grid<dim> &first,
                      const ErrorMeasure<dim> &errors, Scheme<dim> &inner,
                      const GuideSettings<dim> &settings);

/// A solve, as progress shows it.
std::string round_text(double unknowns, double error);

} // namespace layerfem
