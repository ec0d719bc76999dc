#pragma once

#include <layerfem/assembly/weak_form.h>
#include <layerfem/problem/problem.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>

#include <memory>

namespace layerfem {

using Indices = std::vector<dealii::types::global_dof_index>;

template <int dim>
using CellIterator = typename dealii::Triangulation<dim>::active_cell_iterator;

/// Continuous piecewise polynomials, constrained on the Dirichlet boundary.
template <int dim>
struct Space {
  enum class BoundaryValues { given, zero };

  Space(const dealii::Triangulation<dim> &mesh, unsigned degree, const Problem<dim> &problem,
        BoundaryValues boundary_values);

  const dealii::FiniteElement<dim> &element() const { return dofs.get_fe(); }
  /// The number of degrees of freedom that are not constrained.
  std::size_t unknowns() const { return dofs.n_dofs() - constraints.n_constraints(); }

  void get_indices(const CellIterator<dim> &cell, Indices &indices) const {
    indices.resize(element().n_dofs_per_cell());
    typename dealii::DoFHandler<dim>::active_cell_iterator(&cell->get_triangulation(),
                                                           cell->level(), cell->index(), &dofs)
        ->get_dof_indices(indices);
  }

  dealii::DoFHandler<dim> dofs;
  dealii::AffineConstraints<double> constraints;
};

/// A mesh with the trial and test spaces of one method.
template <int dim>
class Spaces {
public:
  Spaces(std::unique_ptr<dealii::Triangulation<dim>> triangulation, unsigned degree,
         TestSpace test_space, const Problem<dim> &problem);

  const dealii::Triangulation<dim> &mesh() const { return *triangulation; }
  const Space<dim> &trial() const { return trial_space; }
  /// The space that numbers the test functions, and gives their values on the boundary.
  const Space<dim> &test() const { return richer_space ? *richer_space : trial_space; }
  /// The element that the test functions are drawn from.
  const dealii::FiniteElement<dim> &test_element() const {
    return enriched_element ? *enriched_element : test().element();
  }
  bool is_saddle_point() const { return richer_space != nullptr; }
  unsigned degree() const { return trial_space.element().degree; }

private:
  std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  Space<dim> trial_space;
  std::unique_ptr<Space<dim>> richer_space;
  std::unique_ptr<dealii::FiniteElement<dim>> enriched_element;
};

} // namespace layerfem
