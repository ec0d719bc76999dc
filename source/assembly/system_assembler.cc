#include <layerfem/assembly/system_assembler.h>

#include <layerfem/assembly/chunk_assembler.h>
#include <layerfem/assembly/group_assembler.h>
#include <layerfem/assembly/scatter.h>
#include <layerfem/assembly/sparsity.h>
#include <layerfem/runtime/cell_loop.h>
#include <layerfem/runtime/communicator.h>

namespace layerfem {
namespace {

void allocate_blocks(LinearSystem &system, const Numbering &test, const Numbering &trial) {
  const unsigned blocks = &test == &trial ? 1 : 2;
  system.matrix.reinit(blocks, blocks);
  allocate(system.matrix.block(0, blocks - 1), test, trial);
  std::vector<dealii::IndexSet> owned{test.owned};
  if (blocks == 2) {
    allocate(system.matrix.block(0, 0), test, test);
    allocate(system.matrix.block(1, 0), trial, test);
    allocate(system.matrix.block(1, 1), trial, trial, false);
    allocate(system.trial_product, trial, trial);
    system.row_sums.A.reinit(test.owned, test.ranks);
    for (Vector *vector : {&system.row_sums.zero, &system.row_sums.G, &system.row_sums.K})
      vector->reinit(trial.owned, trial.ranks);
    owned.push_back(trial.owned);
  }
  system.matrix.collect_sizes();
  system.places = trial.places;
  system.load.reinit(owned, test.ranks);
  for (Vector *vector : {&system.row_sums.B, &system.row_sum_sizes})
    vector->reinit(system.load.block(0));
}

void clear(LinearSystem &system) {
  system.matrix = 0;
  system.load = 0;
  system.row_sums.B = 0;
  system.row_sum_sizes = 0;
  system.fault.clear();
}

template <int dim>
void add_footprints(const Mesh<dim> &mesh, const Numbering &space, std::vector<Footprint> &all) {
  const std::size_t first = all.size();
  all.resize(first + space.n_dofs(),
             {{HUGE_VAL, HUGE_VAL, HUGE_VAL}, {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}});
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
    const Point<dim> centre = mesh.geometry(cell).centre();
    for (const Index index : space.indices(cell))
      for (int d = 0; d < dim; ++d) {
        Footprint &box = all[first + index];
        box.low[d] = std::min(box.low[d], centre[d]);
        box.high[d] = std::max(box.high[d], centre[d]);
      }
  }
}

/// See LinearSystem::short_rows. In 2D and 3D, small cells have no larger entries than others.
template <int dim>
LinearSystem::RowFactors short_rows(const Mesh<dim> &mesh, const Numbering &test, double length) {
  // Of the interval. No uniform mesh that fits the memory has shorter cells.
  constexpr double short_cell = 1e-8;
  LinearSystem::RowFactors rows;
  for (unsigned cell = 0; cell < mesh.n_cells() && dim == 1; ++cell)
    if (const double share = mesh.geometry(cell).edge(0, 0).norm() / (short_cell * length);
        share < 1)
      for (const Index row : test.indices(cell))
        rows.emplace_back(row, share);
  return rows;
}

/// B and the load.
class MethodBlocks {
public:
  MethodBlocks(LinearSystem &system, const Numbering &test, const Numbering &trial)
      : trial(trial), B(system.matrix.block(0, system.u_block()), system.row_sums.B, test, trial),
        load(system.load.block(0), test), row_sum_sizes(system.row_sum_sizes, test),
        sum_sizes(test.per_cell) {}

  void add(unsigned cell, const LocalSystem &local, const double *local_load) {
    B.add(cell, local);
    for (unsigned i = 0; i < sum_sizes.size(); ++i)
      sum_sizes[i] = std::abs(local.row_sums[i]);
    if (!trial.is_plain[cell]) {
      lift_boundary_values(cell, local, local_load);
      local_load = lifted_load.data();
    }
    load.add(cell, local_load);
    row_sum_sizes.add(cell, sum_sizes.data());
  }

