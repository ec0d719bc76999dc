#include <layerfem/time/stored_amount.h>

#include <layerfem/formula/batch.h>
#include <layerfem/quadrature/gauss_line.h>
#include <layerfem/time/transfer.h>

#include <numeric>

namespace layerfem {
namespace {

/// By dimension, the least degree of a precise rule.
constexpr std::array<unsigned, 3> precise_degrees{30, 14, 8};
/// What the refinement of a rule may leave, as a change of u in units of the resolution. A node
/// sees it far larger, and it must stay below what Newton's method leaves. The second share of s is
/// rounding.
constexpr double noise_share = 1e-4, rounding = 1e-15;
/// Where s is flat, that change is taken for this share of the largest slope on the cell.
constexpr double least_slope_share = 1e-6;

const GaussRefinement &refinement_of(unsigned points) {
  thread_local std::map<unsigned, GaussRefinement> known;
  return known.try_emplace(points, points).first->second;
}

} // namespace

template <int dim>
StoredAmount<dim>::StoredAmount(const Equation<dim> &equation, const Space<dim> &space,
                                bool is_precise)
    : space(space), is_precise(is_precise), quadrature({&space.element}),
      common(*equation.capacity()->law, position_of(equation.domain().lower)) {
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    cells.push_back(prepare(equation, cell, nullptr));
    for (std::size_t q = 0; q < quadrature.size(); ++q)
      positions.push_back(quadrature.position(q));
  }
  for (const Index index : space.by_cell)
    places.push_back(space.relevant.index_within_set(index));
}

template <int dim>
auto StoredAmount<dim>::prepare(const Equation<dim> &equation, unsigned cell,
                                const Field<dim> *other) -> OnCell {
  const auto geometry = space.mesh.geometry(cell);
  CellRule<dim> rule;
  // s counts as a square in u. Refinement needs points for the product of two trial functions.
  const unsigned in_x = equation.capacity()->outline(geometry, rule) +
                        (other != nullptr ? 2 * other->outline(geometry, rule) : 0);
  const unsigned in_u = (dim == 1 ? 4 : 3) * space.element.degree;
  rule.finish(std::max(in_u, is_precise ? precise_degrees[dim - 1] : 0) + in_x +
              equation.domain().radial_power);
  quadrature.reinit(geometry, rule);

  OnCell result;
  bool is_uniform = true;
  for (int d = 0; d < dim; ++d)
    is_uniform = is_uniform && !equation.capacity()->law->formula.depends_on(d);
  std::vector<double> shares = quadrature.weights();
  double volume = 0;
  for (std::size_t q = 0; q < shares.size(); ++q) {
    volume += shares[q] *= equation.domain().circumference(quadrature.position(q));
    if (!is_uniform && equation.capacity()->law->others.empty())
      result.curves.emplace_back(*equation.capacity()->law, quadrature.position(q));
  }
  for (double &share : shares)
    share /= volume;

  const auto are_alike = [](double one, double two) { return std::abs(one - two) <= 1e-14 * one; };
  if (!last_tables || last_tables->points != quadrature.unit_points() ||
      !std::equal(shares.begin(), shares.end(), last_tables->shares.begin(), are_alike)) {
    Shapes<dim> shapes;
    quadrature.get_shapes(0, shapes);
    Tables tables{quadrature.unit_points(),
                  rule.points,
                  shares,
                  {shares.size(), shapes.count},
                  {shapes.count, shares.size()}};
    dealii::FullMatrix<double> weighted(shapes.count, shares.size());
    for (std::size_t q = 0; q < shares.size(); ++q)
      for (unsigned i = 0; i < shapes.count; ++i)
        weighted(i, q) = shares[q] * (tables.values(q, i) = shapes(q, i).value);
    dealii::FullMatrix<double> mass(shapes.count);
    weighted.mmult(mass, tables.values);
    mass.gauss_jordan();
    mass.mmult(tables.projection, weighted);
    tables.by_function.copy_transposed(tables.values);
    tables.by_point.copy_transposed(tables.projection);
    if (dim == 1 && is_uniform && rule.is_plain())
      tables.refinement = &refinement_of(rule.points);
    last_tables = std::make_shared<Tables>(std::move(tables));
  }
  result.tables = last_tables;
  return result;
}

template <int dim>
void StoredAmount<dim>::refine(const Law &law, const Tables &tables, const std::vector<double> &u,
                               std::vector<StorageValue> &values) {
  if (tables.refinement == nullptr)
    return;
  Bounds slopes = Bounds::nothing();
  double largest = 0; // with what the rounding of u adds to it
  for (std::size_t q = 0; q < values.size(); ++q) {
    slopes.include(values[q].slope);
    largest = std::max(largest, std::abs(values[q].amount) + std::abs(values[q].slope * u[q]));
  }
  const double allowed =
      noise_share * resolution * std::max(slopes.low, least_slope_share * slopes.high) +
      rounding * largest;
  tables.refinement->refine([&](double value) { return common.at(law, value, resolution); }, u,
                            allowed, values);
}

