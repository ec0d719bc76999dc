#include <layerfem/space/space.h>

#include <layerfem/runtime/compat.h>
#include <layerfem/space/boundary_nodes.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// Kept, because an element of high degree takes longer to make than a small problem to solve.
template <int dim>
const dealii::FiniteElement<dim> &lagrange_element(unsigned degree) {
  thread_local std::map<unsigned, dealii::FE_Q<dim>> elements;
  return elements.try_emplace(degree, degree).first->second;
}

/// Orders each rank's unknowns along the axes, the last one first. In this order a 1D matrix is a
/// band, and an incomplete factorisation follows the flow well.
template <int dim>
void renumber_along_axes(Space<dim> &space) {
  struct Site {
    std::array<double, dim> place; ///< in the triangulation
    Index index;                   ///< among this rank's
  };
  dealii::DoFHandler<dim> &dof_handler = space.dof_handler;
  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  std::vector<Site> sites(owned.n_elements());
  const Index first = sites.empty() ? 0 : *owned.begin();
  std::vector<Index> indices(dof_handler.get_fe().n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    if (cell->is_artificial())
      continue;
    cell->get_dof_indices(indices);
    CellGeometry<dim> geometry;
    for (unsigned v = 0; v < geometry.n_vertices; ++v)
      geometry.vertices[v] = cell->vertex(v);
    for (unsigned i = 0; i < indices.size(); ++i)
      if (const Index index = indices[i] - first; index < sites.size()) {
        const Point<dim> point = support_point(dof_handler.get_fe(), geometry, i);
        std::copy_n(array_of(point), dim, sites[index].place.begin());
        sites[index].index = index;
      }
  }
  std::sort(sites.begin(), sites.end(),
            [](const Site &one, const Site &other) { return one.place < other.place; });
  std::vector<Index> new_numbers(sites.size());
  for (Index place = 0; place < sites.size(); ++place)
    new_numbers[sites[place].index] = first + place;
  dof_handler.renumber_dofs(new_numbers);
  if (mpi::n_mpi_processes(space.ranks) > 1)
    for (const Site &site : sites)
      std::copy_n(site.place.begin(), dim, space.places.emplace_back().begin());
}

template <int dim>
void list_cells(Space<dim> &space) {
  std::vector<Index> indices(space.per_cell);
  space.by_cell.reserve(indices.size() * space.mesh.n_cells());
  for (unsigned number = 0; number < space.mesh.n_cells(); ++number) {
    const CellIterator<dim> cell = space.mesh.iterator(number);
    typename dealii::DoFHandler<dim>::active_cell_iterator(
        &space.mesh.triangulation(), cell->level(), cell->index(), &space.dof_handler)
        ->get_dof_indices(indices);
    space.by_cell.insert(space.by_cell.end(), indices.begin(), indices.end());
  }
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
  return values_at(space, space.relevant, unknowns);
}

std::vector<double> values_at(const Numbering &space, const dealii::IndexSet &nodes,
                              const Vector &unknowns) {
  Vector ghosted(space.owned, nodes, space.ranks);
  ghosted = unknowns;
  std::vector<double> values;
  for (const auto index : nodes)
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
  dealii::AffineConstraints<double> ties;
  compat::reinit(ties, space.owned, space.relevant);
  for (const auto &line : space.constraints.get_lines())
    if (const auto *parents = space.hanging_nodes.get_constraint_entries(line.index);
        parents != nullptr || !line.entries.empty()) { // the latter on a periodic side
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
Space<dim>::Space(const Mesh<dim> &mesh, unsigned degree, const Equation<dim> &equation,
                  BoundaryValues values)
    : mesh(mesh), element(lagrange_element<dim>(degree)), dof_handler(mesh.triangulation()) {
  dof_handler.distribute_dofs(element);
  ranks = mesh.communicator();
  renumber_along_axes(*this);
  per_cell = element.n_dofs_per_cell();
  owned = dof_handler.locally_owned_dofs();
  relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
  list_cells(*this);

  compat::reinit(hanging_nodes, owned, relevant);
  if (mesh.triangulation().n_global_levels() > 1)
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, hanging_nodes);
  constraints.copy_from(hanging_nodes);
  hanging_nodes.close();
  constrain_boundary(*this, equation, values);
  mark_constrained(*this);
}

#define INSTANTIATE(dim) template struct Space<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
