#include <layerfem/solvers/factorisation.h>

#include <layerfem/input/limits.h>
#include <layerfem/solvers/backends/band_lu.h>
#include <layerfem/solvers/backends/frontal_lu.h>

namespace layerfem {

namespace {

/// No row reaches further than the longest one is long, unless periodic ends are joined.
bool is_band(const CompressedRows &rows) {
  int longest = static_cast<int>(limits::degree) + 1;
  for (int i = 0; i < rows.size; ++i)
    longest = std::max(longest, rows.offsets[i + 1] - rows.offsets[i]);
  return BandLu::reach_of(rows) <= longest;
}

} // namespace

std::unique_ptr<Backend> factorise(const Matrix &matrix, int dim, Preconditioner choice,
                                   const Vector *row_sums, const Footprints &footprints) {
  const bool is_free = choice == Preconditioner::automatic;
  const CompressedRows rows(matrix);
  if ((is_free || choice == Preconditioner::band_lu) && dim == 1 && row_sums != nullptr &&
      is_band(rows))
    return std::make_unique<BandLu>(rows, row_sums->begin());
  if ((is_free ? matrix.m() > most_rows_for_klu : choice == Preconditioner::frontal_lu) &&
      footprints)
    if (auto frontal = FrontalLu::of(rows, footprints(), dim))
      return std::make_unique<FrontalLu>(std::move(*frontal));
  return amesos(matrix, dim);
}

} // namespace layerfem
