#include <layerfem/solvers/incomplete_lu.h>

#include <layerfem/assembly/compressed_rows.h>

#include <Epetra_Import.h>

#include <numeric>

namespace layerfem {
namespace {

/// Fill is dropped below this share of its row's largest entry, times the row's length: fill in
/// long rows, as in 3D, costs more than the iterations that it saves.
constexpr double drop_tolerance = 5.5e-5;
/// Longer rows, as all are in 3D, are fastest with a tolerance that is larger still.
constexpr unsigned longest_plain_row = 25;
constexpr double long_row_factor = 4;

/// The rows of other ranks that stand for the matrix's foreign columns, by global columns.
Epetra_CrsMatrix borrowed_rows(const Epetra_CrsMatrix &matrix) {
  std::vector<int> foreign;
  for (int column = 0; column < matrix.NumMyCols(); ++column)
    if (!matrix.MyGRID(matrix.GCID(column)))
      foreign.push_back(matrix.GCID(column));
  const Epetra_Map map(-1, static_cast<int>(foreign.size()), foreign.data(), 0, matrix.Comm());
  Epetra_CrsMatrix rows(Copy, map, 0);
  if (matrix.Importer() != nullptr)
    rows.Import(matrix, Epetra_Import(map, matrix.RowMap()), Insert);
  return rows;
}

} // namespace

/// The row that is being eliminated, spread over a full vector.
class IncompleteLu::OpenRow {
public:
  explicit OpenRow(int size) : values(size), kinds(size) {}

  void set(int column, double value) {
    values[column] = value;
    kinds[column] = Kind::given;
    insert(column);
    largest = std::max(largest, std::abs(value));
    ++given;
    threshold =
        (given > longest_plain_row ? long_row_factor : 1) * drop_tolerance * given * largest;
  }

  void subtract(int column, double value) {
    if (kinds[column] == Kind::absent) {
      if (std::abs(value) < threshold / 10)
        return;
      kinds[column] = Kind::fill;
      insert(column);
    }
    values[column] -= value;
  }

  bool matters(int column) const {
    return kinds[column] == Kind::given || std::abs(values[column]) > threshold;
  }

  /// Of these columns, those that matter, but no more fill than the row had entries.
  template <typename Iterator, typename Keep>
  void select(Iterator first, Iterator end, const Keep &keep) {
    fill_sizes.clear();
    for (auto column = first; column != end; ++column)
      if (kinds[*column] == Kind::fill && matters(*column))
        fill_sizes.push_back(std::abs(values[*column]));
    double least = threshold;
    if (fill_sizes.size() > given) {
      const auto cut = fill_sizes.end() - given - 1;
      std::nth_element(fill_sizes.begin(), cut, fill_sizes.end());
      least = *cut;
    }
    for (auto column = first; column != end; ++column)
      if (kinds[*column] == Kind::given || std::abs(values[*column]) > least)
        keep(*column, values[*column]);
  }

  void clear() {
    for (const int column : columns) {
      values[column] = 0;
      kinds[column] = Kind::absent;
    }
    columns.clear();
    largest = threshold = 0;
    given = 0;
  }

  std::vector<int> columns; ///< ascending
  std::vector<double> values;

private:
  enum class Kind : char { absent, given, fill };

  /// New columns mostly belong near the end, where shifting is faster than bisection.
  void insert(int column) {
    columns.push_back(column);
    auto place = columns.end() - 1;
    for (; place != columns.begin() && place[-1] > column; --place)
      *place = place[-1];
    *place = column;
  }

