#include <layerfem/formula/tensor_series.h>

#include <deal.II/lac/full_matrix.h>

#include <cmath>

namespace layerfem {
namespace {

using Line = std::array<double, TensorSeries<2>::highest_degree + 1>;

Line chebyshev_values(double unit, unsigned degree) {
  Line values{1, 2 * unit - 1};
  for (unsigned k = 2; k <= degree; ++k)
    values[k] = 2 * values[1] * values[k - 1] - values[k - 2];
  return values;
}

Line chebyshev_slopes(double unit, unsigned degree) {
  const Line values = chebyshev_values(unit, degree);
  Line slopes{0, 2};
  for (unsigned k = 2; k <= degree; ++k)
    slopes[k] = 4 * values[k - 1] + 2 * values[1] * slopes[k - 1] - slopes[k - 2];
  return slopes;
}

/// Row by row, the polynomials at each point.
std::vector<double> chebyshev_table(const std::vector<double> &points, unsigned degree) {
  std::vector<double> table;
  for (const double point : points)
    std::copy_n(chebyshev_values(point, degree).begin(), degree + 1, std::back_inserter(table));
  return table;
}

template <int dim>
std::size_t terms_of(unsigned degree) {
  return dealii::Utilities::pow(degree + 1, dim);
}

} // namespace

template <int dim>
void LatticeValues<dim>::transform(int d, const std::vector<double> &matrix) {
  const std::size_t columns = sizes[d];
  const std::size_t rows = matrix.size() / columns;
  std::size_t stride = 1;
  for (int k = 0; k < d; ++k)
    stride *= sizes[k];
  const std::size_t planes = values.size() / columns / stride;
  std::vector<double> result(planes * rows * stride);
  for (std::size_t plane = 0; plane < planes; ++plane)
    for (std::size_t row = 0; row < rows; ++row)
      for (std::size_t i = 0; i < stride; ++i) {
        double sum = 0;
        for (std::size_t column = 0; column < columns; ++column)
          sum += matrix[row * columns + column] * values[(plane * columns + column) * stride + i];
        result[(plane * rows + row) * stride + i] = sum;
      }
  sizes[d] = rows;
  values = std::move(result);
}

template <int dim>
double TensorSeries<dim>::at(const Unit &unit, int derivative) const {
  std::array<Line, 3> lines{{{1}, {1}, {1}}};
  for (int d = 0; d < dim; ++d)
    lines[d] = (d == derivative ? chebyshev_slopes : chebyshev_values)(static_cast<double>(unit[d]),
                                                                       degree);
  double sum = 0;
  const double *coefficient = coefficients;
  for (unsigned z = 0; z <= (dim > 2 ? degree : 0); ++z)
    for (unsigned y = 0; y <= (dim > 1 ? degree : 0); ++y) {
      double along_x = 0;
      for (unsigned x = 0; x <= degree; ++x)
        along_x += *coefficient++ * lines[0][x];
      sum += along_x * lines[1][y] * lines[2][z];
    }
  return sum;
}

template <int dim>
std::vector<double>
TensorSeries<dim>::on_lattice(const std::array<std::vector<double>, dim> &axes) const {
  LatticeValues<dim> lattice{{}, {coefficients, coefficients + terms_of<dim>(degree)}};
  lattice.sizes.fill(degree + 1);
  for (int d = 0; d < dim; ++d)
    lattice.transform(d, chebyshev_table(axes[d], degree));
  return std::move(lattice.values);
}

template <int dim>
double TensorSeries<dim>::part(int d, unsigned k) const {
  const std::size_t stride = dealii::Utilities::pow(degree + 1, d);
  double sum = 0;
  for (std::size_t first = k * stride; first < terms_of<dim>(degree);
       first += stride * (degree + 1))
    for (std::size_t i = first; i < first + stride; ++i)
      sum += std::abs(coefficients[i]);
  return sum;
}

template <int dim>
double TensorSeries<dim>::magnitude() const {
  double sum = 0;
  for (std::size_t i = 1; i < terms_of<dim>(degree); ++i)
    sum += std::abs(coefficients[i]);
  return std::abs(coefficients[0]) + sum;
}

template <int dim>
TensorInterpolation<dim>::TensorInterpolation(std::vector<double> points)
    : nodes(std::move(points)) {
  const std::size_t n = nodes.size();
  dealii::FullMatrix<double> matrix(n, n, chebyshev_table(nodes, n - 1).data());
  matrix.gauss_jordan();
  from_nodes.assign(&matrix(0, 0), &matrix(0, 0) + n * n);
}

// Differences from one value keep the digits of the slopes on a small cell.
template <int dim>
std::vector<double> TensorInterpolation<dim>::operator()(std::vector<double> values) const {
  const double base = values[0];
  for (double &value : values)
    value -= base;
  LatticeValues<dim> lattice{{}, std::move(values)};
  lattice.sizes.fill(nodes.size());
  for (int d = 0; d < dim; ++d)
    lattice.transform(d, from_nodes);
  lattice.values[0] += base;
  return std::move(lattice.values);
}

std::vector<double> chebyshev_extremes(unsigned degree) {
  std::vector<double> points;
  for (unsigned i = 0; i <= degree; ++i)
    points.push_back((1 - std::cos(M_PI * i / degree)) / 2);
  return points;
}

template struct LatticeValues<1>;
template struct LatticeValues<2>;
template struct LatticeValues<3>;
template struct TensorSeries<1>;
template struct TensorSeries<2>;
template struct TensorSeries<3>;
template class TensorInterpolation<1>;
template class TensorInterpolation<2>;
template class TensorInterpolation<3>;

} // namespace layerfem
