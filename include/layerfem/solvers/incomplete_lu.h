// An incomplete LU factorisation that follows the flow.
#pragma once

#include <layerfem/assembly/linear_system.h>

#include <Epetra_Vector.h>

#include <optional>
#include <vector>

namespace layerfem {

/// An incomplete LU factorisation of this rank's rows and of those that they couple to, as a
/// restricted Schwarz preconditioner. It keeps the matrix's entries and the larger part of the
/// fill, which an oblique flow needs. Ifpack's factorisations take longer than the solve, and put
/// the borrowed rows last, against the flow.
class IncompleteLu {
public:
  /// Collective. The matrix must outlive this object.
  explicit IncompleteLu(const Matrix &matrix);

  void vmult(Vector &x, const Vector &rhs) const;

private:
  /// Rows without their diagonal. The entry nearest to it comes last.
  struct Triangle {
    std::vector<std::size_t> offsets{0};
    std::vector<int> columns;
    std::vector<double> values;
  };
  class OpenRow;

  void add_row(OpenRow &row);
  void substitute(double *x, const double *rhs) const;

  const Epetra_CrsMatrix &matrix;
  std::vector<int> places; ///< of the matrix's local columns among our rows
  Triangle lower;
  Triangle upper;
  std::vector<double> inverse_pivots;
  mutable std::optional<Epetra_Vector> by_column;
  mutable std::vector<double> work;
};

} // namespace layerfem
