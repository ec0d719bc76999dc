#pragma once

#include <layerfem/assembly/compressed_rows.h>

#include <vector>

namespace layerfem {

/// The LU factors of a narrow band matrix, as every one is in 1D. KLU spends seconds on ordering a
/// million rows that need none, and LAPACK's band solver calls the BLAS for each row.
class BandLu {
public:
  /// The largest distance of an entry from the diagonal.
  static int reach_of(const CompressedRows &matrix);

  /// Throws SolveFailure if the matrix is singular.
  explicit BandLu(const CompressedRows &matrix);

  void solve(double *x, const double *rhs) const;
  void solve_transposed(double *x, const double *rhs) const;

private:
  /// False if rows must be swapped, and `upper` leaves no room for that.
  bool factorise(const CompressedRows &matrix);

  /// Indexed by the column.
  double *row(int i) { return &entries[static_cast<std::size_t>(i) * (lower + upper) + lower]; }
  const double *row(int i) const {
    return &entries[static_cast<std::size_t>(i) * (lower + upper) + lower];
  }

  int size;
  int lower;
  int upper;
  std::vector<double> entries; ///< with the inverse pivots on the diagonal
  std::vector<int> swaps;      ///< empty if there are none
};

} // namespace layerfem
