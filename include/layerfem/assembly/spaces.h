#pragma once

#include <layerfem/assembly/weak_form.h>
#include <layerfem/mesh/mesh.h>

#include <deal.II/fe/fe.h>
#include <deal.II/lac/affine_constraints.h>

#include <memory>

namespace layerfem {

using Index = dealii::types::global_dof_index;
using Indices = dealii::ArrayView<const Index>;

enum class BoundaryValues { given, zero, zero_everywhere };

/// The degrees of freedom of a space, numbered over all ranks.
struct Numbering {
  Indices indices(unsigned cell) const {
    return {&by_cell[static_cast<std::size_t>(cell) * per_cell], per_cell};
  }
  Index n_dofs() const { return owned.size(); }
  /// The number of degrees of freedom that are not constrained, on all ranks.
  std::size_t unknowns() const;

  MPI_Comm ranks;
  unsigned per_cell = 0;
  std::vector<Index> by_cell;
  /// By cell: whether all its degrees of freedom are this rank's, and free.
  std::vector<bool> is_plain;
  dealii::IndexSet owned; ///< one range, which begins at first_owned
  Index first_owned = 0;
  dealii::IndexSet relevant; ///< on this rank's cells and their neighbours
  dealii::AffineConstraints<double> hanging_nodes;
  dealii::AffineConstraints<double> constraints;
};

/// Continuous piecewise polynomials, constrained at hanging nodes and on the Dirichlet boundary.
template <int dim>
struct Space : Numbering {
  Space(const Mesh<dim> &mesh, unsigned degree, const Problem<dim> &problem, BoundaryValues values);

  const Mesh<dim> &mesh;
  const dealii::FiniteElement<dim> &element;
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
    return enriched_element ? *enriched_element : test().element;
  }
  bool has_bubbles() const { return enriched_element != nullptr; }
  bool is_saddle_point() const { return richer_space != nullptr; }
  unsigned degree() const { return trial_space.element.degree; }

private:
  std::shared_ptr<Mesh<dim>> shared_mesh;
  Space<dim> trial_space;
  std::unique_ptr<Space<dim>> richer_space;
  std::unique_ptr<dealii::FiniteElement<dim>> enriched_element;
};

} // namespace layerfem
