// The LU factorisation of a 1D matrix.
#pragma once

#include <layerfem/solvers/backends/backend.h>

#include <vector>

namespace layerfem {

/// The LU factors of a narrow band matrix, as every one is in 1D. KLU spends seconds on ordering a
/// million rows that need none, and LAPACK's band solver calls the BLAS for each row.
class BandLu : public Backend {
public:
  /// The largest distance of an entry from the diagonal.
  static int reach_of(const CompressedRows &matrix);

  /// Each pivot is what the row's sum leaves for it, as in the method of Grassmann, Taksar and
  /// Heyman. From the entries alone, a solution would lose cells^2 x 1e-16. Throws SolveFailure if
  /// the matrix is singular.
  BandLu(const CompressedRows &matrix, const double *row_sums);

  void solve(double *x, const double *rhs) const;
  void solve_transposed(double *x, const double *rhs) const;

  void vmult(Vector &x, const Vector &rhs) const override { solve(x.begin(), rhs.begin()); }
  bool can_transpose() const override { return true; }
  void Tvmult(Vector &x, const Vector &rhs) const override {
    solve_transposed(x.begin(), rhs.begin());
  }
  std::string name() const override { return "band-lu"; }

private:
  /// The entries beside a diagonal of ones: `width` for each k, the nearest first.
  struct Triangle {
    const double *beside(std::size_t k) const { return &entries[k * width]; }

    std::size_t width = 1;
    std::vector<unsigned short> used; ///< by k, the entries up to the last that is not zero
    std::vector<double> entries;
  };

  /// False if rows must be swapped, and `upper` leaves no room for that.
  bool factorise(const CompressedRows &matrix, const double *row_sums);
  void sweep_forward(const Triangle &factor, const std::vector<int> &swaps, double *x,
                     const double *rhs) const;
  void sweep_backward(const Triangle &factor, const std::vector<int> &swaps, double *x) const;

  std::size_t size;
  Triangle lower; ///< by columns
  Triangle upper; ///< by rows
  std::vector<double> inverse_pivots;
  std::vector<int> row_swaps; ///< distances; empty if there are none
};

} // namespace layerfem
