// The local matrices of a cell, with their boundary terms.
#pragma once

#include <layerfem/assembly/cell_facts.h>
#include <layerfem/assembly/coupling.h>
#include <layerfem/assembly/face_assembler.h>
#include <layerfem/assembly/sampled_cell.h>
#include <layerfem/equation/sampler.h>

namespace layerfem {

/// The local matrices of one cell after another, with their boundary terms.
template <int dim>
class CellAssembler {
public:
  /// On the spaces of the iterate. It refers to all three arguments.
  CellAssembler(const Equation<dim> &equation, const WeakForm<dim> &form,
                const Iterate<dim> &iterate);

  /// The quadrature is exact for products of shape functions whose degree is raised by `extra`.
  void reinit(unsigned index, unsigned extra = 0);
  /// The same, for an equation without laws. Unless the cell has outer terms, it returns what
  /// spares a later reinit most of its work.
  std::optional<SampledCell<dim>> reinit_and_keep(unsigned index);
  /// It refers to its argument.
  void reinit(const SampledCell<dim> &sampled);
  unsigned points_a_part() const { return rule.points; }

  /// The method's bilinear form and load. For a transient problem, `mass` gets the matrix of
  /// m du/dt, or for a storage law that of ds/dt, and the source weights of the cell's own points.
  /// The blocks that `couplings` lists are filled in too. The load has the other unknowns as given.
  void method_system(LocalSystem &local, LocalSystem *mass = nullptr,
                     Couplings *couplings = nullptr);
  /// The load alone, at less cost. It spoils the cell's trial functions.
  void method_load(LocalSystem &local);
  bool has_outer_terms() const {
    return !natural_faces.empty() || spaces.point_loads.count(own_index) > 0;
  }
  /// m at one point of the cell.
  double capacity() const { return capacities.empty() ? 0 : capacities[0]; }
  /// Whether nothing can enter or leave the cell but to its neighbours and Dirichlet nodes.
  bool is_closed() const;
  /// See CellLinearisation. It needs no reinit, and spoils the last one.
  bool has_moving_cuts(unsigned index) {
    if (!linearisation || !linearisation->may_have_moving_cuts())
      return false;
    linearisation->reinit(index, spaces.mesh().geometry(index));
    return linearisation->has_moving_cuts();
  }
  /// The trial functions, with the Laplacian as their a_hessian.
  void get_plain_trial(Shapes<dim> &shapes) const { quadrature.get_shapes(0, shapes); }
  /// For a nonlinear problem.
  const std::vector<FluxLoad<dim>> &flux_loads() const { return linearisation->flux_loads(); }
  const State<dim> &state(std::size_t q) const { return linearisation->state(q); }
  /// The test inner product of a form, among the test or the trial functions. Where these vanish
  /// nowhere, a term on the boundary, in 1D its left end, makes it definite; where an axis or a
  /// periodic side may take all of that, one in the cell does.
  void test_product(const WeakForm<dim> &of, LocalSystem &local) const { product(true, of, local); }
  void trial_product(const WeakForm<dim> &of, LocalSystem &local) const {
    product(false, of, local);
  }
  /// b(v, u) on the trial space. If stabilised, it has the streamline diffusion that makes
  /// G^T K^-1 G a close match of the Schur complement. doc/solvers.md derives it.
  void trial_form(bool is_stabilised, LocalSystem &local) const;

  /// The blocks for the other unknowns that go with it.
  void trial_couplings(Couplings &couplings) const;
  /// Whether the cell's load came from f at its own points.
  bool has_plain_load() const { return !fine_rule; }

  /// One of the cell's on the boundary.
  Face<dim> face(unsigned number, unsigned id);
  /// See FaceAssembler. It needs no reinit, and spoils the last one.
  Face<dim> trial_face(unsigned index, unsigned number, unsigned id);

  /// The first law that had no value for the iterate. Mostly empty.
  std::string fault() const { return linearisation ? linearisation->fault : ""; }
  void forget_fault() {
    if (linearisation)
      linearisation->fault.clear();
  }

  Cell<dim> cell;
  /// For a storage law on an interval whose nodes travel at w: the matrix of -w ds/dx, as
  /// method_system has found it. Otherwise it has no rows.
  LocalSystem drift;

private:
  void sample(unsigned index, unsigned extra);
  void describe_edges(unsigned index, const CellGeometry<dim> &geometry,
                      const StateOnCell<dim> &state);
  void choose_rule(const CellGeometry<dim> &geometry, unsigned extra);
  void project_coefficients(const CellGeometry<dim> &geometry);
  void find_mass(const LocalSystem &method, LocalSystem &mass) const;
  void find_drift(LocalSystem &method);
  void add_storage_slopes(const LocalSystem &method, unsigned unknown, LocalSystem &block) const;
  void find_couplings(bool against_test, const double *source_weights, Couplings &couplings) const;
  void add_point_loads(LocalSystem &local, Couplings *couplings);
  void product(bool of_test, const WeakForm<dim> &of, LocalSystem &local) const;
  void add_natural_terms(bool against_test, LocalSystem &local) const;

  FaceAssembler<dim> faces;
  const Equation<dim> &equation;
  const Spaces<dim> &spaces;
  const WeakForm<dim> &form;
  std::optional<CellLinearisation<dim>> linearisation;
  double sigma;
  const StorageSlopes &storage_slopes;
  std::vector<double> capacities; ///< by point. They are 1 for a storage law
  double mean_slope = 1;          ///< of that law on the cell
  double central_capacity = 0;    ///< m or ds/du, if the mesh moves
  CellRule<dim> rule;
  CellQuadrature<dim> quadrature;
  Sampler<dim> sampler;
  unsigned own_index = 0;
  /// For fields that need far more points than the shape functions: a source on a cell of high
  /// degree, or all coefficients where data from files have many pieces.
  std::optional<CellRule<dim>> fine_rule;
  bool balance_needs_degrees = false;
  bool projects_all = false;
  CellQuadrature<dim> fine_quadrature{{}};
  std::vector<Face<dim>> natural_faces; ///< on the boundary, where test functions are free
};

} // namespace layerfem
