// The Poisson problems behind the optimal norms in 2D and 3D.
#pragma once

#include <layerfem/assembly/scatter.h>

namespace layerfem {

/// The matrix of (grad w, grad v) on a space, kept cell by cell. Cells of one shape share theirs.
template <int dim>
class Stiffness {
public:
  Stiffness(const Space<dim> &space, const Domain<dim> &domain);

  const LocalSystem &on(unsigned cell) const { return matrices[sources[cell]]; }
  /// Collective.
  void assemble(Matrix &matrix, Vector &row_sums) const;

  const Space<dim> &space;

private:
  std::vector<LocalSystem> matrices;
  std::vector<unsigned> sources; ///< by cell: the place in `matrices`
};

/// load . A^-1 load for the stiffness A of quadratic elements, to about six digits. `linear` is
/// that of linear elements on the same mesh. Collective. Throws
/// dealii::SolverControl::NoConvergence.
///
/// Conjugate gradients never assemble A. They are preconditioned by its diagonal plus a multigrid
/// cycle on the linear elements, which suits cells that are about as long as wide.
template <int dim>
double energy_by_two_levels(const Stiffness<dim> &quadratic, const Stiffness<dim> &linear,
                            const Vector &load);

} // namespace layerfem
