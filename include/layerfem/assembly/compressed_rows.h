// Direct access to the arrays of a Trilinos matrix.
#pragma once

#include <Epetra_CrsMatrix.h>

namespace layerfem {

/// The arrays of a matrix whose pattern is complete, by this rank's rows and columns.
struct CompressedRows {
  explicit CompressedRows(const Epetra_CrsMatrix &matrix) : size(matrix.NumMyRows()) {
    matrix.ExtractCrsDataPointers(offsets, columns, values);
  }

  int size;
  int *offsets = nullptr;
  int *columns = nullptr;
  double *values = nullptr;
};

} // namespace layerfem
