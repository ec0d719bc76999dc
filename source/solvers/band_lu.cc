#include <layerfem/solvers/band_lu.h>

#include <layerfem/solvers/solve_failure.h>

#include <algorithm>
#include <cmath>

namespace layerfem {
namespace {

/// The diagonal stays the pivot unless it is under this share of the best one.
constexpr double pivot_threshold = 0.1;

} // namespace

int BandLu::reach_of(const CompressedRows &matrix) {
  int reach = 0;
  for (int i = 0; i < matrix.size; ++i)
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
      reach = std::max(reach, std::abs(matrix.columns[k] - i));
  return reach;
}

BandLu::BandLu(const CompressedRows &matrix)
    : size(matrix.size), lower(reach_of(matrix)), upper(lower) {
  if (factorise(matrix))
    return;
  upper = 2 * lower;
  swaps.resize(size);
  factorise(matrix);
}

bool BandLu::factorise(const CompressedRows &matrix) {
  entries.assign(static_cast<std::size_t>(size) * (lower + upper + 1), 0.0);
  // Rows of a graded mesh differ by many orders, so pivots are judged relative to their row.
  std::vector<double> scales(size);
  for (int i = 0; i < size; ++i) {
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      row(i)[matrix.columns[k]] = matrix.values[k];
      scales[i] = std::max(scales[i], std::abs(matrix.values[k]));
    }
    scales[i] = 1 / scales[i];
  }
  for (int k = 0; k < size; ++k) {
    const int end_row = std::min(k + lower + 1, size);
    const int end_column = std::min(k + upper + 1, size);
    int pivot = k;
    double best = std::abs(row(k)[k]) * scales[k] / pivot_threshold;
    for (int i = k + 1; i < end_row; ++i)
      if (const double merit = std::abs(row(i)[k]) * scales[i]; merit > best) {
        best = merit;
        pivot = i;
      }
    if (!(best > 0))
      throw SolveFailure("singular system");
    if (pivot != k) {
      if (swaps.empty())
        return false;
      std::swap_ranges(row(k) + k, row(k) + end_column, row(pivot) + k);
      std::swap(scales[k], scales[pivot]);
      swaps[k] = pivot - k;
    }
    const double inverse = 1 / row(k)[k];
    for (int i = k + 1; i < end_row; ++i) {
      const double factor = row(i)[k] /= row(k)[k];
      for (int j = k + 1; j < end_column; ++j)
        row(i)[j] -= factor * row(k)[j];
    }
    row(k)[k] = inverse;
  }
  return true;
}

void BandLu::solve(double *x, const double *rhs) const {
  std::copy_n(rhs, size, x);
  for (int k = 0; k + 1 < size && lower > 0; ++k) {
    if (!swaps.empty())
      std::swap(x[k], x[k + swaps[k]]);
    const double value = x[k];
    for (int i = std::min(k + lower, size - 1); i > k; --i)
      x[i] -= row(i)[k] * value;
  }
  for (int k = size - 1; k >= 0; --k) {
    double sum = x[k];
    for (int j = std::min(k + upper, size - 1); j > k; --j)
      sum -= row(k)[j] * x[j];
    x[k] = sum * row(k)[k];
  }
}

void BandLu::solve_transposed(double *x, const double *rhs) const {
  for (int k = 0; k < size; ++k) {
    double sum = rhs[k];
    for (int i = std::max(k - upper, 0); i < k; ++i)
      sum -= row(i)[k] * x[i];
    x[k] = sum * row(k)[k];
  }
  for (int k = size - 1; k >= 0; --k) {
    double sum = x[k];
    for (int i = std::min(k + lower, size - 1); i > k; --i)
      sum -= row(i)[k] * x[i];
    x[k] = sum;
    if (!swaps.empty())
      std::swap(x[k], x[k + swaps[k]]);
  }
}

} // namespace layerfem
