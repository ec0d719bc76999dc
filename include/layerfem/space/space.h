// A finite element space: its numbering and its constraints.
#pragma once

#include <layerfem/equation/equation.h>
#include <layerfem/mesh/mesh.h>
#include <layerfem/solvers/backends/footprint.h>
#include <layerfem/solvers/backends/matrix.h>

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe.h>
#include <deal.II/lac/affine_constraints.h>

namespace layerfem {

using Indices = dealii::ArrayView<const Index>;

enum class BoundaryValues { given, zero, zero_but_at_inflow, zero_everywhere };

/// The degrees of freedom of a space, as its DoFHandler numbers them, by the mesh's cell numbers.
struct Numbering {
  Indices indices(unsigned cell) const {
    return {&by_cell[static_cast<std::size_t>(cell) * per_cell], per_cell};
  }
  Index n_dofs() const { return owned.size(); }
  /// The number of degrees of freedom that are not constrained, on all ranks.
  std::size_t unknowns() const;
  /// The share of a value that Dirichlet data fix: 1 on the boundary, 0 for a free value, and in
  /// between for a hanging node next to the boundary.
  double fixed_share(Index index) const;

  MPI_Comm ranks;
  unsigned per_cell = 0;
  std::vector<Index> by_cell;
  /// By cell: whether all its degrees of freedom are this rank's, and free.
  std::vector<bool> is_plain;
  std::vector<Index> own_constrained; ///< this rank's constrained degrees of freedom
  dealii::IndexSet owned;             ///< one range, which begins at first_owned
  Index first_owned = 0;
  std::vector<Place> places; ///< of the owned ones, if there are several ranks
  dealii::IndexSet relevant; ///< on this rank's cells and their neighbours
  dealii::AffineConstraints<double> hanging_nodes;
  dealii::AffineConstraints<double> constraints;
};

/// Continuous piecewise polynomials, constrained at hanging nodes, on the Dirichlet boundary and on
/// periodic sides.
template <int dim>
struct Space : Numbering {
  Space(const Mesh<dim> &mesh, unsigned degree, const Equation<dim> &equation,
        BoundaryValues values);

  const Mesh<dim> &mesh;
  const dealii::FiniteElement<dim> &element;
  dealii::DoFHandler<dim> dof_handler;

  struct DirichletNode {
    Index index;
    Point<dim> place;
    std::size_t condition; ///< its place in the problem's list
  };
  /// Those among the relevant ones, if their values depend on t.
  std::vector<DirichletNode> timed_nodes;
};

/// The same unknowns, but with no Dirichlet values fixed.
Numbering without_boundary_values(Numbering space);

/// Fills in the constrained ones among this rank's unknowns, and lists all as `relevant` is.
std::vector<double> values_in(const Numbering &space,
                              const dealii::AffineConstraints<double> &constraints,
                              Vector &unknowns);

/// The entries of a distributed vector at some nodes, which may be other ranks'. Collective.
std::vector<double> values_at(const Numbering &space, const dealii::IndexSet &nodes,
                              const Vector &unknowns);

/// This rank's unknowns, from values that are listed as `relevant` is.
Vector owned_part(const Numbering &space, const std::vector<double> &values);

} // namespace layerfem
