#include <layerfem/assembly/space.h>

#include <layerfem/assembly/boundary_nodes.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_tools.h>

#include <numeric>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// Kept, because an element of high degree takes longer to make than a small problem to solve.
template <int dim>
const dealii::FiniteElement<dim> &lagrange_element(unsigned degree) {
  thread_local std::map<unsigned, dealii::FE_Q<dim>> elements;
  return elements.try_emplace(degree, degree).first->second;
}

dealii::IndexSet range_of(Index size, Index first, Index end) {
  dealii::IndexSet set(size);
  set.add_range(first, end);
  set.compress();
  return set;
}

/// Numbers a space on a forest by a DoFHandler, which is not needed afterwards.
template <int dim>
class Enumerator {
public:
  explicit Enumerator(Space<dim> &space)
      : space(space), mesh(space.mesh), dofs(mesh.triangulation()),
        indices(space.element.n_dofs_per_cell()) {
    dofs.distribute_dofs(space.element);
    number_forest(along_axes());
  }

  /// Lists the unknowns of this rank's cells, and returns the cells at the boundary.
  std::vector<RimCell<dim>> list_cells() {
    space.by_cell.reserve(indices.size() * mesh.n_cells());
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned()) {
        cell->get_dof_indices(indices);
        space.by_cell.insert(space.by_cell.end(), indices.begin(), indices.end());
      }
    std::vector<RimCell<dim>> rim;
    for (const auto &cell : boundary_cells) {
      cell->get_dof_indices(indices);
      rim.push_back({mesh.geometry(cell), indices, {}, cell->is_locally_owned()});
      for (const unsigned face : cell->face_indices())
        rim.back().ids[face] = mesh.boundary_id(cell, face);
    }
    return rim;
  }

private:
  using DofCell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  struct Site {
    std::array<double, dim> place; ///< in the triangulation
    Index index;                   ///< among this rank's
  };

  bool has_numbered_face(const DofCell &cell) const {
    for (const unsigned face : cell->face_indices())
      if (mesh.boundary_id(cell, face))
        return true;
    return false;
  }

  /// In this order an incomplete factorisation follows the flow well.
  std::vector<Site> along_axes() {
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    std::vector<Site> sites(owned.n_elements());
    const Index first = sites.empty() ? 0 : *owned.begin();
    for (const auto &cell : dofs.active_cell_iterators()) {
      if (cell->is_artificial())
        continue;
      if (has_numbered_face(cell))
        boundary_cells.push_back(cell);
      cell->get_dof_indices(indices);
      CellGeometry<dim> geometry;
      for (unsigned v = 0; v < geometry.n_vertices; ++v)
        geometry.vertices[v] = cell->vertex(v);
      for (unsigned i = 0; i < indices.size(); ++i)
        if (const Index index = indices[i] - first; index < sites.size()) {
          const Point<dim> point = support_point(space.element, geometry, i);
          std::copy(point.begin_raw(), point.end_raw(), sites[index].place.begin());
          sites[index].index = index;
        }
    }
    const auto precedes = [](const Site &one, const Site &other) {
      return one.place < other.place;
    };
    std::sort(sites.begin(), sites.end(), precedes);
    return sites;
  }

  void number_forest(const std::vector<Site> &sites) {
    space.owned = dofs.locally_owned_dofs();
    std::vector<Index> new_numbers(sites.size());
    for (Index rank = 0; rank < sites.size(); ++rank)
      new_numbers[sites[rank].index] = space.owned.nth_index_in_set(rank);
    dofs.renumber_dofs(new_numbers);
    space.relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
    space.hanging_nodes.reinit(space.relevant);
    dealii::DoFTools::make_hanging_node_constraints(dofs, space.hanging_nodes);
    space.constraints.copy_from(space.hanging_nodes);
  }

  Space<dim> &space;
  const Mesh<dim> &mesh;
  dealii::DoFHandler<dim> dofs;
  std::vector<DofCell> boundary_cells;
  std::vector<Index> indices;
};

