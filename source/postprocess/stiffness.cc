#include <layerfem/postprocess/stiffness.h>

#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/sparsity.h>
#include <layerfem/solvers/inner_solver.h>
#include <layerfem/solvers/operator.h>

#include <deal.II/lac/solver_cg.h>

namespace layerfem {
namespace {

/// The energy's error is the square of the solution's.
constexpr double energy_reduction = 3e-4;
constexpr unsigned most_energy_iterations = 1000;

/// result = the sum over the cells of matrix_on(cell) x. The matrices are given column by column.
template <std::size_t rows, typename MatrixOn>
void apply_by_cells(const Numbering &to, Vector &result, const MatrixOn &matrix_on,
                    const Numbering &from, Vector &x) {
  const std::vector<double> values = values_in(from, from.constraints, x);
  const Index first = from.relevant.is_empty() ? 0 : *from.relevant.begin();
  const bool is_range = from.relevant.is_contiguous();
  result = 0;
  VectorSum sum(result, to);
  for (unsigned cell = 0; cell < to.is_plain.size(); ++cell) {
    std::array<double, rows> product{};
    const double *column = matrix_on(cell);
    for (const Index index : from.indices(cell)) {
      const double value = values[is_range ? index - first : from.relevant.index_within_set(index)];
#pragma GCC unroll 27
      for (std::size_t i = 0; i < rows; ++i)
        product[i] += column[i] * value;
      column += rows;
    }
    sum.add(cell, product.data());
  }
  sum.close();
}

/// By unknown, the inverse of the sum of `entry(cell, i)` over its cells. 0 where it is
/// constrained.
template <typename Entry>
Vector inverse_sums(const Numbering &space, const Entry &entry) {
  Vector result(space.owned, space.ranks);
  VectorSum sum(result, space);
  std::vector<double> local(space.per_cell);
  for (unsigned cell = 0; cell < space.is_plain.size(); ++cell) {
    for (unsigned i = 0; i < local.size(); ++i)
      local[i] = entry(cell, i);
    sum.add(cell, local.data());
  }
  sum.close();
  for (double &value : result)
    value = value != 0 ? 1 / value : 0;
  return result;
}

} // namespace

template <int dim>
Stiffness<dim>::Stiffness(const Space<dim> &space, const Domain<dim> &domain) : space(space) {
  CellQuadrature<dim> quadrature({&space.element});
  Cell<dim> values;
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    quadrature.reinit(space.mesh.geometry(cell), {{}, space.element.degree + 1});
    if (!quadrature.repeats() || !domain.is_cartesian()) {
      quadrature.get_shapes(0, values.test);
      values.weights = quadrature.weights();
      for (std::size_t q = 0; q < quadrature.size(); ++q)
        values.weights[q] *= domain.circumference(quadrature.position(q));
      values.coefficients.resize(quadrature.size());
      LocalSystem &local = matrices.emplace_back();
      local.reset(values.test.count, values.test.count);
      integrate(
          values, values.test, values.test, local,
          [](const auto &v, const auto &w, const auto &) { return w.gradient * v.gradient; },
          no_load);
      local.source_weights = std::vector<double>();
    }
    sources.push_back(matrices.size() - 1);
  }
}

template <int dim>
void Stiffness<dim>::assemble(Matrix &matrix, Vector &row_sums) const {
  allocate(matrix, space, space);
  row_sums.reinit(space.owned, space.ranks);
  MatrixWithSums sum(matrix, row_sums, space, space);
  for (unsigned cell = 0; cell < sources.size(); ++cell)
    sum.add(cell, on(cell));
  sum.close();
}

template <int dim>
double energy_by_two_levels(const Stiffness<dim> &quadratic, const Stiffness<dim> &linear,
                            const Vector &load) {
  const Space<dim> &fine = quadratic.space;
  const Space<dim> &coarse = linear.space;
  Matrix coarse_matrix;
  Vector row_sums;
  linear.assemble(coarse_matrix, row_sums);
  const InnerSolver cycle({coarse_matrix, row_sums}, InnerSolver::Kind::positive_definite, dim,
                          Preconditioner::automatic);

  constexpr std::size_t n_fine = dealii::Utilities::pow(3, dim);
  constexpr std::size_t n_coarse = dealii::Utilities::pow(2, dim);
  std::array<double, n_fine * n_coarse> interpolation;
  std::array<double, n_fine * n_coarse> restriction;
  for (std::size_t i = 0; i < n_fine; ++i)
    for (std::size_t j = 0; j < n_coarse; ++j)
      interpolation[j * n_fine + i] = restriction[i * n_coarse + j] =
          coarse.element.shape_value(j, fine.element.unit_support_point(i));
  const Vector shares = inverse_sums(fine, [](unsigned, unsigned) { return 1.0; });
  const Vector inverse_diagonal =
      inverse_sums(fine, [&](unsigned cell, unsigned i) { return quadratic.on(cell)(i, i); });

  Vector work(load);
  Vector coarse_load(row_sums);
  Vector correction(row_sums);
  const Operator preconditioner{[&](Vector &result, const Vector &residual) {
    work = residual;
    work.scale(shares);
    apply_by_cells<n_coarse>(
        coarse, coarse_load, [&](unsigned) { return restriction.data(); }, fine, work);
    cycle.vmult(correction, coarse_load);
    apply_by_cells<n_fine>(
        fine, result, [&](unsigned) { return interpolation.data(); }, coarse, correction);
    result.scale(shares);
    work = residual;
    work.scale(inverse_diagonal);
    result += work;
  }};
  const Operator matrix{[&](Vector &result, const Vector &x) {
    apply_by_cells<n_fine>(
        fine, result, [&](unsigned cell) { return quadratic.on(cell).matrix.data(); }, fine,
        work = x);
  }};
  dealii::ReductionControl control(most_energy_iterations, 0, energy_reduction, false, false);
  dealii::PrimitiveVectorMemory<Vector> memory;
  Vector representer(fine.owned, fine.ranks);
  dealii::SolverCG<Vector>(control, memory).solve(matrix, representer, load, preconditioner);
  return representer * load;
}

#define INSTANTIATE(dim)                                                                           \
  template class Stiffness<dim>;                                                                   \
  template double energy_by_two_levels(const Stiffness<dim> &, const Stiffness<dim> &,             \
                                       const Vector &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
