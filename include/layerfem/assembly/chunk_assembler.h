// The matrices of a run of cells, which equal cells share.
#pragma once

#include <layerfem/assembly/cell_assembler.h>

namespace layerfem {

/// Whether u on a cell hardly depends on what lies at larger x, or at smaller x.
struct OneWay {
  OneWay() = default;
  template <int dim>
  explicit OneWay(const Cell<dim> &cell)
      : by_flow{cell.peclet() > 1 && cell.direction[0] >= 0,
                cell.peclet() > 1 && cell.direction[0] <= 0},
        missing_reaction((cell.speed + cell.diffusion / cell.h) / cell.h - cell.coefficients[0].c) {
  }

  std::array<bool, 2> with(double more_reaction) const {
    return more_reaction > missing_reaction ? std::array{true, true} : by_flow;
  }

  std::array<bool, 2> by_flow{};
  double missing_reaction = 0; ///< with which c would outweigh the transport
};

/// All that a cell adds to the matrices. The last four are for saddle-point systems.
struct CellMatrices {
  LocalSystem method;
  LocalSystem test_product;
  LocalSystem trial_product;
  LocalSystem galerkin;
  LocalSystem schur_factor;
  std::array<bool, 2> is_one_way{}; ///< see OneWay
  bool is_closed = false; ///< see CellAssembler. It is only found for an equation in a group
  /// For an equation that is solved with others: its blocks of `method`, and those of the last two.
  Couplings couplings, trial_couplings;
  /// For those equations together, whose load is their residual: the sizes of its terms.
  std::vector<double> load_sizes;
};

/// Which Schur preconditioners a saddle-point system gets the matrices for. In 1D that with the
/// stabilised factor is exact for the paper's spaces. In 3D it is the cheap one.
template <int dim>
bool needs_schur_factor() {
  return dim != 2;
}
template <int dim>
bool needs_galerkin_matrix(const WeakForm<dim> &form) {
  return dim > 1 || form.least_squares().degree > 0 || !form.least_squares().has_optimal_norm();
}

/// The matrices and loads of some cells in a row. Where a, b and c are constant, cells of one shape
/// share their matrices, unless the method asks where they lie. That changes no digit.
template <int dim>
class ChunkAssembler {
public:
  /// `group` are the unknowns that it is solved with, if they are more than a plain one.
  ChunkAssembler(const Equation<dim> &equation, const WeakForm<dim> &form,
                 const Iterate<dim> &iterate, const UnknownSet &group = {});

  /// As many cells as keep their matrices in the processor's cache.
  static unsigned chunk_size(unsigned rows);

  void prepare(unsigned first_cell, unsigned end);
  const CellMatrices &matrices(unsigned cell) const { return computed[sources[cell - first]]; }
  const double *load(unsigned cell) const { return &loads[(cell - first) * rows]; }

  std::string fault() const { return assembler.fault(); }

private:
  /// A cell whose matrices hold for all that are like it.
  struct Template {
    CellGeometry<dim> geometry;
    unsigned source_degree = 0;
    unsigned cell = 0;
    std::vector<Position<dim>> unit_points;
    Shapes<dim> shapes; ///< of the trial space, if the source holds other unknowns
  };
  /// Each cell is compared with all of them, so more would slow a mesh whose cells all differ.
  static constexpr unsigned most_templates = 16;

  /// The source's polynomial degree on the cell. Empty if the cell needs matrices of its own.
  std::optional<unsigned> source_degree(unsigned cell, const CellGeometry<dim> &geometry);
  void compute(unsigned cell);
  void copy(const Template &original, unsigned cell, const CellGeometry<dim> &geometry);

  const Equation<dim> &equation;
  const Spaces<dim> &spaces;
  const WeakForm<dim> &form;
  const Iterate<dim> &iterate;
  CellAssembler<dim> assembler;
  UnknownSet group;
  bool may_share;
  std::size_t rows;
  CellFunction<dim> w;
  unsigned first = 0;
  std::vector<CellMatrices> computed;
  std::vector<unsigned> sources; ///< by cell: the place in `computed`
  std::vector<double> loads;
  std::array<Template, most_templates> templates;
  Outline<dim> outline;
  Sampler<dim> sampler;
};

} // namespace layerfem
