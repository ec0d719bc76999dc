#include <layerfem/solvers/inverse.h>

#include <layerfem/solvers/factorisation.h>

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_Vector.h>

namespace layerfem {
namespace {

/// The blocks as one matrix, since Amesos takes no block matrix.
std::unique_ptr<Epetra_CrsMatrix> merged_blocks(const LinearSystem &system) {
  const std::array<int, 2> offsets{0, static_cast<int>(system.A().entries.m())};
  std::vector<int> rows;
  std::vector<int> lengths;
  for (const unsigned r : {0, 1}) {
    const auto &left = system.matrix.block(r, 0).trilinos_matrix();
    const auto &right = system.matrix.block(r, 1).trilinos_matrix();
    for (int i = 0; i < left.NumMyRows(); ++i) {
      rows.push_back(offsets[r] + left.GRID(i));
      lengths.push_back(left.NumMyEntries(i) + right.NumMyEntries(i));
    }
  }
  const Epetra_Map map(-1, static_cast<int>(rows.size()), rows.data(), 0,
                       system.A().entries.trilinos_matrix().Comm());
  auto whole = std::make_unique<Epetra_CrsMatrix>(Copy, map, lengths.data(), true);
  std::vector<int> columns;
  for (const unsigned r : {0, 1})
    for (const unsigned c : {0, 1}) {
      const auto &block = system.matrix.block(r, c).trilinos_matrix();
      for (int i = 0; i < block.NumMyRows(); ++i) {
        int size = 0;
        double *entries = nullptr;
        int *local_columns = nullptr;
        block.ExtractMyRowView(i, size, entries, local_columns);
        columns.resize(size);
        for (int k = 0; k < size; ++k)
          columns[k] = offsets[c] + block.GCID(local_columns[k]);
        whole->InsertGlobalValues(offsets[r] + block.GRID(i), size, entries, columns.data());
      }
    }
  whole->FillComplete();
  return whole;
}

class DirectInverse : public Inverse {
public:
  explicit DirectInverse(const LinearSystem &system, Preconditioner choice)
      : merged(system.is_saddle_point() ? merged_blocks(system) : nullptr),
        whole(merged ? *merged : system.B().entries.trilinos_matrix()),
        factors(whole, system.dim,
                merged || choice != Preconditioner::automatic ? nullptr : &system.row_sums.B,
                choice == Preconditioner::automatic ? system.footprints : Footprints()) {}

  unsigned apply(BlockVector &x, const BlockVector &rhs, double /*reduction*/,
                 unsigned /*most_iterations*/) const override {
    Epetra_Vector whole_rhs(whole.RowMap(), false);
    Epetra_Vector whole_x(whole.RowMap(), false);
    double *target = whole_rhs.Values();
    for (unsigned b = 0; b < rhs.n_blocks(); ++b)
      target = std::copy(rhs.block(b).begin(), rhs.block(b).end(), target);
    factors.solve(whole_x, whole_rhs);
    const double *source = whole_x.Values();
    for (unsigned b = 0; b < x.n_blocks(); ++b) {
      std::copy_n(source, x.block(b).locally_owned_size(), x.block(b).begin());
      source += x.block(b).locally_owned_size();
    }
    return 0;
  }
  std::set<std::string> packages() const override { return {factors.name()}; }
  bool is_direct() const override { return true; }

private:
  std::unique_ptr<Epetra_CrsMatrix> merged;
  const Epetra_CrsMatrix &whole;
  Factorisation factors;
};

} // namespace

std::unique_ptr<Inverse> direct_inverse(const LinearSystem &system, Preconditioner choice) {
  return std::make_unique<DirectInverse>(system, choice);
}

} // namespace layerfem