template <int dim>
std::vector<double> StoredAmount<dim>::at_points(const std::vector<double> &values) const {
  std::vector<double> found(positions.size());
  double *out = found.data();
  const unsigned *place = places.data();
  for (const OnCell &cell : cells) {
    const Tables &tables = *cell.tables;
    const std::size_t count = tables.points.size();
    const double base = values[*place++];
    std::fill_n(out, count, 0.0);
    for (unsigned j = 1; j < space.per_cell; ++j) {
      const double rise = values[*place++] - base;
      const double *const shape = &tables.by_function(j, 0);
      for (std::size_t q = 0; q < count; ++q)
        out[q] += rise * shape[q];
    }
    for (std::size_t q = 0; q < count; ++q)
      *out++ += base;
  }
  return found;
}

template <int dim>
std::vector<StorageValue> StoredAmount<dim>::on_curves(const Law &law,
                                                       const std::vector<double> &u) {
  const std::vector<double> all = at_points(u);
  std::vector<StorageValue> found;
  found.reserve(all.size());
  std::vector<double> own;
  std::vector<StorageValue> values;
  for (OnCell &cell : cells) {
    const double *const first = &all[found.size()];
    own.assign(first, first + cell.tables->points.size());
    values.resize(own.size());
    for (std::size_t q = 0; q < own.size(); ++q)
      values[q] = curve(cell, q).at(law, own[q], resolution);
    refine(law, *cell.tables, own, values);
    found.insert(found.end(), values.begin(), values.end());
  }
  return found;
}

template <int dim>
State<dim> StoredAmount<dim>::Samples::state(std::size_t point) const {
  State<dim> result{u[point], {}, std::vector<Jet<dim>>(others.size())};
  for (std::size_t k = 0; k < others.size(); ++k)
    result.others[k].u = others[k].empty() ? 0 : others[k][point];
  return result;
}

template <int dim>
auto StoredAmount<dim>::samples_of(const std::vector<double> &u, const Others &others) const
    -> Samples {
  Samples samples{at_points(u), {}};
  for (const std::vector<double> &values : others)
    samples.others.push_back(values.empty() ? values : at_points(values));
  return samples;
}

// Points at which the formula has no value are left to the law, which knows its range.
template <int dim>
std::vector<double> StoredAmount<dim>::amounts_at(const Law &law, const Samples &samples) const {
  std::vector<double> amounts(positions.size());
  std::vector<Batch> arguments(2 * dim + 1 + law.others.size());
  for (std::size_t first = 0; first < amounts.size(); first += Batch::capacity) {
    const auto size =
        static_cast<unsigned>(std::min<std::size_t>(Batch::capacity, amounts.size() - first));
    for (Batch &batch : arguments)
      batch.size = size;
    for (int d = 0; d < dim; ++d)
      for (unsigned i = 0; i < size && law.formula.depends_on(d); ++i)
        arguments[d].values[i] = static_cast<double>(positions[first + i][d]);
    std::copy_n(&samples.u[first], size, arguments[dim].values.begin());
    for (std::size_t k = 0; k < law.others.size(); ++k)
      std::copy_n(&samples.others[law.others[k].unknown][first], size,
                  arguments[2 * dim + 1 + k].values.begin());
    const Batch found = law.formula.evaluate(arguments.data());
    for (unsigned i = 0; i < size; ++i)
      amounts[first + i] = std::isfinite(found.values[i])
                               ? found.values[i]
                               : law.value<dim>(positions[first + i], samples.state(first + i));
  }
  return amounts;
}

template <int dim>
std::vector<double> StoredAmount<dim>::of(const Law &law, const std::vector<double> &u,
                                          const Others &others) {
  std::vector<double> values;
  if (law.others.empty())
    for (const StorageValue &value : on_curves(law, u))
      values.push_back(value.amount);
  else
    values = amounts_at(law, samples_of(u, others));
  const std::size_t n = space.per_cell;
  std::vector<double> amounts(cells.size() * n);
  const double *value = values.data();
  for (std::size_t cell = 0; cell < cells.size(); ++cell) {
    const Tables &tables = *cells[cell].tables;
    double *const out = &amounts[cell * n];
    const double base = *value++; // so that a constant stays one to the last digit
    std::fill_n(out, n, base);
    for (std::size_t q = 1; q < tables.points.size(); ++q) {
      const double rise = *value++ - base;
      const double *const shares = &tables.by_point(q, 0);
      for (std::size_t i = 0; i < n; ++i)
        out[i] += shares[i] * rise;
    }
  }
  return amounts;
}

