// The assembled square or saddle-point system.
#pragma once

#include <layerfem/assembly/summed_matrix.h>
#include <layerfem/solvers/backends/footprint.h>

#include <deal.II/lac/trilinos_parallel_block_vector.h>

namespace layerfem {

using BlockVector = dealii::TrilinosWrappers::MPI::BlockVector;

/// B u = f in one block, or [A B; B^T 0] [w; u] = [f; 0] in two by two. Constrained rows hold a 1
/// on the diagonal, and their unknowns are zero. Several unknowns do not make more blocks: they are
/// interleaved within each.
struct LinearSystem {
  using RowFactors = std::vector<std::pair<unsigned, double>>;

  int dim = 1;                   ///< of the mesh, on which the cost of a factorisation depends
  bool is_model_problem = false; ///< which is well conditioned, by the paper's analysis
  unsigned components = 1;       ///< the unknowns that are interleaved
  BlockMatrix matrix;
  BlockVector load;
  std::string fault; ///< of a law that has no value for the iterate. Then all else means nothing
  struct {
    Vector A, B, zero, G, K;
  } row_sums;
  Vector row_sum_sizes; ///< of the terms in B's row sums, which may cancel next to the boundary

  Vector load_sizes; ///< of the terms in a load that is a residual. Else it has no rows
  /// In 1D, the rows of cells so short that their entries' size says nothing of the conditioning,
  /// each with the factor that brings it to that of a longer cell.
  RowFactors short_rows;

  /// For the preconditioners of the Schur complement: the test inner product and the form on the
  /// trial space, the latter with and without stabilisation. One that is not needed has no rows.
  Matrix trial_product;
  Matrix schur_factor;
  Matrix galerkin;
  /// 1 for the test functions that make the space richer than the trial space, and else 0.
  Vector bubbles;
  bool has_optimal_norm = true; ///< see LeastSquares

  /// The share of the cells on which an incomplete factorisation is nearly exact: a reaction
  /// dominates, or a flow that runs one way along x on all of them.
  double one_way_share = 0;
  double diffusive_share = 0; ///< of the cells on which neither a flow nor a reaction dominates
  std::vector<Place> places;  ///< of this rank's unknowns in u, if there are several ranks
  /// Of all blocks' unknowns, while the spaces live. Empty in 1D, and on several ranks.
  Footprints footprints;
  /// The same for one block.
  Footprints footprints_of(unsigned block) const;

  bool is_saddle_point() const { return matrix.n_block_rows() == 2; }
  unsigned u_block() const { return matrix.n_block_rows() - 1; }
  SummedMatrix A() const { return {matrix.block(0, 0), row_sums.A}; }
  SummedMatrix B() const { return {matrix.block(0, u_block()), row_sums.B}; }
  const Matrix &Bt() const { return matrix.block(1, 0); }
  SummedMatrix G() const { return {schur_factor, row_sums.G}; }
  SummedMatrix K() const { return {trial_product, row_sums.K}; }

  void vmult(BlockVector &result, const BlockVector &x) const;
};

} // namespace layerfem
