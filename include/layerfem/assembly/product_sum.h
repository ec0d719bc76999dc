// A sum of outer products, computed by BLAS.
#pragma once

#include <cstddef>
#include <vector>

namespace layerfem {

/// Adds many products of a column and a row to a matrix, some hundred at a time, by BLAS.
class ProductSum {
public:
  /// The matrix is stored row by row.
  ProductSum(double *matrix, unsigned rows, unsigned columns);

  struct Factors {
    double *column;
    double *row;
  };
  /// Room for the next product, to be filled before another call.
  Factors next();
  /// Adds those that are waiting.
  void flush();

private:
  double *matrix;
  int rows;
  int columns;
  int waiting = 0;
  std::vector<double> left;
  std::vector<double> right;
};

} // namespace layerfem
