#include <layerfem/postprocess/dense.h>

#include <algorithm>

// Fortran passes the length of each string after the other arguments.
extern "C" {
void dsyrk_(const char *, const char *, const int *, const int *, const double *, const double *,
            const int *, const double *, double *, const int *, std::size_t, std::size_t);
void dpotrf_(const char *, const int *, double *, const int *, int *, std::size_t);
void dpbtrf_(const char *, const int *, const int *, double *, const int *, int *, std::size_t);
void dtbtrs_(const char *, const char *, const char *, const int *, const int *, const int *,
             const double *, const int *, double *, const int *, int *, std::size_t, std::size_t,
             std::size_t);
void dtrsm_(const char *, const char *, const char *, const char *, const int *, const int *,
            const double *, const double *, const int *, double *, const int *, std::size_t,
            std::size_t, std::size_t, std::size_t);
void dgesvd_(const char *, const char *, const int *, const int *, double *, const int *, double *,
             double *, const int *, double *, const int *, double *, const int *, int *,
             std::size_t, std::size_t);
}

namespace layerfem {
namespace {

constexpr double one = 1;

DenseMatrix lower_band(const DenseMatrix &matrix) {
  int width = 0;
  for (int j = 0; j < matrix.columns; ++j)
    for (int i = j + width; i < matrix.rows; ++i)
      if (matrix(i, j) != 0)
        width = i - j;
  DenseMatrix band(width + 1, matrix.columns);
  for (int j = 0; j < matrix.columns; ++j)
    for (int i = j; i < std::min(matrix.rows, j + width + 1); ++i)
      band(i - j, j) = matrix(i, j);
  return band;
}

} // namespace

void add_gram_of_rows(DenseMatrix &sum, const DenseMatrix &factor) {
  dsyrk_("L", "N", &factor.rows, &factor.columns, &one, factor.entries.data(), &factor.rows, &one,
         sum.entries.data(), &sum.rows, 1, 1);
}

std::optional<double> least_generalised_singular_value(DenseMatrix B, const DenseMatrix &A,
                                                       DenseMatrix N) {
  DenseMatrix band = lower_band(A);
  const int width = band.rows - 1;
  int failure = 0;
  dpbtrf_("L", &A.rows, &width, band.entries.data(), &band.rows, &failure, 1);
  if (failure == 0)
    dpotrf_("L", &N.rows, N.entries.data(), &N.rows, &failure, 1);
  if (failure != 0)
    return std::nullopt;

  dtbtrs_("L", "N", "N", &B.rows, &width, &B.columns, band.entries.data(), &band.rows,
          B.entries.data(), &B.rows, &failure, 1, 1, 1);
  dtrsm_("R", "L", "T", "N", &B.rows, &B.columns, &one, N.entries.data(), &N.rows, B.entries.data(),
         &B.rows, 1, 1, 1, 1);
  std::vector<double> singular_values(B.columns);
  const int work_size = 70 * (B.rows + B.columns);
  std::vector<double> work(work_size);
  const int unused = 1;
  dgesvd_("N", "N", &B.rows, &B.columns, B.entries.data(), &B.rows, singular_values.data(), nullptr,
          &unused, nullptr, &unused, work.data(), &work_size, &failure, 1, 1);
  return failure == 0 ? std::optional(singular_values.back()) : std::nullopt;
}

} // namespace layerfem
