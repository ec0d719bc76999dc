#include <layerfem/assembly/linear_system.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_Import.h>
#include <Epetra_Vector.h>

namespace layerfem {
namespace {

struct Row {
  int size = 0;
  double *entries = nullptr;
  int *columns = nullptr;
  const double *u = nullptr; ///< by local column
  double sum = 0;
  double sum_size = 0;

  double base() const { return size > 0 ? u[columns[0]] : 0; }
  double difference(int k) const { return u[columns[k]] - u[columns[0]]; }
};

/// result[i] = reduce(row i of B).
template <typename Reduce>
void reduce_rows(const LinearSystem &system, const Vector &u, Vector &result,
                 const Reduce &reduce) {
  const Epetra_CrsMatrix &matrix = system.B().trilinos_matrix();
  Row row;
  row.u = u.begin();
  std::unique_ptr<Epetra_Vector> by_column;
  if (matrix.Importer() != nullptr) {
    by_column = std::make_unique<Epetra_Vector>(matrix.ColMap(), false);
    by_column->Import(u.trilinos_vector(), *matrix.Importer(), Insert);
    row.u = by_column->Values();
  }
  const double *sums = system.row_sums.begin();
  const double *sum_sizes = system.row_sum_sizes.begin();
  double *out = result.begin();
  for (int i = 0; i < matrix.NumMyRows(); ++i) {
    matrix.ExtractMyRowView(i, row.size, row.entries, row.columns);
    row.sum = sums[i];
    row.sum_size = sum_sizes[i];
    out[i] = reduce(row);
  }
}

} // namespace

void LinearSystem::multiply_by_B(Vector &result, const Vector &u) const {
  reduce_rows(*this, u, result, [](const Row &row) {
    double sum = row.sum * row.base();
    for (int k = 1; k < row.size; ++k)
      sum += row.entries[k] * row.difference(k);
    return sum;
  });
}

void LinearSystem::vmult(BlockVector &result, const BlockVector &x) const {
  multiply_by_B(result.block(0), x.block(u_block()));
  if (is_saddle_point()) {
    A().vmult_add(result.block(0), x.block(0));
    Bt().vmult(result.block(1), x.block(0));
    matrix.block(1, 1).vmult_add(result.block(1), x.block(1));
  }
}

Vector LinearSystem::term_sizes(const Vector &u) const {
  Vector sizes(row_sums);
  reduce_rows(*this, u, sizes, [](const Row &row) {
    double entries = row.sum_size;
    double spread = 0;
    for (int k = 0; k < row.size; ++k) {
      entries += std::abs(row.entries[k]);
      spread = std::max(spread, std::abs(row.difference(k)));
    }
    return entries * spread + row.sum_size * std::abs(row.base());
  });
  return sizes;
}

Vector LinearSystem::entry_sizes(const Vector &u) const {
  Vector sizes(row_sums);
  reduce_rows(*this, u, sizes, [](const Row &row) {
    double sum = row.sum_size * std::abs(row.base());
    for (int k = 0; k < row.size; ++k)
      sum += std::abs(row.entries[k] * row.u[row.columns[k]]);
    return sum;
  });
  return sizes;
}

} // namespace layerfem
