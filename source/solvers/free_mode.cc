// A row for the total would be dense, and would spoil every solver. So one unknown gets a drain,
// which makes the system regular. A source at the drain then gives the free mode, and any load
// gives a solution at which nothing drains, if it has one.
#include <layerfem/solvers/free_mode.h>

#include <layerfem/solvers/backends/matrix.h>
#include <layerfem/solvers/inner_solver.h>
#include <layerfem/solvers/rounding.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/solver_control.h>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// Of each row's size, a loss that makes the system regular and hardly changes its mode.
/// Iterations need a larger one than a factorisation does.
constexpr double least_loss = 1e-10;
constexpr double loss_for_iterations = 1e-4;

Vector row_sizes(const Matrix &matrix) {
  Vector sizes(matrix.locally_owned_range_indices(), matrix.get_mpi_communicator());
  const CompressedRows rows(matrix);
  for (int i = 0; i < rows.size; ++i)
    for (int k = rows.offsets[i]; k < rows.offsets[i + 1]; ++k)
      sizes.begin()[i] = std::max(sizes.begin()[i], std::abs(rows.values[k]));
  return sizes;
}

void add_to_diagonal(Matrix &matrix, const Vector &values, double factor) {
  for (const auto row : values.locally_owned_elements())
    if (const double value = values(row); value != 0)
      matrix.add(row, row, factor * value);
  matrix.compress(dealii::VectorOperation::add);
}

/// Zero but for the row size at the drain. That lies where the mode, or for a constant mode the
/// adjoint one, gathers most: elsewhere it may be smaller by a factor like exp(-1 / eps).
Vector drain_for(const LinearSystem &system, const SolverSettings &settings,
                 const TotalConstraint &constraint) {
  const Vector sizes = row_sizes(system.B().entries);
  const bool is_direct = settings.type == SolverType::direct || is_small(sizes.size(), system.dim);
  Matrix lossy;
  lossy.copy_from(system.B().entries);
  add_to_diagonal(lossy, sizes, is_direct ? least_loss : loss_for_iterations);
  if (constraint.is_mode_constant)
    transpose(lossy, lossy);
  constexpr double mode_reduction = 1e-2; // only the place of the mode's peak is needed
  Vector mode(sizes);
  try {
    InnerSolver(lossy, InnerSolver::Kind::square_system, system.dim,
                is_direct ? Preconditioner::amesos : Preconditioner::automatic)
        .solve(mode, sizes, mode_reduction, settings.max_iterations);
  } catch (const dealii::SolverControl::NoConvergence &) { // a rough mode will do
  }
  mode.scale(sizes);
  for (std::size_t i = 0; i < mode.locally_owned_size(); ++i)
    if (constraint.weights.begin()[i] == 0) // as for a constrained unknown
      mode.begin()[i] = 0;

  const double most = mode.linfty_norm();
  const auto own =
      std::find_if(mode.begin(), mode.end(), [&](double value) { return std::abs(value) == most; });
  const auto first = mode.local_range().first;
  const auto row = mpi::min<std::size_t>(
      own == mode.end() ? mode.size() : first + (own - mode.begin()), mode.get_mpi_communicator());
  if (row == mode.size())
    throw nearly_singular();
  Vector drain(sizes);
  for (std::size_t i = 0; i < drain.locally_owned_size(); ++i)
    drain.begin()[i] *= first + i == row ? 1 : 0;
  return drain;
}

/// Adds to u the combination of the `modes` for which its products with the `tests` are `wanted`.
/// Returns their factors.
dealii::Vector<double> adjust(Vector &u, const std::vector<Vector> &modes,
                              const std::vector<Vector> &tests, const std::vector<double> &wanted) {
  const auto count = static_cast<unsigned>(modes.size());
  dealii::FullMatrix<double> products(count);
  dealii::Vector<double> missing(count);
  for (unsigned i = 0; i < count; ++i) {
    const double size = tests[i].l1_norm();
    missing[i] = (wanted[i] - tests[i] * u) / size;
    for (unsigned j = 0; j < count; ++j)
      products(i, j) = tests[i] * modes[j] / size;
  }
  if (products.all_zero())
    throw nearly_singular();
  products.gauss_jordan();
  dealii::Vector<double> factors(count);
  products.vmult(factors, missing);
  for (unsigned j = 0; j < count; ++j) {
    if (!std::isfinite(factors[j]))
      throw nearly_singular();
    u.add(factors[j], modes[j]);
  }
  return factors;
}

} // namespace

LinearReport solve_for_total(LinearSystem &system, const SolverSettings &settings,
                             const std::vector<TotalConstraint> &constraints, BlockVector &x) {
  std::vector<Vector> drains;
  std::vector<Vector> weights;
  std::vector<double> totals;
  for (const TotalConstraint &constraint : constraints) {
    const Vector &drain = drains.emplace_back(drain_for(system, settings, constraint));
    add_to_diagonal(system.matrix.block(0, 0), drain, 1);
    system.row_sums.B += drain;
    system.row_sum_sizes += drain;
    weights.push_back(constraint.weights);
    totals.push_back(constraint.total);
  }
  const Vector load = system.load.block(0);
  const double load_size =
      std::max(load.l1_norm(), system.load_sizes.size() > 0 ? system.load_sizes.l1_norm() : 0);

  LinearReport report;
  const auto response_to = [&](const Vector &source) {
    system.load.block(0) = source;
    report = solve_system(system, settings, x);
    return x.block(0);
  };
  std::vector<Vector> modes;
  double mode_uncertainty = 0;
  double imbalance = 0;
  for (const Vector &drain : drains) {
    imbalance = std::max(
        imbalance, std::abs(drain * modes.emplace_back(response_to(drain)) / drain.l1_norm() - 1));
    mode_uncertainty = std::max(mode_uncertainty, report.uncertainty);
  }
  Vector u(modes[0]);
  u = 0;
  double uncertainty = 0;
  if (load.l1_norm() > 0) {
    std::vector<Vector> evens;
    std::transform(weights.begin(), weights.end(), std::back_inserter(evens), response_to);
    u = response_to(load);
    uncertainty = report.uncertainty;
    const auto excess = adjust(u, evens, drains, std::vector(drains.size(), 0.0));
    for (unsigned k = 0; k < excess.size(); ++k)
      imbalance = std::max(imbalance, std::abs(excess[k]) * weights[k].l1_norm() / load_size);
  }
  report.uncertainty = uncertainty + adjust(u, modes, weights, totals).l1_norm() * mode_uncertainty;
  report.imbalance = imbalance;
  x.block(0) = u;
  return report;
}

} // namespace layerfem
