#pragma once

#include <layerfem/assembly/linear_system.h>
#include <layerfem/assembly/spaces.h>

/// From cells to distributed matrices and vectors. Constrained unknowns count as zero.
namespace layerfem {

/// The rows or the columns that a cell contributes to.
struct Side {
  const dealii::AffineConstraints<double> &constraints;
  const Indices &indices;
};

/// Makes room for the entries that the cells couple, or for constrained rows' diagonal alone.
template <int dim>
void allocate(Matrix &matrix, const Space<dim> &rows, const Space<dim> &columns,
              bool couples = true);

void add(Matrix &matrix, const Side &rows, const Side &columns, const LocalSystem &local);
void add(Vector &vector, const Side &rows, const std::vector<double> &local);

/// Puts a 1 on the diagonal of the constrained rows, and ends the assembly.
void close(Matrix &matrix, const dealii::AffineConstraints<double> &constraints);

} // namespace layerfem
