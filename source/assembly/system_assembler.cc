#include <layerfem/assembly/system_assembler.h>

#include <layerfem/assembly/cell_assembler.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>

namespace layerfem {
namespace {

/// Which entries of one block can be other than zero.
template <int dim>
dealii::DynamicSparsityPattern pattern_of(const Space<dim> &rows, const Space<dim> &columns) {
  dealii::DynamicSparsityPattern pattern(rows.dofs.n_dofs(), columns.dofs.n_dofs());
  Indices row_indices;
  Indices column_indices;
  for (const auto &cell : rows.dofs.get_triangulation().active_cell_iterators()) {
    rows.get_indices(cell, row_indices);
    columns.get_indices(cell, column_indices);
    for (const auto row : row_indices)
      for (const auto column : column_indices)
        if (rows.constraints.is_constrained(row) || columns.constraints.is_constrained(column)) {
          if (&rows == &columns && row == column)
            pattern.add(row, column);
        } else
          pattern.add(row, column);
  }
  return pattern;
}

template <int dim>
void allocate(Matrix &matrix, const Space<dim> &rows, const Space<dim> &columns,
              const dealii::DynamicSparsityPattern &pattern) {
  matrix.reinit(rows.dofs.locally_owned_dofs(), columns.dofs.locally_owned_dofs(), pattern,
                rows.dofs.get_communicator());
}

template <int dim>
void allocate(Matrix &matrix, const Space<dim> &rows, const Space<dim> &columns) {
  allocate(matrix, rows, columns, pattern_of(rows, columns));
}

template <int dim>
void allocate(LinearSystem &system, const Space<dim> &test, const Space<dim> &trial) {
  const unsigned blocks = &test == &trial ? 1 : 2;
  system.matrix.reinit(blocks, blocks);
  allocate(system.matrix.block(0, blocks - 1), test, trial);
  std::vector<dealii::IndexSet> owned{test.dofs.locally_owned_dofs()};
  if (blocks == 2) {
    allocate(system.matrix.block(0, 0), test, test);
    allocate(system.matrix.block(1, 0), trial, test);
    dealii::DynamicSparsityPattern constrained(trial.dofs.n_dofs());
    for (const auto &line : trial.constraints.get_lines())
      constrained.add(line.index, line.index);
    allocate(system.matrix.block(1, 1), trial, trial, constrained);
    allocate(system.schur_factor, trial, trial);
    system.trial_product.reinit(system.schur_factor);
    owned.push_back(trial.dofs.locally_owned_dofs());
  }
  system.matrix.collect_sizes();
  system.load.reinit(owned, test.dofs.get_communicator());
  system.row_sums.reinit(system.load.block(0));
  system.row_sum_sizes.reinit(system.row_sums);
}

/// The rows or the columns that a cell contributes to.
struct Side {
  const dealii::AffineConstraints<double> &constraints;
  const Indices &indices;

  bool is_free() const {
    return std::none_of(indices.begin(), indices.end(),
                        [&](auto index) { return constraints.is_constrained(index); });
  }
};

void add(Matrix &matrix, const Side &rows, const Side &columns, const LocalSystem &local) {
  if (rows.is_free() && columns.is_free())
    for (std::size_t i = 0; i < local.rows(); ++i)
      matrix.add(rows.indices[i], local.columns, columns.indices.data(),
                 &local.matrix[i * local.columns], false);
  else
    rows.constraints.distribute_local_to_global(
        dealii::FullMatrix<double>(local.rows(), local.columns, local.matrix.data()), rows.indices,
        columns.constraints, columns.indices, matrix);
}

void add(Vector &vector, const Side &rows, const std::vector<double> &local) {
  rows.constraints.distribute_local_to_global(local.begin(), local.end(), rows.indices.begin(),
                                              vector);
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

/// Puts the 1 on the diagonal of the constrained rows, and ends the assembly.
template <int dim>
void close(Matrix &matrix, const Space<dim> &space) {
  for (const auto &line : space.constraints.get_lines())
    if (space.dofs.locally_owned_dofs().is_element(line.index))
      matrix.add(line.index, line.index, 1.0);
  matrix.compress(dealii::VectorOperation::add);
}

} // namespace

template <int dim>
void assemble_system(const Problem<dim> &problem, const Spaces<dim> &spaces,
                     const WeakForm<dim> &form, LinearSystem &system) {
  allocate(system, spaces.test(), spaces.trial());
  Matrix &B = system.matrix.block(0, system.u_block());
  CellAssembler<dim> assembler(problem, spaces, form);
  const Side test{spaces.test().constraints, assembler.test_indices};
  const Side trial{spaces.trial().constraints, assembler.trial_indices};
  LocalSystem local;
  LocalSystem other;
  std::vector<double> sum_sizes;

  for (const auto &cell : spaces.mesh().active_cell_iterators()) {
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
    assembler.trial_product(weight, other);
    add(system.trial_product, trial, trial, other);
    assembler.schur_factor(other);
    add(system.schur_factor, trial, trial, other);
  }

  close(system.matrix.block(0, 0), spaces.test());
  if (system.is_saddle_point()) {
    B.compress(dealii::VectorOperation::add);
    system.matrix.block(1, 0).compress(dealii::VectorOperation::add);
    for (Matrix *matrix : {&system.matrix.block(1, 1), &system.trial_product, &system.schur_factor})
      close(*matrix, spaces.trial());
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
