#include <layerfem/assembly/sparsity.h>

#include <deal.II/base/mpi.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_IntSerialDenseVector.h>
#include <Epetra_Map.h>

#include <numeric>

// Writes Epetra's compressed rows directly. A DynamicSparsityPattern allocates each row by itself,
// and takes longer than all the rest of a 1D solve.
namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// The unconstrained unknowns that a cell's values depend on.
Indices free_indices(const Numbering &space, unsigned cell, std::vector<Index> &storage) {
  if (space.is_plain[cell])
    return space.indices(cell);
  storage.clear();
  for (const Index index : space.indices(cell))
    if (const auto *entries = space.constraints.get_constraint_entries(index))
      for (const auto &entry : *entries)
        storage.push_back(entry.first);
    else
      storage.push_back(index);
  return storage;
}

class Couplings {
public:
  Couplings(const Numbering &rows, const Numbering &columns, bool couples)
      : rows(rows), columns(columns), cells(couples ? rows.is_plain.size() : 0),
        own_rows(rows.owned.n_elements()) {
    for (const auto &line : rows.constraints.get_lines())
      if (&rows == &columns && rows.owned.is_element(line.index))
        single_entries.insert(single_entries.end(), {line.index, line.index});
    if (mpi::n_mpi_processes(rows.ranks) > 1)
      exchange();
  }

  /// Calls `visit(row, columns)`, with the row counted from this rank's first.
  template <typename Visit>
  void in_own_rows(const Visit &visit) const {
    in_cells([&](Index row, const Indices &coupled) {
      if (row - rows.first_owned < own_rows)
        visit(row - rows.first_owned, coupled);
    });
    for (std::size_t k = 0; k < single_entries.size(); k += 2)
      visit(single_entries[k] - rows.first_owned, Indices(&single_entries[k + 1], 1));
  }

private:
  template <typename Visit>
  void in_cells(const Visit &visit) const {
    std::array<std::vector<Index>, 2> storage;
    for (unsigned cell = 0; cell < cells; ++cell) {
      const Indices coupled = free_indices(columns, cell, storage[0]);
      for (const Index row : free_indices(rows, cell, storage[1]))
        visit(row, coupled);
    }
  }

  /// Tells the other ranks what this one's cells add to their rows.
  void exchange() {
    std::vector<Index> ends = mpi::all_gather(rows.ranks, own_rows);
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::map<unsigned, std::vector<Index>> outgoing;
    in_cells([&](Index row, const Indices &coupled) {
      if (row - rows.first_owned < own_rows)
        return;
      auto &entries = outgoing[std::upper_bound(ends.begin(), ends.end(), row) - ends.begin()];
      for (const Index column : coupled)
        entries.insert(entries.end(), {row, column});
    });
    for (const auto &[rank, entries] : mpi::some_to_some(rows.ranks, outgoing))
      single_entries.insert(single_entries.end(), entries.begin(), entries.end());
  }

  const Numbering &rows;
  const Numbering &columns;
  std::size_t cells;
  Index own_rows;
  std::vector<Index> single_entries; ///< a row, then a column
};

/// Columns are counted from the rank's first, and wrap around, so that foreign ones come last.
struct Pattern {
  std::vector<int> offsets;
  std::vector<Index> columns;
};

Pattern pattern_of(const Couplings &couplings, Index rows, Index first_column) {
  std::vector<std::size_t> starts(rows + 1);
  couplings.in_own_rows(
      [&](Index row, const Indices &coupled) { starts[row + 1] += coupled.size(); });
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Pattern pattern{std::vector<int>(rows + 1), std::vector<Index>(starts.back())};
  couplings.in_own_rows([&](Index row, const Indices &coupled) {
    Index *const first = pattern.columns.data() + starts[row];
    int &length = pattern.offsets[row + 1];
    for (const Index index : coupled) {
      const Index column = index - first_column;
      Index *place = first + length;
      while (place != first && place[-1] > column)
        --place;
      if (place != first && place[-1] == column)
        continue;
      for (Index carried = column; place <= first + length; ++place)
        std::swap(carried, *place);
      ++length;
    }
  });
  for (Index row = 0; row < rows; ++row) {
    for (int k = 0; k < pattern.offsets[row + 1]; ++k)
      pattern.columns[pattern.offsets[row] + k] = pattern.columns[starts[row] + k];
    pattern.offsets[row + 1] += pattern.offsets[row];
  }
  pattern.columns.resize(pattern.offsets.back());
  return pattern;
}

/// Numbers the foreign columns on from the own ones, and returns what all of them stand for.
Epetra_Map localise_columns(Pattern &pattern, const Epetra_Map &domain, Index first_column) {
  if (domain.Comm().NumProc() == 1)
    return domain;
  const Index own = domain.NumMyElements();
  std::vector<Index> foreign;
  std::copy_if(pattern.columns.begin(), pattern.columns.end(), std::back_inserter(foreign),
               [&](Index column) { return column >= own; });
  std::sort(foreign.begin(), foreign.end());
  foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
  for (Index &column : pattern.columns)
    if (column >= own)
      column = own + (std::lower_bound(foreign.begin(), foreign.end(), column) - foreign.begin());
  std::vector<int> indices(own);
  std::iota(indices.begin(), indices.end(), first_column);
  for (const Index column : foreign)
    indices.push_back(static_cast<int>(column + first_column));
  return {-1, static_cast<int>(indices.size()), indices.data(), 0, domain.Comm()};
}

} // namespace

void allocate(Matrix &matrix, const Numbering &rows, const Numbering &columns, bool couples) {
  const Epetra_Map range = rows.owned.make_trilinos_map(rows.ranks);
  const Epetra_Map domain = columns.owned.make_trilinos_map(rows.ranks);
  Pattern pattern =
      pattern_of(Couplings(rows, columns, couples), range.NumMyElements(), columns.first_owned);
  Epetra_CrsMatrix shape(Copy, range, localise_columns(pattern, domain, columns.first_owned), 0);
  const auto fill = [](Epetra_IntSerialDenseVector &target, const auto &numbers) {
    target.Size(static_cast<int>(numbers.size()));
    std::copy(numbers.begin(), numbers.end(), target.Values());
  };
  fill(shape.ExpertExtractIndexOffset(), pattern.offsets);
  fill(shape.ExpertExtractIndices(), pattern.columns);
  pattern = {};
  shape.ExpertStaticFillComplete(domain, range);
  matrix.reinit(shape, false);
}

} // namespace layerfem
