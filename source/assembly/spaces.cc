#include <layerfem/assembly/spaces.h>

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_q_hierarchical.h>
#include <deal.II/fe/fe_tools.h>

#include <numeric>

namespace layerfem {

template <int dim>
Space<dim>::Space(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem,
                  BoundaryValues values)
    : mesh(mesh), dofs(*mesh.triangulation) {
  dofs.distribute_dofs(dealii::FE_Q<dim>(degree));
  relevant = dofs.locally_owned_dofs();
  if constexpr (dim > 1) {
    number_along_axes();
    relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
    hanging_nodes.reinit(relevant);
    dealii::DoFTools::make_hanging_node_constraints(dofs, hanging_nodes);
    constraints.copy_from(hanging_nodes);
  }
  hanging_nodes.close();
  constrain_boundary(problem, values);
  constraints.close();
}

template <int dim>
Point<dim> Space<dim>::support_point(const CellGeometry<dim> &cell, unsigned i) const {
  return i < cell.n_vertices
             ? cell.vertices[i]
             : point_at<dim>(cell.position(position_of(element().unit_support_point(i))));
}

// An incomplete factorisation follows the flow well in this order, and badly in that of the cells.
template <int dim>
void Space<dim>::number_along_axes() {
  const dealii::IndexSet owned = dofs.locally_owned_dofs();
  std::vector<std::array<double, dim>> places(owned.n_elements());
  Indices indices;
  for (const auto &cell : mesh.own_cells()) {
    get_indices(cell, indices);
    const auto geometry = mesh.geometry(cell);
    for (unsigned i = 0; i < indices.size(); ++i)
      if (owned.is_element(indices[i]))
        std::copy_n(support_point(geometry, i).begin_raw(), dim,
                    places[owned.index_within_set(indices[i])].begin());
  }
  Indices order(places.size());
  std::iota(order.begin(), order.end(), 0);
  std::sort(order.begin(), order.end(), [&](auto i, auto j) { return places[i] < places[j]; });
  Indices numbers(places.size());
  for (unsigned rank = 0; rank < order.size(); ++rank)
    numbers[order[rank]] = owned.nth_index_in_set(rank);
  dofs.renumber_dofs(numbers);
}

template <int dim>
void Space<dim>::constrain_boundary(const Problem<dim> &problem, BoundaryValues values) {
  // Where two parts meet, the one that takes precedence gives the value, on every rank alike.
  std::map<dealii::types::global_dof_index, std::pair<const BoundaryCondition *, double>> fixed;
  Indices indices;
  for (const auto &cell : mesh.triangulation->active_cell_iterators()) {
    if (cell->is_artificial() || !cell->at_boundary())
      continue;
    const auto geometry = mesh.geometry(cell);
    get_indices(cell, indices);
    for (const unsigned face : cell->face_indices()) {
      if (!cell->at_boundary(face))
        continue;
      const auto &condition =
          problem.condition_at(geometry.face_centre(face), cell->face(face)->boundary_id());
      if (!condition.is_dirichlet && values != BoundaryValues::zero_everywhere)
        continue;
      for (unsigned i = 0; i < indices.size(); ++i)
        if (element().unit_support_point(i)[face / 2] == face % 2)
          if (auto &[source, value] = fixed[indices[i]]; source == nullptr || &condition < source) {
            source = &condition;
            value = values == BoundaryValues::given
                        ? condition.value.evaluate(support_point(geometry, i).begin_raw())
                        : 0;
          }
    }
  }
  for (const auto &[index, entry] : fixed)
    if (!constraints.is_constrained(index)) {
      constraints.add_line(index);
      constraints.set_inhomogeneity(index, entry.second);
    }
}

template <int dim>
std::size_t Space<dim>::unknowns() const {
  unsigned constrained = 0;
  for (const auto &line : constraints.get_lines())
    constrained += dofs.locally_owned_dofs().is_element(line.index) ? 1 : 0;
  return dofs.n_dofs() - dealii::Utilities::MPI::sum(constrained, mesh.communicator());
}

template <int dim>
Spaces<dim>::Spaces(std::shared_ptr<Mesh<dim>> mesh, unsigned degree, TestSpace test_space,
                    const Problem<dim> &problem)
    : shared_mesh(std::move(mesh)),
      trial_space(*shared_mesh, degree, problem, BoundaryValues::given) {
  if (test_space == TestSpace::next_degree)
    richer_space =
        std::make_unique<Space<dim>>(*shared_mesh, degree + 1, problem, BoundaryValues::zero);
  if (test_space == TestSpace::bubbles)
    enriched_element = std::make_unique<dealii::FE_Q_Hierarchical<dim>>(2);
}

template <int dim>
unsigned enriched_index(unsigned vertex, unsigned bubble_directions) {
  static const auto numbering = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(2);
  unsigned place = 0;
  for (int d = dim - 1; d >= 0; --d)
    place = 3 * place + ((bubble_directions >> d & 1U) != 0 ? 1 : 2 * (vertex >> d & 1U));
  return numbering[place];
}

#define INSTANTIATE(dim)                                                                           \
  template struct Space<dim>;                                                                      \
  template class Spaces<dim>;                                                                      \
  template unsigned enriched_index<dim>(unsigned, unsigned);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