template <int dim>
StorageSlopes StoredAmount<dim>::slopes(const Law &law, const std::vector<double> &u,
                                        const Others &others, const UnknownSet &group) {
  StorageSlopes at_each; // point
  std::vector<double> &own = at_each[law.own];
  if (law.others.empty())
    for (const StorageValue &value : on_curves(law, u))
      own.push_back(value.slope);
  else {
    const Samples samples = samples_of(u, others);
    for (const Law::Argument &other : law.others)
      if (group[other.unknown])
        at_each[other.unknown].resize(positions.size());
    for (std::size_t point = 0; point < positions.size(); ++point) {
      const Law::Value<dim> value = law.at<dim>(positions[point], samples.state(point));
      own.push_back(value.by_u);
      for (std::size_t k = 0; k < law.others.size(); ++k)
        if (group[law.others[k].unknown])
          at_each[law.others[k].unknown][point] = value.by_others[k];
    }
  }

  const std::size_t n = space.per_cell;
  StorageSlopes all;
  for (const auto &[unknown, values] : at_each) {
    std::vector<double> &matrices = all[unknown] = std::vector<double>(cells.size() * n * n);
    const double *slope = values.data();
    for (std::size_t cell = 0; cell < cells.size(); ++cell)
      for (std::size_t q = 0; q < cells[cell].tables->points.size(); ++q, ++slope) {
        const double *const shapes = &cells[cell].tables->values(q, 0);
        for (std::size_t i = 0; i < n; ++i) {
          const double factor = cells[cell].tables->by_point(q, i) * *slope;
          double *const row = &matrices[(cell * n + i) * n];
          for (std::size_t j = 0; j < n; ++j)
            row[j] += factor * shapes[j];
        }
      }
  }
  return all;
}

template <int dim>
std::vector<double> StoredAmount<dim>::initial(const Equation<dim> &at_first) {
  const Law &law = *at_first.capacity()->law;
  if (!at_first.has_initial_value())
    return of(law, std::vector(space.relevant.n_elements(), 0.0));
  const std::size_t n = space.per_cell;
  std::vector<double> amounts(cells.size() * n);
  for (unsigned cell = 0; cell < cells.size(); ++cell) {
    OnCell own = prepare(at_first, cell, &at_first.initial_value());
    for (std::size_t q = 0; q < quadrature.size(); ++q) {
      const double u = at_first.initial_value().value(quadrature.position(q));
      const double amount = curve(own, q).at(law, u, resolution).amount;
      for (std::size_t i = 0; i < n; ++i)
        amounts[cell * n + i] += own.tables->projection(i, q) * amount;
    }
  }
  return amounts;
}

template <int dim>
void StoredAmount<dim>::keep_totals(const Equation<dim> &equation, const GridSeries<dim> &u,
                                    const std::vector<double> &new_u,
                                    std::vector<double> &amounts) {
  const Law &law = *equation.capacity()->law;
  const std::vector<double> matrices = slopes(law, new_u).at(law.own);
  const MeshFunction<dim> old_value = values_of(u);
  const std::size_t n = space.per_cell;
  for (unsigned cell = 0; cell < cells.size(); ++cell) {
    const auto parts = pieces_in(u, space.mesh, cell);
    const Tables &tables = *cells[cell].tables;
    if (parts.size() == 1)
      continue;
    const auto geometry = space.mesh.geometry(cell);
    double total = 0;
    double volume = 0;
    for (const CellPart<dim> &part : parts) {
      std::vector<double> weights;
      std::vector<double> at_points;
      std::vector<StorageValue> values;
      for_gauss_points<dim>(
          part, {}, tables.points_a_line, [&](const Position<dim> &unit, double weight) {
            const Position<dim> x = geometry.position(unit);
            volume += weights.emplace_back(weight * determinant(geometry.jacobian(unit)) *
                                           equation.domain().circumference(x));
            StorageCurve<dim> own(law, x);
            values.push_back((cells[cell].curves.empty() ? common : own)
                                 .at(law, at_points.emplace_back(old_value(space.mesh, cell, unit)),
                                     resolution));
          });
      refine(law, tables, at_points, values);
      for (std::size_t q = 0; q < values.size(); ++q)
        total += weights[q] * values[q].amount;
    }
    // What is missing goes where it changes u least, which for a latent heat moves the front.
    std::vector<double> shape(n);
    for (std::size_t i = 0; i < n; ++i)
      shape[i] =
          std::accumulate(&matrices[(cell * n + i) * n], &matrices[(cell * n + i) * n] + n, 0.0);
    const auto mean = [&](const double *values) {
      double sum = 0;
      for (std::size_t q = 0; q < tables.shares.size(); ++q)
        sum += tables.shares[q] * std::inner_product(values, values + n, &tables.values(q, 0), 0.0);
      return sum;
    };
    const double missing = total / volume - mean(&amounts[cell * n]);
    const double room = mean(shape.data());
    for (std::size_t i = 0; i < n; ++i)
      amounts[cell * n + i] += room > 0 ? missing * shape[i] / room : missing;
  }
}

#define INSTANTIATE(dim) template class StoredAmount<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