  void close() {
    B.close();
    load.close();
    row_sum_sizes.close();
  }

private:
  /// Moves the boundary values to the load. Their columns are subtracted from the row sums, and so
  /// count among the terms whose rounding those sums carry.
  void lift_boundary_values(unsigned cell, const LocalSystem &local, const double *local_load) {
    lifted_load.assign(local_load, local_load + local.rows());
    const Indices columns = trial.indices(cell);
    for (unsigned j = 0; j < local.columns; ++j)
      if (trial.constraints.is_constrained(columns[j])) {
        const double value = trial.constraints.get_inhomogeneity(columns[j]);
        const double share = trial.fixed_share(columns[j]);
        for (unsigned i = 0; i < local.rows(); ++i) {
          lifted_load[i] -= local(i, j) * value;
          sum_sizes[i] += std::abs(local(i, j) * share);
        }
      }
  }

  const Numbering &trial;
  MatrixWithSums B;
  VectorSum load;
  VectorSum row_sum_sizes;
  std::vector<double> sum_sizes;
  std::vector<double> lifted_load;
};

/// 1 for the shape functions from `first` on. Those of the vertices come before all others.
Vector bubbles_of(const Numbering &test, unsigned first) {
  Vector marks(test.owned, test.ranks);
  for (unsigned cell = 0; cell < test.is_plain.size(); ++cell)
    for (unsigned i = first; i < test.per_cell; ++i)
      if (const Index index = test.indices(cell)[i]; test.owned.is_element(index))
        marks.begin()[index - test.first_owned] = 1;
  return marks;
}

/// The other blocks of a saddle-point system, and those of its preconditioner.
struct SaddlePointBlocks {
  template <int dim>
  SaddlePointBlocks(LinearSystem &system, const Numbering &test, const Numbering &trial,
                    const WeakForm<dim> &form)
      : A(system.matrix.block(0, 0), system.row_sums.A, test, test),
        zero(system.matrix.block(1, 1), system.row_sums.zero, trial, trial),
        K(system.trial_product, system.row_sums.K, trial, trial),
        Bt(system.matrix.block(1, 0), trial, test) {
    system.has_optimal_norm = form.least_squares().has_optimal_norm();
    if (needs_schur_factor<dim>()) {
      system.schur_factor.reinit(system.trial_product);
      G.emplace(system.schur_factor, system.row_sums.G, trial, trial);
    }
    if (needs_galerkin_matrix(form)) {
      system.galerkin.reinit(system.trial_product);
      galerkin.emplace(system.galerkin, trial, trial);
      system.bubbles = bubbles_of(test, test.per_cell > trial.per_cell ? system.components << dim
                                                                       : test.per_cell);
    }
  }

  void add(unsigned cell, const CellMatrices &local) {
    A.add(cell, local.test_product);
    Bt.add_transposed(cell, local.method);
    K.add(cell, local.trial_product);
    if (G)
      G->add(cell, local.schur_factor);
    if (galerkin)
      galerkin->add(cell, local.galerkin);
  }

  void close() {
    for (MatrixWithSums *matrix : {&A, &zero, &K})
      matrix->close();
    Bt.close();
    if (G)
      G->close();
    if (galerkin)
      galerkin->close();
  }

