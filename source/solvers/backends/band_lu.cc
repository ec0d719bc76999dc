#include <layerfem/solvers/backends/band_lu.h>

#include <layerfem/runtime/solve_failure.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <numeric>

namespace layerfem {
namespace {

/// The diagonal stays the pivot unless it is under this share of the best one.
constexpr double pivot_threshold = 0.1;

/// A row that is being eliminated. It slides along a buffer, which is zero beyond its end.
struct OpenRow {
  explicit OpenRow(std::size_t width) : buffer(2 * width), entries(buffer.data()) {}

  double merit() const { return size > 0 ? std::abs(entries[0]) / size : 0; }

  void load(const CompressedRows &matrix, const double *row_sums, std::size_t i,
            std::size_t first_column) {
    std::fill(entries, entries + length, 0.0);
    entries = buffer.data();
    size = sum = 0;
    length = 1;
    if (i >= static_cast<std::size_t>(matrix.size))
      return;
    sum = row_sums[i];
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k) {
      entries[matrix.columns[k] - first_column] = matrix.values[k];
      size = std::max(size, std::abs(matrix.values[k]));
      length = std::max(length, matrix.columns[k] - first_column + 1);
    }
  }

  void drop_first() {
    *entries++ = 0;
    length = std::max<std::size_t>(length - 1, 1);
    if (entries == &buffer[buffer.size() / 2]) {
      std::swap_ranges(entries, entries + length, buffer.data());
      entries = buffer.data();
    }
  }

  std::vector<double> buffer;
  double *entries;        ///< from the current column on
  std::size_t length = 1; ///< up to its last entry
  double size = 0; ///< of its largest entry at first: those of a graded mesh differ by many orders
  double sum = 0;  ///< of its entries, but more exactly
};

} // namespace

int BandLu::reach_of(const CompressedRows &matrix) {
  int reach = 1;
  for (int i = 0; i < matrix.size; ++i)
    for (int k = matrix.offsets[i]; k < matrix.offsets[i + 1]; ++k)
      reach = std::max(reach, std::abs(matrix.columns[k] - i));
  return reach;
}

BandLu::BandLu(const CompressedRows &matrix, const double *row_sums)
    : size(matrix.size), inverse_pivots(size) {
  lower.width = upper.width = reach_of(matrix);
  if (factorise(matrix, row_sums))
    return;
  upper.width *= 2;
  row_swaps.resize(size);
  factorise(matrix, row_sums);
}

bool BandLu::factorise(const CompressedRows &matrix, const double *row_sums) {
  const std::size_t reach = lower.width;
  lower.entries.assign(size * reach, 0);
  upper.entries.assign(size * upper.width, 0);
  lower.used.assign(size, 0);
  upper.used.resize(size);
  std::vector<std::unique_ptr<OpenRow>> rows;
  for (std::size_t i = 0; i <= reach; ++i)
    rows.push_back(std::make_unique<OpenRow>(2 * reach + 1));
  for (std::size_t i = 0; i < reach; ++i)
    rows[i]->load(matrix, row_sums, i, 0);
  for (std::size_t k = 0; k < size; ++k) {
    rows[reach]->load(matrix, row_sums, k + reach, k);
    int pivot = 0;
    double best = rows[0]->merit() / pivot_threshold;
    for (std::size_t i = 1; i <= reach; ++i)
      if (rows[i]->entries[0] != 0 && rows[i]->merit() > best) {
        best = rows[i]->merit();
        pivot = static_cast<int>(i);
      }
    if (pivot > 0) {
      if (row_swaps.empty())
        return false;
      std::swap(rows[0], rows[pivot]);
      row_swaps[k] = pivot;
    }
    const OpenRow &top = *rows[0];
    const double diagonal =
        top.sum - std::accumulate(top.entries + 1, top.entries + top.length, 0.0);
    if (!(best > 0) || diagonal == 0)
      throw singular_system();
    inverse_pivots[k] = 1 / diagonal;
    double *const scaled = &upper.entries[k * upper.width];
    for (std::size_t j = 1; j < top.length; ++j)
      scaled[j - 1] = top.entries[j] / diagonal;
    upper.used[k] = top.length - 1;
    // At high degrees, and with many unknowns, most of the band is zero.
    for (std::size_t i = 0; i < reach; ++i) {
      std::swap(rows[i], rows[i + 1]);
      OpenRow &row = *rows[i];
      if (const double first = row.entries[0]; first != 0) {
        row.sum -= (lower.entries[k * reach + i] = first / diagonal) * top.sum;
        for (std::size_t j = 1; j < top.length; ++j)
          row.entries[j] -= first * scaled[j - 1];
        row.length = std::max(row.length, top.length);
        lower.used[k] = i + 1;
      }
      row.drop_first();
    }
  }
  return true;
}

// Both sweeps carry the newest value along, which they would otherwise wait for from memory. The
// forward one also divides by the pivots.
void BandLu::sweep_forward(const Triangle &factor, const std::vector<int> &swaps, double *x,
                           const double *rhs) const {
  std::copy_n(rhs, size, x);
  double value = x[0];
  for (std::size_t k = 0; k + 1 < size; ++k) {
    if (!swaps.empty() && swaps[k] > 0)
      std::swap(value, x[k + swaps[k]]);
    const double *entries = factor.beside(k);
    for (std::size_t i = factor.used[k]; i > 1; --i)
      x[k + i] -= entries[i - 1] * value;
    x[k] = value * inverse_pivots[k];
    value = x[k + 1] - entries[0] * value;
  }
  x[size - 1] = value * inverse_pivots[size - 1];
}

void BandLu::sweep_backward(const Triangle &factor, const std::vector<int> &swaps,
                            double *x) const {
  double value = x[size - 1];
  for (std::size_t k = size - 1; k-- > 0;) {
    const double *entries = factor.beside(k);
    double sum = x[k];
    for (std::size_t i = factor.used[k]; i > 1; --i)
      sum -= entries[i - 1] * x[k + i];
    value = sum - entries[0] * value;
    if (!swaps.empty() && swaps[k] > 0)
      std::swap(value, x[k + swaps[k]]);
    x[k] = value;
  }
}

void BandLu::solve(double *x, const double *rhs) const {
  sweep_forward(lower, row_swaps, x, rhs);
  sweep_backward(upper, {}, x);
}

void BandLu::solve_transposed(double *x, const double *rhs) const {
  sweep_forward(upper, {}, x, rhs);
  sweep_backward(lower, row_swaps, x);
}

} // namespace layerfem
