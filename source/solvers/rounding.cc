#include <layerfem/solvers/rounding.h>

#include <layerfem/solvers/iterative_refinement.h>

#include <cfloat>
#include <random>

namespace layerfem {

SolveFailure nearly_singular() {
  return singular_system("singular or nearly singular system: rounding decides the solution");
}

double rounding_error(const LinearSystem &system, const Inverse &inverse, const BlockVector &x,
                      bool is_preconditioner_exact, unsigned most_iterations) {
  BlockVector errors(system.load);
  BlockVector effect(system.load);
  // How far u moves if each equation is off by a random rounding error in a term of this size.
  const auto response = [&](const Vector &sizes) {
    std::minstd_rand generator(1 + sizes.local_range().first);
    // Iterations converge on a nearly singular system if the load hardly excites it, and may then
    // return any of its solutions. Errors of one sign excite it by at least about one row's share.
    const bool iterates = !inverse.has_factors();
    std::uniform_real_distribution<double> rounding(iterates ? 0 : -DBL_EPSILON, DBL_EPSILON);
    constexpr double share_margin = 0.03; // the residual must fall well below that share
    const double reduction =
        iterates ? share_margin / std::sqrt(sizes.size()) : correction_reduction;
    double largest = 0;
    // With few equations, one draw is too likely to miss the direction that matters.
    for (unsigned draw = 0; draw < (sizes.size() < 1000 ? 3 : 1); ++draw) {
      errors = 0;
      std::transform(sizes.begin(), sizes.end(), errors.block(0).begin(),
                     [&](double size) { return size * rounding(generator); });
      if (is_preconditioner_exact)
        inverse.precondition(effect, errors);
      else
        inverse.apply(effect, errors, reduction, most_iterations);
      largest = std::max(u_size(effect), largest);
    }
    return largest;
  };

  const Vector &u = x.block(system.u_block());
  Vector &shape = effect.block(system.u_block());
  shape = 1;
  // Products work on differences, so a very short cell adds far less rounding than its entries
  // suggest.
  const auto entry_sizes = [&] {
    const Vector full = system.B().entry_sizes(shape, system.row_sum_sizes);
    Vector sizes(full);
    for (const auto &[row, share] : system.short_rows)
      sizes.begin()[row] = std::min(sizes.begin()[row], share * full.begin()[row]);
    return sizes;
  };
  const double sensitivity = response(entry_sizes());
  // For a solution shaped like that response, the sensitivity stays large if the system is nearly
  // singular, and falls if its solution merely spans many orders of magnitude.
  if (const double size = u_size(effect);
      !(sensitivity < worst_sensitivity) && !(response(entry_sizes()) / size < worst_sensitivity))
    throw nearly_singular();
  if (system.load_sizes.size() > 0) {
    Vector sizes = system.B().term_sizes(u, system.row_sum_sizes);
    sizes += system.load_sizes;
    return response(sizes);
  }
  // The sensitivity overstates the error, because residuals are computed from differences of u.
  // Where it is not negligible, one more solve gives the sharper estimate.
  const double negligible = system.dim == 1 ? 1e-13 : 1e-9; // only 1D errors get near rounding
  return sensitivity < negligible && system.short_rows.empty()
             ? sensitivity * u_size(x)
             : response(system.B().term_sizes(u, system.row_sum_sizes));
}

} // namespace layerfem
