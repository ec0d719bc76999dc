// Dense algebra by LAPACK. deal.II's wrappers have no banded Cholesky, and no singular values
// without the vectors.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace layerfem {

struct DenseMatrix {
  DenseMatrix(int rows, int columns)
      : rows(rows), columns(columns), entries(static_cast<std::size_t>(rows) * columns, 0.0) {}

  double &operator()(int i, int j) { return entries[static_cast<std::size_t>(j) * rows + i]; }
  double operator()(int i, int j) const { return entries[static_cast<std::size_t>(j) * rows + i]; }

  int rows;
  int columns;
  std::vector<double> entries;
};

/// Adds F F^T to the lower triangle of `sum`.
void add_gram_of_rows(DenseMatrix &sum, const DenseMatrix &factor);

/// inf over u of sup over v of v^T B u / sqrt(v^T A v  u^T N u), for a banded A: the root of the
/// least eigenvalue of B^T A^-1 B against N, found without squaring it. Reads the lower triangles
/// of A and N, and is empty unless both are positive definite.
std::optional<double> least_generalised_singular_value(DenseMatrix B, const DenseMatrix &A,
                                                       DenseMatrix N);

} // namespace layerfem
