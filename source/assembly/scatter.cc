#include <layerfem/assembly/scatter.h>

#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/sparsity_tools.h>

namespace layerfem {
namespace {

bool is_free(const Side &side) {
  return std::none_of(side.indices.begin(), side.indices.end(),
                      [&](auto index) { return side.constraints.is_constrained(index); });
}

/// The unconstrained unknowns that a cell's values depend on, ascending.
template <int dim>
void get_free_indices(const Space<dim> &space, const CellIterator<dim> &cell, Indices &indices) {
  space.get_indices(cell, indices);
  for (std::size_t i = indices.size(); i-- > 0;)
    if (const auto *entries = space.constraints.get_constraint_entries(indices[i])) {
      indices[i] = indices.back();
      indices.pop_back();
      for (const auto &entry : *entries)
        indices.push_back(entry.first);
    }
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

} // namespace

template <int dim>
void allocate(Matrix &matrix, const Space<dim> &rows, const Space<dim> &columns, bool couples) {
  const MPI_Comm communicator = rows.mesh.communicator();
  const bool is_shared = dealii::Utilities::MPI::n_mpi_processes(communicator) > 1;
  dealii::DynamicSparsityPattern pattern(rows.dofs.n_dofs(), columns.dofs.n_dofs(),
                                         is_shared ? rows.relevant : dealii::IndexSet());
  Indices row_indices;
  Indices column_indices;
  if (couples)
    for (const auto &cell : rows.mesh.own_cells()) {
      get_free_indices(rows, cell, row_indices);
      get_free_indices(columns, cell, column_indices);
      for (const auto row : row_indices)
        pattern.add_entries(row, column_indices.begin(), column_indices.end(), true);
    }
  for (const auto &line : rows.constraints.get_lines())
    if (&rows == &columns && rows.dofs.locally_owned_dofs().is_element(line.index))
      pattern.add(line.index, line.index);
  if (is_shared)
    dealii::SparsityTools::distribute_sparsity_pattern(pattern, rows.dofs.locally_owned_dofs(),
                                                       communicator, rows.relevant);
  matrix.reinit(rows.dofs.locally_owned_dofs(), columns.dofs.locally_owned_dofs(), pattern,
                communicator);
}

void add(Matrix &matrix, const Side &rows, const Side &columns, const LocalSystem &local) {
  if (is_free(rows) && is_free(columns))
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

void close(Matrix &matrix, const dealii::AffineConstraints<double> &constraints) {
  for (const auto &line : constraints.get_lines())
    if (matrix.trilinos_matrix().MyGRID(static_cast<int>(line.index)))
      matrix.add(line.index, line.index, 1.0);
  matrix.compress(dealii::VectorOperation::add);
}

#define INSTANTIATE(dim)                                                                           \
  template void allocate(Matrix &, const Space<dim> &, const Space<dim> &, bool);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
