#pragma once

#include <layerfem/assembly/weak_form.h>
#include <layerfem/mesh/mesh.h>

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/lac/affine_constraints.h>

#include <memory>

namespace layerfem {

using Indices = std::vector<dealii::types::global_dof_index>;

enum class BoundaryValues { given, zero, zero_everywhere };

/// Continuous piecewise polynomials, constrained at hanging nodes and on the Dirichlet boundary.
template <int dim>
struct Space {
  Space(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem, BoundaryValues values);

  const dealii::FiniteElement<dim> &element() const { return dofs.get_fe(); }
  /// The number of degrees of freedom that are not constrained, on all ranks.
  std::size_t unknowns() const;

  void get_indices(const CellIterator<dim> &cell, Indices &indices) const {
    indices.resize(element().n_dofs_per_cell());
    typename dealii::DoFHandler<dim>::active_cell_iterator(&cell->get_triangulation(),
                                                           cell->level(), cell->index(), &dofs)
        ->get_dof_indices(indices);
  }

  const Mesh<dim> &mesh;
  dealii::DoFHandler<dim> dofs;
  dealii::IndexSet relevant; ///< on this rank's cells and their neighbours
  dealii::AffineConstraints<double> hanging_nodes;
  dealii::AffineConstraints<double> constraints;

private:
  Point<dim> support_point(const CellGeometry<dim> &cell, unsigned i) const;
  void number_along_axes();
  void constrain_boundary(const Problem<dim> &problem, BoundaryValues values);
};

/// A mesh with the trial and test spaces of one method.
template <int dim>
class Spaces {
public:
  Spaces(std::shared_ptr<Mesh<dim>> mesh, unsigned degree, TestSpace test_space,
         const Problem<dim> &problem);

  const Mesh<dim> &mesh() const { return *shared_mesh; }
  const Space<dim> &trial() const { return trial_space; }
  /// The space that numbers the test functions.
  const Space<dim> &test() const { return richer_space ? *richer_space : trial_space; }
  /// The element that the test functions are drawn from.
  const dealii::FiniteElement<dim> &test_element() const {
    return enriched_element ? *enriched_element : test().element();
  }
  bool has_bubbles() const { return enriched_element != nullptr; }
  unsigned degree() const { return trial_space.element().degree; }

private:
  std::shared_ptr<Mesh<dim>> shared_mesh;
  Space<dim> trial_space;
  std::unique_ptr<Space<dim>> richer_space;
  std::unique_ptr<dealii::FiniteElement<dim>> enriched_element;
};

} // namespace layerfem
