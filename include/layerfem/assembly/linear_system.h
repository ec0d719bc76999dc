#pragma once

#include <deal.II/lac/trilinos_block_sparse_matrix.h>
#include <deal.II/lac/trilinos_parallel_block_vector.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace layerfem {

using Matrix = dealii::TrilinosWrappers::SparseMatrix;
using Vector = dealii::TrilinosWrappers::MPI::Vector;
using BlockVector = dealii::TrilinosWrappers::MPI::BlockVector;

/// B u = f in one block, or [A B; B^T 0] [w; u] = [f; 0] in two by two. Constrained rows hold a 1
/// on the diagonal, and their unknowns are zero.
struct LinearSystem {
  int dim = 1;                   ///< of the mesh, on which the cost of a factorisation depends
  bool is_model_problem = false; ///< which is well conditioned, by the paper's analysis
  dealii::TrilinosWrappers::BlockSparseMatrix matrix;
  BlockVector load;
  Vector row_sums;      ///< of B, free of its entries' rounding
  Vector row_sum_sizes; ///< of the terms in those sums, which may cancel next to the boundary

  /// G and K of the Schur complement's approximation G^T K^-1 G. Empty for a square system.
  Matrix schur_factor;
  Matrix trial_product;
  /// The weighted, lumped mass matrix of the test space, and the share of the cells on which
  /// convection dominates by far.
  Vector test_mass;
  double convective_share = 0;

  bool is_saddle_point() const { return matrix.n_block_rows() == 2; }
  unsigned u_block() const { return matrix.n_block_rows() - 1; }
  const Matrix &A() const { return matrix.block(0, 0); }
  const Matrix &B() const { return matrix.block(0, u_block()); }
  const Matrix &Bt() const { return matrix.block(1, 0); }

  /// B u from the differences of u within each row, so that rounding scales with them and not
  /// with u. On fine meshes this gains about log10(cells) digits.
  void multiply_by_B(Vector &result, const Vector &u) const;
  /// The system's matrix times x, with that product for B.
  void vmult(BlockVector &result, const BlockVector &x) const;

  /// Per row of B, the size of what multiply_by_B sums.
  Vector term_sizes(const Vector &u) const;
  /// Per row of B, the size of what the plain product with u sums.
  Vector entry_sizes(const Vector &u) const;
};

} // namespace layerfem
