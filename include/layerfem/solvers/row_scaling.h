// Scaling of a matrix's rows for a Krylov method.
#pragma once

#include <layerfem/assembly/summed_matrix.h>
#include <layerfem/solvers/operator.h>

#include <optional>

namespace layerfem {

/// Gives all rows one size. A Krylov method minimises the residual, and would otherwise neglect the
/// small rows: those of a graded mesh's thin cells, or all beside a large Robin coefficient.
class RowScaling {
public:
  /// Empty if the rows are alike already. Collective.
  static std::optional<RowScaling> of(const Matrix &matrix);

  Vector scaled(Vector residual) const {
    residual.scale(inverse_sizes);
    return residual;
  }

  /// Has `solver` work on the scaled rows, with a preconditioner from the right.
  template <typename Solver, typename Preconditioner>
  void solve(Solver &solver, const Matrix &matrix, Vector &x, const Vector &rhs,
             const Preconditioner &preconditioner) const {
    Vector unscaled(rhs);
    solver.solve(Operator{[&](Vector &result, const Vector &u) {
                   matrix.vmult(result, u);
                   result.scale(inverse_sizes);
                 }},
                 x, scaled(rhs), Operator{[&](Vector &result, const Vector &residual) {
                   unscaled = residual;
                   unscaled.scale(sizes);
                   preconditioner.vmult(result, unscaled);
                 }});
  }

private:
  Vector sizes;
  Vector inverse_sizes;
};

} // namespace layerfem
