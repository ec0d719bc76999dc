#include <layerfem/solvers/backends/backend.h>

#include <deal.II/lac/trilinos_precondition.h>

#include <Teuchos_ParameterList.hpp>
#include <ml_MultiLevelPreconditioner.h>

namespace layerfem {
namespace {

/// In a Laplacian's row, a stretched cell makes the two couplings across it nearly as large as the
/// diagonal. Collective.
bool has_stretched_cells(const Matrix &matrix) {
  constexpr double least_share = 0.45; // it is 1/2 in the limit, and at most 1/4 on squares
  const CompressedRows rows(matrix);
  double stretched = 0;
  for (int i = 0; i < rows.size; ++i) {
    const auto [low, high] =
        std::minmax_element(rows.values + rows.offsets[i], rows.values + rows.offsets[i + 1]);
    stretched += -*low > least_share * *high ? 1 : 0;
  }
  constexpr double least_rows = 0.1;
  return dealii::Utilities::MPI::sum(stretched, matrix.get_mpi_communicator()) >
         least_rows * matrix.m();
}

struct MlCycle : Backend {
  void vmult(Vector &x, const Vector &rhs) const override { cycle.vmult(x, rhs); }
  std::string name() const override { return "ml"; }

  dealii::TrilinosWrappers::PreconditionAMG cycle;
};

} // namespace

std::unique_ptr<Backend> ml(const Matrix &matrix, bool is_definite, int dim) {
  // On a band, ILU leaves out no fill, and so smooths perfectly. It nearly does so along the
  // strong couplings of stretched cells, where Gauss-Seidel smooths nothing.
  const bool by_gauss_seidel = is_definite && dim > 1 && !has_stretched_cells(matrix);
  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults(is_definite ? "SA" : "NSSA", options);
  options.set("ML output", 0);
  options.set("aggregation: type", "Uncoupled");
  // A level of this size is cheap to factorise, and coarser ones would only weaken the cycle.
  options.set("coarse: max size", 1500);
  options.set("coarse: type", "Amesos-KLU");
  options.set("smoother: sweeps", 1);
  options.set("smoother: pre or post", "both");
  options.set("smoother: damping factor", 1.0);
  options.set("smoother: type", by_gauss_seidel ? "symmetric Gauss-Seidel" : "IFPACK");
  // The threshold keeps aggregates from spanning weak couplings, as in stretched cells.
  if (is_definite && dim > 1)
    options.set("aggregation: threshold", 0.02);
  if (!by_gauss_seidel) {
    if (is_definite)
      options.set("smoother: ifpack level-of-fill", 1.0);
    options.set("smoother: ifpack type", "ILU");
    options.set("smoother: ifpack overlap", is_definite && dim > 1 ? 0 : 1);
    options.set("prec type", "MGV");
  }
  auto backend = std::make_unique<MlCycle>();
  backend->cycle.initialize(matrix, options);
  return backend;
}

} // namespace layerfem
