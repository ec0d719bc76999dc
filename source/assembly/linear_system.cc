#include <layerfem/assembly/linear_system.h>

#include <layerfem/assembly/compressed_rows.h>

#include <Epetra_Import.h>
#include <Epetra_Vector.h>

#include <optional>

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

/// A vector's values by a matrix's local columns.
class ByColumn {
public:
  ByColumn(const Epetra_CrsMatrix &matrix, const Vector &x) : values(x.begin()) {
    if (matrix.Importer() == nullptr)
      return;
    imported.emplace(matrix.ColMap(), false);
    imported->Import(x.trilinos_vector(), *matrix.Importer(), Insert);
    values = imported->Values();
  }

  const double *values;

private:
  std::optional<Epetra_Vector> imported;
};

/// result += matrix x. deal.II's vmult_add allocates a vector each time.
void add_product(Vector &result, const Matrix &matrix, const Vector &x) {
  const ByColumn by_column(matrix.trilinos_matrix(), x);
  const CompressedRows rows(matrix.trilinos_matrix());
  double *out = result.begin();
  for (int i = 0; i < rows.size; ++i) {
    double sum = 0;
    for (int k = rows.offsets[i]; k < rows.offsets[i + 1]; ++k)
      sum += rows.values[k] * by_column.values[rows.columns[k]];
    out[i] += sum;
  }
}

/// result[i] = reduce(row i of B).
template <typename Reduce>
void reduce_rows(const LinearSystem &system, const Vector &u, Vector &result,
                 const Reduce &reduce) {
  const Epetra_CrsMatrix &matrix = system.B().trilinos_matrix();
  const ByColumn by_column(matrix, u);
  Row row;
  row.u = by_column.values;
  const double *sums = system.row_sums.begin();
  const double *sum_sizes = system.row_sum_sizes.begin();
  double *out = result.begin();
  const CompressedRows rows(matrix);
  for (int i = 0; i < rows.size; ++i) {
    row.size = rows.offsets[i + 1] - rows.offsets[i];
    row.entries = rows.values + rows.offsets[i];
    row.columns = rows.columns + rows.offsets[i];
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
  if (x.all_zero()) { // as at the start of each GMRES
    result = 0;
    return;
  }
  multiply_by_B(result.block(0), x.block(u_block()));
  if (is_saddle_point()) {
    add_product(result.block(0), A(), x.block(0));
    Bt().vmult(result.block(1), x.block(0));
    add_product(result.block(1), matrix.block(1, 1), x.block(1));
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