/// The unknowns of a box fill a lattice, and are numbered along its axes, the last one first. A
/// rank owns those of its slab, but for the face that it shares with the next.
template <int dim>
std::vector<RimCell<dim>> number_slab(Space<dim> &space) {
  const auto &slab = *space.mesh.slab();
  const unsigned degree = space.element.degree;
  std::array<Index, dim> strides;
  Index size = 1;
  for (int d = dim - 1; d >= 0; --d) {
    strides[d] = size;
    size *= slab.counts[d] * degree + 1;
  }
  const auto first_in = [&](unsigned layer) { return layer * degree * strides[0]; };
  const unsigned first_layer = std::max(slab.from, 1U) - 1;
  const unsigned end_layer = std::min(slab.to + 1, slab.counts[0]);
  space.owned =
      range_of(size, first_in(slab.from), slab.to == slab.counts[0] ? size : first_in(slab.to));
  space.relevant = range_of(size, first_in(first_layer), first_in(end_layer) + strides[0]);
  space.constraints.reinit(space.relevant);

  std::vector<Index> offsets; // of a cell's unknowns from its first
  for (unsigned rest : dealii::FETools::hierarchic_to_lexicographic_numbering<dim>(degree)) {
    offsets.push_back(0);
    for (int d = 0; d < dim; ++d, rest /= degree + 1)
      offsets.back() += rest % (degree + 1) * strides[d];
  }
  space.by_cell.reserve(offsets.size() * space.mesh.n_cells());
  std::vector<Index> indices(offsets.size());
  std::vector<RimCell<dim>> rim;
  slab.for_cells(first_layer, end_layer, [&](const auto &place) {
    const Index first =
        degree * std::inner_product(place.begin(), place.end(), strides.begin(), 0U);
    for (std::size_t i = 0; i < indices.size(); ++i)
      indices[i] = first + offsets[i];
    const bool is_own = place[0] >= slab.from && place[0] < slab.to;
    if (is_own)
      space.by_cell.insert(space.by_cell.end(), indices.begin(), indices.end());
    decltype(RimCell<dim>::ids) ids{};
    for (unsigned face = 0; face < ids.size(); ++face)
      if (slab.is_on_side(place, face))
        ids[face] = face;
    if (ids != decltype(ids){})
      rim.push_back({space.mesh.geometry_in_box(place), indices, ids, is_own});
  });
  return rim;
}

template <int dim>
std::vector<RimCell<dim>> enumerate(Space<dim> &space) {
  if constexpr (dim > 1)
    if (!space.mesh.slab())
      return Enumerator<dim>(space).list_cells();
  return number_slab(space);
}

void mark_constrained(Numbering &space) {
  space.first_owned = space.owned.n_elements() > 0 ? *space.owned.begin() : 0;
  std::vector<bool> is_free(space.owned.n_elements(), true);
  for (const auto &line : space.constraints.get_lines())
    if (space.owned.is_element(line.index)) {
      space.own_constrained.push_back(line.index);
      is_free[line.index - space.first_owned] = false;
    }
  space.is_plain.resize(space.by_cell.size() / space.per_cell);
  for (unsigned cell = 0; cell < space.is_plain.size(); ++cell) {
    const Indices indices = space.indices(cell);
    space.is_plain[cell] = std::all_of(indices.begin(), indices.end(), [&](Index index) {
      return index - space.first_owned < is_free.size() && is_free[index - space.first_owned];
    });
  }
}

} // namespace

std::size_t Numbering::unknowns() const {
  return n_dofs() - mpi::sum(static_cast<unsigned>(own_constrained.size()), ranks);
}

std::vector<double> values_in(const Numbering &space,
                              const dealii::AffineConstraints<double> &constraints,
                              Vector &unknowns) {
  if (mpi::n_mpi_processes(space.ranks) == 1) { // `distribute` would take longer than a small solve
    double *const values = unknowns.begin();
    for (const auto &line : constraints.get_lines()) {
      double value = line.inhomogeneity;
      for (const auto &[parent, share] : line.entries)
        value += values[parent] * share;
      values[line.index] = value;
    }
    return {unknowns.begin(), unknowns.end()};
  }
  constraints.distribute(unknowns);
  Vector ghosted(space.owned, space.relevant, space.ranks);
  ghosted = unknowns;
  std::vector<double> values;
  for (const auto index : space.relevant)
    values.push_back(std::as_const(ghosted)(index));
  return values;
}

Vector owned_part(const Numbering &space, const std::vector<double> &values) {
  Vector own(space.owned, space.ranks);
  if (!space.owned.is_empty())
    std::copy_n(&values[space.relevant.index_within_set(space.first_owned)],
                own.locally_owned_size(), own.begin());
  return own;
}

Numbering without_boundary_values(Numbering space) {
  dealii::AffineConstraints<double> ties(space.relevant);
  for (const auto &line : space.constraints.get_lines())
    if (const auto *parents = space.hanging_nodes.get_constraint_entries(line.index);
        parents != nullptr || !line.entries.empty()) { // the latter for a periodic twin
      ties.add_line(line.index);
      ties.add_entries(line.index, parents != nullptr ? *parents : line.entries);
    }
  ties.close();
  space.constraints.copy_from(ties);
  auto &own = space.own_constrained;
  own.erase(std::remove_if(own.begin(), own.end(),
                           [&](Index index) { return !space.constraints.is_constrained(index); }),
            own.end());
  return space;
}

double Numbering::fixed_share(Index index) const {
  const auto *entries = constraints.get_constraint_entries(index);
  if (entries == nullptr)
    return 0;
  double share = 1;
  for (const auto &entry : *entries)
    share -= entry.second;
  return share;
}

template <int dim>
Space<dim>::Space(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem,
                  BoundaryValues values)
    : mesh(mesh), element(lagrange_element<dim>(degree)) {
  ranks = mesh.communicator();
  per_cell = element.n_dofs_per_cell();
  const std::vector<RimCell<dim>> rim = enumerate(*this);
  hanging_nodes.close();
  constrain_boundary(*this, rim, problem, values);
  mark_constrained(*this);
}

#define INSTANTIATE(dim) template struct Space<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
