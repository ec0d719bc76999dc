#include <layerfem/assembly/system_assembler.h>

#include <layerfem/assembly/cell_assembler.h>
#include <layerfem/assembly/scatter.h>

namespace layerfem {
namespace {

/// Where the two approximations of the Schur complement take equally many iterations.
constexpr double convective_peclet = 55;

template <int dim>
void allocate_blocks(LinearSystem &system, const Space<dim> &test, const Space<dim> &trial) {
  const unsigned blocks = &test == &trial ? 1 : 2;
  system.dim = dim;
  system.matrix.reinit(blocks, blocks);
  allocate(system.matrix.block(0, blocks - 1), test, trial);
  std::vector<dealii::IndexSet> owned{test.dofs.locally_owned_dofs()};
  if (blocks == 2) {
    allocate(system.matrix.block(0, 0), test, test);
    allocate(system.matrix.block(1, 0), trial, test);
    allocate(system.matrix.block(1, 1), trial, trial, false);
    allocate(system.schur_factor, trial, trial);
    system.trial_product.reinit(system.schur_factor);
    owned.push_back(trial.dofs.locally_owned_dofs());
  }
  system.matrix.collect_sizes();
  system.load.reinit(owned, test.dofs.get_communicator());
  system.row_sums.reinit(system.load.block(0));
  system.row_sum_sizes.reinit(system.row_sums);
  system.test_mass.reinit(system.row_sums);
}

/// Moves the boundary values to the load, and takes their columns out of the row sums.
void lift_boundary_values(LocalSystem &local, const Side &trial, std::vector<double> &sum_sizes) {
  sum_sizes.resize(local.rows());
  for (unsigned i = 0; i < local.rows(); ++i)
    sum_sizes[i] = std::abs(local.row_sums[i]);
  for (unsigned j = 0; j < local.columns; ++j)
    if (trial.constraints.is_constrained(trial.indices[j])) {
      double fixed_share = 1;
      for (const auto &entry : *trial.constraints.get_constraint_entries(trial.indices[j]))
        fixed_share -= entry.second;
      for (unsigned i = 0; i < local.rows(); ++i) {
        local.load[i] -= local(i, j) * trial.constraints.get_inhomogeneity(trial.indices[j]);
        local.row_sums[i] -= local(i, j) * fixed_share;
        sum_sizes[i] += std::abs(local(i, j) * fixed_share);
      }
    }
}

void transpose(const LocalSystem &local, LocalSystem &result) {
  result.reset(local.columns, local.rows());
  for (unsigned i = 0; i < local.rows(); ++i)
    for (unsigned j = 0; j < local.columns; ++j)
      result(j, i) = local(i, j);
}

} // namespace

template <int dim>
void assemble_system(const Problem<dim> &problem, const Spaces<dim> &spaces,
                     const WeakForm<dim> &form, LinearSystem &system) {
  allocate_blocks(system, spaces.test(), spaces.trial());
  Matrix &B = system.matrix.block(0, system.u_block());
  CellAssembler<dim> assembler(problem, spaces, form);
  const Side test{spaces.test().constraints, assembler.test_indices};
  const Side trial{spaces.trial().constraints, assembler.trial_indices};
  LocalSystem local;
  LocalSystem other;
  std::vector<double> sum_sizes;
  double convective_cells = 0;

  for (const auto &cell : spaces.mesh().own_cells()) {
    assembler.reinit(cell);
    assembler.method_system(local);
    lift_boundary_values(local, trial, sum_sizes);
    add(B, test, trial, local);
    add(system.load.block(0), test, local.load);
    add(system.row_sums, test, local.row_sums);
    add(system.row_sum_sizes, test, sum_sizes);
    if (!system.is_saddle_point())
      continue;
    const double weight = form.test_weight(assembler.cell);
    transpose(local, other);
    add(system.matrix.block(1, 0), trial, test, other);
    assembler.test_product(weight, other);
    add(system.matrix.block(0, 0), test, test, other);
    add(system.test_mass, test, other.load);
    convective_cells += assembler.cell.peclet() > convective_peclet ? 1 : 0;
    assembler.trial_product(weight, other);
    add(system.trial_product, trial, trial, other);
    assembler.schur_factor(other);
    add(system.schur_factor, trial, trial, other);
  }

  close(system.matrix.block(0, 0), test.constraints);
  if (system.is_saddle_point()) {
    system.convective_share =
        dealii::Utilities::MPI::sum(convective_cells, spaces.mesh().communicator()) /
        spaces.mesh().triangulation->n_global_active_cells();
    system.test_mass.compress(dealii::VectorOperation::add);
    B.compress(dealii::VectorOperation::add);
    system.matrix.block(1, 0).compress(dealii::VectorOperation::add);
    for (Matrix *matrix : {&system.matrix.block(1, 1), &system.trial_product, &system.schur_factor})
      close(*matrix, trial.constraints);
  }
  system.load.compress(dealii::VectorOperation::add);
  system.row_sums.compress(dealii::VectorOperation::add);
  system.row_sum_sizes.compress(dealii::VectorOperation::add);
}

#define INSTANTIATE(dim)                                                                           \
  template void assemble_system(const Problem<dim> &, const Spaces<dim> &, const WeakForm<dim> &,  \
                                LinearSystem &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