  MatrixWithSums A, zero, K;
  MatrixSum Bt;
  std::optional<MatrixWithSums> G;
  std::optional<MatrixSum> galerkin;
};

/// `Worker` gives the cells' matrices among the functions of the two numberings, and is made from
/// the `arguments`.
template <typename Worker, int dim, typename... Arguments>
void assemble_blocks(const Mesh<dim> &mesh, const Domain<dim> &domain, const WeakForm<dim> &form,
                     const Numbering &whole_test, const Numbering &whole_trial,
                     LinearSystem &system, const AssemblyOptions &options,
                     const Arguments &...arguments) {
  Condensation *const condensation = options.condensation;
  system.dim = dim;
  const Numbering *const skeleton =
      condensation != nullptr ? &condensation->skeleton : options.numbering;
  const Numbering &test = skeleton != nullptr ? *skeleton : whole_test;
  const Numbering &trial = skeleton != nullptr ? *skeleton : whole_trial;
  if (options.has_pattern)
    clear(system);
  else
    allocate_blocks(system, test, trial);
  MethodBlocks method(system, test, trial);
  std::optional<SaddlePointBlocks> others;
  if (system.is_saddle_point())
    others.emplace(system, test, trial, form);
  std::optional<VectorSum> load_sizes;
  if (std::is_same_v<Worker, GroupAssembler<dim>>) {
    system.load_sizes.reinit(system.load.block(0));
    load_sizes.emplace(system.load_sizes, test);
  }

  if (dim > 1 && dealii::Utilities::MPI::n_mpi_processes(mesh.communicator()) == 1)
    system.footprints = [&mesh, &test, &trial] {
      std::vector<Footprint> all;
      add_footprints(mesh, test, all);
      if (&trial != &test)
        add_footprints(mesh, trial, all);
      return all;
    };

  std::array<double, 2> one_way_cells{};
  double diffusive_cells = 0;
  loop_over_cells<Worker>(
      mesh.n_cells(), ChunkAssembler<dim>::chunk_size(whole_test.per_cell),
      [&](const Worker &chunk, unsigned cell) {
        if (system.fault.empty())
          system.fault = chunk.fault();
        const CellMatrices &matrices = chunk.matrices(cell);
        for (const unsigned way : {0, 1})
          one_way_cells[way] += matrices.is_one_way[way] ? 1 : 0;
        diffusive_cells += matrices.is_one_way[0] || matrices.is_one_way[1] ? 0 : 1;
        if (load_sizes) // of which a skeleton takes the first
          load_sizes->add(cell, matrices.load_sizes.data());
        if (condensation != nullptr) {
          const LocalSystem &reduced =
              condensation->eliminate(cell, matrices.method, chunk.load(cell));
          return method.add(cell, reduced, reduced.load.data());
        }
        method.add(cell, matrices.method, chunk.load(cell));
        if (others)
          others->add(cell, matrices);
      },
      arguments...);
  system.fault = first_of_all(system.fault, mesh.communicator());
  method.close();
  system.short_rows = short_rows(mesh, test, domain.diameter());
  const auto share = [&](double cells) {
    return dealii::Utilities::MPI::sum(cells, mesh.communicator()) / mesh.n_global_cells();
  };
  system.one_way_share = std::max(share(one_way_cells[0]), share(one_way_cells[1]));
  system.diffusive_share = share(diffusive_cells);
  if (others)
    others->close();
  if (load_sizes)
    load_sizes->close();
}

} // namespace

template <int dim>
void assemble_system(const Equation<dim> &equation, const WeakForm<dim> &form,
                     const Iterate<dim> &iterate, LinearSystem &system,
                     const AssemblyOptions &options) {
  const Spaces<dim> &spaces = *iterate.spaces;
  system.is_model_problem = equation.is_model_problem();
  assemble_blocks<ChunkAssembler<dim>>(spaces.mesh(), equation.domain(), form, spaces.test(),
                                       spaces.trial(), system, options, equation, form, iterate);
}

template <int dim>
void assemble_system(const System<dim> &group, const WeakForms<dim> &forms,
                     const Iterates<dim> &iterates, const GroupLayout<dim> &layout,
                     LinearSystem &system, const AssemblyOptions &options) {
  const WeakForm<dim> &form = *forms[group[0].number()];
  if (layout.is_plain())
    return assemble_system(group[0], form, iterates[0], system, options);
  system.components = group.size();
  assemble_blocks<GroupAssembler<dim>>(iterates[0].spaces->mesh(), group.domain(), form,
                                       layout.test(), layout.trial(), system, options, group, forms,
                                       iterates, layout);
}

#define INSTANTIATE(dim)                                                                           \
  template void assemble_system(const Equation<dim> &, const WeakForm<dim> &,                      \
                                const Iterate<dim> &, LinearSystem &, const AssemblyOptions &);    \
  template void assemble_system(const System<dim> &, const WeakForms<dim> &,                       \
                                const Iterates<dim> &, const GroupLayout<dim> &, LinearSystem &,   \
                                const AssemblyOptions &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
