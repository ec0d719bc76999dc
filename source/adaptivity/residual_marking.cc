#include <layerfem/adaptivity/residual_marking.h>

#include <layerfem/assembly/cell_assembler.h>

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

#include <numeric>

namespace layerfem {
namespace {

/// Cells this close to the last marked one are marked too, so that rounding breaks no symmetry.
constexpr double tied_share = 1e-6;

/// What w misses is refined too, once its square is this share of that of w.
constexpr double least_missed_share = 0.5;

/// `square(assembler, cell)` by the grid's cells.
template <int dim, typename Square>
std::vector<double> by_cell(const Equation<dim> &equation, const WeakForm<dim> &form,
                            const Iterate<dim> &iterate, const Square &square) {
  const Mesh<dim> &mesh = iterate.spaces->mesh();
  CellAssembler<dim> assembler(equation, form, iterate);
  std::vector<double> squares(mesh.n_global_cells());
  for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
    assembler.reinit(cell);
    squares[dim == 1 ? cell : mesh.cell_in_grid(cell)] = std::max(square(assembler, cell), 0.0);
  }
  dealii::Utilities::MPI::sum(squares, mesh.communicator(), squares);
  return squares;
}

template <int dim>
std::vector<double> squares_of_w(const Equation<dim> &equation, const Solution<dim> &solution,
                                 const WeakForm<dim> &form) {
  CellFunction<dim> w(solution.spaces->test(), solution.residual->w);
  LocalSystem A;
  return by_cell(equation, form, iterate_at(solution), [&](auto &assembler, unsigned cell) {
    assembler.test_product(form, A);
    w.reinit(cell);
    double square = 0;
    for (unsigned i = 0; i < A.rows(); ++i)
      square += (w[i] - w[0]) * A.row_times(i, w) + w[0] * A.row_sums[i] * w[i];
    return square;
  });
}

/// The squared dual norm of the residual, among each cell's inner test functions of a degree.
template <int dim>
std::vector<double> inner_squares(const Equation<dim> &equation, const Solution<dim> &solution,
                                  const WeakForm<dim> &form, unsigned degree) {
  const auto spaces =
      std::make_shared<Spaces<dim>>(solution.spaces->shared(), solution.spaces->degree(),
                                    TestSpace::saddle_point, equation, LeastSquares{degree});
  const unsigned count = dealii::Utilities::pow(degree - 1, dim); // which come last
  const unsigned first = spaces->test().per_cell - count;
  CellFunction<dim> u(solution.spaces->trial(), solution.u);
  LocalSystem A;
  LocalSystem B;
  dealii::FullMatrix<double> inverse(count);
  dealii::Vector<double> residual(count);
  Iterate<dim> iterate = iterate_at(solution);
  iterate.spaces = spaces;
  return by_cell(equation, form, iterate, [&](auto &assembler, unsigned cell) {
    assembler.test_product(form, A);
    assembler.method_system(B);
    u.reinit(cell);
    for (unsigned i = 0; i < count; ++i) {
      residual[i] = B.load[first + i] - B.row_times(first + i, u);
      for (unsigned j = 0; j < count; ++j)
        inverse(i, j) = A(first + i, first + j);
    }
    inverse.gauss_jordan();
    return inverse.matrix_norm_square(residual);
  });
}

double sum_of(const std::vector<double> &squares) {
  return std::accumulate(squares.begin(), squares.end(), 0.0);
}

template <int dim>
void mark_share(const std::vector<double> &squares, double share, Indicators<dim> &marks) {
  std::vector<double> sorted = squares;
  std::sort(sorted.rbegin(), sorted.rend());
  auto last = sorted.begin();
  for (double rest = share * sum_of(sorted) - *last;
       (rest > 0 || share == 1) && last + 1 != sorted.end();)
    rest -= *++last;
  for (std::size_t cell = 0; cell < marks.size(); ++cell)
    if (squares[cell] >= (1 - tied_share) * *last)
      marks[cell].along.fill(1);
}

} // namespace

template <int dim>
std::optional<Grid<dim>> refined_by_residual(const System<dim> &system,
                                             const Solutions<dim> &solutions,
                                             const WeakForms<dim> &forms, double share) {
  const Mesh<dim> &mesh = solutions[0].spaces->mesh();
  const unsigned degree = solutions[0].spaces->test_element().degree;
  Indicators<dim> marks(mesh.n_global_cells());
  for (std::size_t k = 0; k < system.size(); ++k) {
    const std::vector<double> squares = squares_of_w(system[k], solutions[k], *forms[k]);
    mark_share(squares, share, marks);

    std::vector<double> missed = inner_squares(system[k], solutions[k], *forms[k], degree + 1);
    const std::vector<double> seen = inner_squares(system[k], solutions[k], *forms[k], degree);
    std::transform(missed.begin(), missed.end(), seen.begin(), missed.begin(), std::minus());
    if (sum_of(missed) > least_missed_share * sum_of(squares))
      mark_share(missed, share, marks);
  }
  return refined(grid_of(mesh), marks, 0.5, 1, 1);
}

#define INSTANTIATE(dim)                                                                           \
  template std::optional<Grid<dim>> refined_by_residual(                                           \
      const System<dim> &, const Solutions<dim> &, const WeakForms<dim> &, double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
