#include <layerfem/solvers/backends/backend.h>

#include <layerfem/runtime/solve_failure.h>

#include <Ifpack_AdditiveSchwarz.h>
#include <Ifpack_ILU.h>

#include <numeric>

namespace layerfem {
namespace {

/// An oblique flow needs two levels of fill. In longer rows than those of degree 2 in 2D, the
/// second costs more than the iterations that it saves.
constexpr int longest_short_row = 25;

/// Across the flow an error fades by a factor of 4 from node to node, so each layer of rows that
/// ranks share saves iterations. With longer rows than a 3D lattice has, more than one costs too
/// much.
int overlap_for(const Epetra_CrsMatrix &matrix) {
  return matrix.GlobalMaxNumEntries() <= 27 ? 3 : 1;
}

/// Sorts rows by their places.
class OrderAlongAxes : public Ifpack_Reordering {
public:
  explicit OrderAlongAxes(const Epetra_MultiVector &places)
      : old_rows(places.MyLength()), new_rows(old_rows) {
    const auto place = [&](int i) { return Place{places[0][i], places[1][i], places[2][i]}; };
    std::iota(old_rows.begin(), old_rows.end(), 0);
    std::stable_sort(old_rows.begin(), old_rows.end(),
                     [&](int i, int j) { return place(i) < place(j); });
    for (int i = 0; i < places.MyLength(); ++i)
      new_rows[old_rows[i]] = i;
  }

  int Reorder(int i) const override { return new_rows[i]; }
  int InvReorder(int i) const override { return old_rows[i]; }
  int P(const Epetra_MultiVector &from, Epetra_MultiVector &to) const override {
    return gather(old_rows, from, to);
  }
  int Pinv(const Epetra_MultiVector &from, Epetra_MultiVector &to) const override {
    return gather(new_rows, from, to);
  }

  // Ifpack demands these too.
  int SetParameter(std::string /*name*/, int /*value*/) override { return 0; }
  int SetParameter(std::string /*name*/, double /*value*/) override { return 0; }
  int SetParameters(Teuchos::ParameterList & /*list*/) override { return 0; }
  int Compute(const Ifpack_Graph & /*graph*/) override { return 0; }
  int Compute(const Epetra_RowMatrix & /*matrix*/) override { return 0; }
  bool IsComputed() const override { return true; }
  std::ostream &Print(std::ostream &out) const override { return out; }

private:
  static int gather(const std::vector<int> &rows, const Epetra_MultiVector &from,
                    Epetra_MultiVector &to) {
    for (int v = 0; v < from.NumVectors(); ++v)
      std::transform(rows.begin(), rows.end(), to[v], [&](int row) { return from[v][row]; });
    return 0;
  }

  std::vector<int> old_rows;
  std::vector<int> new_rows;
};

/// Ifpack puts the rows that a rank borrows after its own, where the factors no longer follow the
/// flow, and has no option for a given order. So this sets up its parts with one.
class OrderedSchwarz : public Ifpack_AdditiveSchwarz<Ifpack_ILU> {
public:
  OrderedSchwarz(Epetra_CrsMatrix *matrix, const std::vector<Place> &places)
      : Ifpack_AdditiveSchwarz(matrix, overlap_for(*matrix)), own_places(matrix->RowMap(), 3) {
    for (std::size_t i = 0; i < places.size(); ++i)
      for (int d = 0; d < 3; ++d)
        own_places[d][i] = places[i][d];
  }

  int Initialize() override {
    Time_ = Teuchos::rcp(new Epetra_Time(Comm()));
    OverlappingMatrix_ = Teuchos::rcp(new Ifpack_OverlappingRowMatrix(Matrix_, OverlapLevel_));
    LocalizedMatrix_ = Teuchos::rcp(new Ifpack_LocalFilter(OverlappingMatrix_));
    Epetra_MultiVector places(OverlappingMatrix_->RowMatrixRowMap(), 3);
    OverlappingMatrix_->ImportMultiVector(own_places, places, Insert);
    Reordering_ = Teuchos::rcp(new OrderAlongAxes(places));
    ReorderedLocalizedMatrix_ =
        Teuchos::rcp(new Ifpack_ReorderFilter(LocalizedMatrix_, Reordering_));
    Inverse_ = Teuchos::rcp(new Ifpack_ILU(ReorderedLocalizedMatrix_.get()));
    UseReordering_ = IsInitialized_ = true;
    Inverse_->SetParameters(List_);
    return Inverse_->Initialize();
  }

private:
  Epetra_MultiVector own_places;
};

/// As a restricted Schwarz method. deal.II's wrapper adds up the ranks' values where they overlap,
/// which takes a quarter more iterations.
class IfpackIlu : public Backend {
public:
  IfpackIlu(const Matrix &matrix, bool is_definite, bool has_fill,
            const std::vector<Place> &places) {
    auto *const entries = const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix());
    if (entries->Comm().NumProc() == 1)
      factors = std::make_unique<Ifpack_ILU>(entries);
    else if (is_definite) // an overlap would spoil the symmetry that CG needs
      factors = std::make_unique<Ifpack_AdditiveSchwarz<Ifpack_ILU>>(entries, 0);
    else
      factors = std::make_unique<OrderedSchwarz>(entries, places);
    const int fill = entries->GlobalMaxNumEntries() <= longest_short_row ? 2 : 1;
    Teuchos::ParameterList options;
    options.set("fact: level-of-fill", has_fill ? fill : 0);
    options.set("schwarz: combine mode", "Zero");
    options.set("schwarz: compute condest", false);
    if (factors->SetParameters(options) != 0 || factors->Initialize() != 0 ||
        factors->Compute() != 0)
      throw SolveFailure("Ifpack found no incomplete factorisation");
  }

  void vmult(Vector &x, const Vector &rhs) const override {
    factors->ApplyInverse(rhs.trilinos_vector(), x.trilinos_vector());
  }
  std::string name() const override { return "ifpack"; }

private:
  std::unique_ptr<Ifpack_Preconditioner> factors;
};

} // namespace

std::unique_ptr<Backend> ifpack(const Matrix &matrix, bool is_definite, bool has_fill,
                                const std::vector<Place> &places) {
  return std::make_unique<IfpackIlu>(matrix, is_definite, has_fill, places);
}

} // namespace layerfem
