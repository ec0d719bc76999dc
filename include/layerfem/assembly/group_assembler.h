// The matrices of a run of cells, for equations that are solved together.
#pragma once

#include <layerfem/assembly/chunk_assembler.h>
#include <layerfem/assembly/group_layout.h>

#include <deque>

namespace layerfem {

/// It does for a group what ChunkAssembler does for one equation. Each member's blocks come from
/// one of those, and are put together as the layout says.
template <int dim>
class GroupAssembler {
public:
  GroupAssembler(const System<dim> &group, const WeakForms<dim> &forms,
                 const Iterates<dim> &iterates, const GroupLayout<dim> &layout);

  void prepare(unsigned first_cell, unsigned end);
  const CellMatrices &matrices(unsigned cell) const { return merged[cell - first]; }
  const double *load(unsigned cell) const { return matrices(cell).method.load.data(); }
  std::string fault() const;

private:
  /// One kind of matrix. Those with `couplings` are forms, and the others inner products.
  void merge(unsigned cell, LocalSystem CellMatrices::*kind, Couplings CellMatrices::*couplings);
  void find_residual(unsigned cell);

  const System<dim> &group;
  const GroupLayout<dim> &layout;
  std::deque<ChunkAssembler<dim>> members;
  std::vector<CellFunction<dim>> iterates;
  std::array<std::size_t, limits::unknowns> places{}; ///< in the group, by the unknowns' numbers
  unsigned first = 0;
  std::vector<CellMatrices> merged;
};

} // namespace layerfem