  std::vector<Kind> kinds;
  std::vector<double> fill_sizes;
  double largest = 0;
  double threshold = 0;
  unsigned given = 0;
};

IncompleteLu::IncompleteLu(const Matrix &wrapper) : matrix(wrapper.trilinos_matrix()) {
  const int size = matrix.NumMyCols();
  const int *numbers = matrix.ColMap().MyGlobalElements();
  std::vector<int> order(size);
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int i, int j) { return numbers[i] < numbers[j]; });
  places.resize(size);
  for (int place = 0; place < size; ++place)
    places[order[place]] = place;
  if (matrix.Importer() != nullptr) {
    by_column.emplace(matrix.ColMap());
    work.resize(size);
  }

  const CompressedRows own(matrix);
  const Epetra_CrsMatrix borrowed = borrowed_rows(matrix);
  for (Triangle *triangle : {&lower, &upper}) {
    const int entries = (matrix.NumMyNonzeros() + matrix.MaxNumEntries() * (size - own.size)) / 2;
    triangle->offsets.reserve(size + 1);
    triangle->columns.reserve(entries);
    triangle->values.reserve(entries);
  }
  inverse_pivots.reserve(size);
  OpenRow row(size);
  for (const int column : order) {
    row.clear();
    if (const int i = matrix.LRID(numbers[column]); i >= 0)
      for (int k = own.offsets[i]; k < own.offsets[i + 1]; ++k)
        row.set(places[own.columns[k]], own.values[k]);
    else {
      int length = 0;
      double *values = nullptr;
      int *columns = nullptr;
      borrowed.ExtractGlobalRowView(numbers[column], length, values, columns);
      for (int k = 0; k < length; ++k)
        if (const int local = matrix.LCID(columns[k]); local >= 0)
          row.set(places[local], values[k]);
    }
    add_row(row);
  }
}

void IncompleteLu::add_row(OpenRow &row) {
  const int i = static_cast<int>(inverse_pivots.size());
  for (std::size_t n = 0; n < row.columns.size() && row.columns[n] < i; ++n)
    if (const int j = row.columns[n]; row.matters(j)) {
      const double factor = row.values[j] * inverse_pivots[j];
      for (auto k = upper.offsets[j]; k < upper.offsets[j + 1]; ++k)
        row.subtract(upper.columns[k], factor * upper.values[k]);
    }
  const auto [left_end, right] = std::equal_range(row.columns.begin(), row.columns.end(), i);
  row.select(row.columns.begin(), left_end, [&](int column, double value) {
    lower.columns.push_back(column);
    lower.values.push_back(value * inverse_pivots[column]);
  });
  row.select(row.columns.rbegin(), std::make_reverse_iterator(right),
             [&](int column, double value) {
               upper.columns.push_back(column);
               upper.values.push_back(value);
             });
  inverse_pivots.push_back(row.values[i] != 0 ? 1 / row.values[i] : 1);
  for (Triangle *triangle : {&lower, &upper})
    triangle->offsets.push_back(triangle->columns.size());
}

void IncompleteLu::substitute(double *x, const double *rhs) const {
  const auto reduced = [x](double sum, const Triangle &triangle, std::size_t i) {
    for (auto k = triangle.offsets[i]; k < triangle.offsets[i + 1]; ++k)
      sum -= triangle.values[k] * x[triangle.columns[k]];
    return sum;
  };
  for (std::size_t i = 0; i < inverse_pivots.size(); ++i)
    x[i] = reduced(rhs[i], lower, i);
  for (std::size_t i = inverse_pivots.size(); i-- > 0;)
    x[i] = reduced(x[i], upper, i) * inverse_pivots[i];
}

void IncompleteLu::vmult(Vector &x, const Vector &rhs) const {
  if (!by_column)
    return substitute(x.begin(), rhs.begin());
  by_column->Import(rhs.trilinos_vector(), *matrix.Importer(), Insert);
  const double *imported = by_column->Values();
  for (std::size_t column = 0; column < places.size(); ++column)
    work[places[column]] = imported[column];
  substitute(work.data(), work.data());
  // A rank's own rows are one range of numbers.
  if (const int rows = matrix.NumMyRows(); rows > 0)
    std::copy_n(&work[places[matrix.LCID(matrix.GRID(0))]], rows, x.begin());
}

} // namespace layerfem
