// The members of CellAssembler that only a run in time needs.
#include <layerfem/assembly/cell_assembler.h>

#include <numeric>

namespace layerfem {

template <int dim>
std::optional<SampledCell<dim>> CellAssembler<dim>::reinit_and_keep(unsigned index) {
  sample(index, 0);
  std::optional<SampledCell<dim>> sampled;
  if (!has_outer_terms())
    sampled = {index, cell, *cell.unit_points, capacities};
  form.choose_test_functions(cell);
  return sampled;
}

template <int dim>
void CellAssembler<dim>::reinit(const SampledCell<dim> &sampled) {
  cell = sampled.cell;
  cell.unit_points = &sampled.unit_points;
  capacities = sampled.capacities;
  if (Breaks<dim> breaks; form.outline(cell, breaks) > 0) // whose points follow the coefficients
    return reinit(sampled.index);
  own_index = sampled.index;
  natural_faces.clear();
  form.choose_test_functions(cell);
}

template <int dim>
bool CellAssembler<dim>::is_closed() const {
  const auto vanishes = [](const Field<dim> &field) { return field.is_zero() && !field.law; };
  bool holds = vanishes(equation.source()) && vanishes(equation.reaction()) &&
               !equation.has_outer_law() && !spaces.mesh().is_moving() &&
               !(linearisation && linearisation->is_in_pseudo_time());
  for (int d = 0; d < dim; ++d)
    holds = holds && (equation.is_conservative() || vanishes(equation.velocity(d)));
  for (const Face<dim> &face : natural_faces)
    for (const NaturalTerms &terms : face.terms)
      holds = holds && terms.weak_factor == 0 && terms.load == 0;
  for (auto [load, end] = spaces.point_loads.equal_range(own_index); load != end; ++load)
    holds = holds && equation.point_sources()[load->second.number].strength == 0;
  return holds;
}

template <int dim>
void CellAssembler<dim>::method_load(LocalSystem &local) {
  if (!has_outer_terms() && !linearisation)
    cell.trial.resize(cell.weights.size(), 1);
  method_system(local);
}

// m du/dt is tested as f is, and so is part of every stabilised residual.
template <int dim>
void CellAssembler<dim>::find_mass(const LocalSystem &method, LocalSystem &mass) const {
  mass.reset(method.rows(), method.columns);
  mass.source_weights = method.source_weights;
  std::vector<double> values(mass.columns);
  for (std::size_t q = 0; q < capacities.size(); ++q) {
    for (unsigned j = 0; j < mass.columns; ++j)
      values[j] = capacities[q] * cell.trial(q, j).value;
    for (unsigned i = 0; i < mass.rows(); ++i) {
      const double weight = mass.source_weights[q * mass.rows() + i];
      double *const row = &mass(i, 0);
      for (unsigned j = 0; j < mass.columns; ++j)
        row[j] += weight * values[j];
    }
  }
}

// Unlike u, the stored amount may jump between cells, and each end of one adds its side of that.
// The form has seen b - m w, so that it stabilises along the right flow, and gives m w back here.
template <int dim>
void CellAssembler<dim>::find_drift(LocalSystem &method) {
  drift.reset(method.rows(), method.columns);
  const Mesh<dim> &mesh = spaces.mesh();
  for (std::size_t q = 0; q < cell.weights.size(); ++q) {
    const Tensor<1, dim> w = mesh.velocity(own_index, (*cell.unit_points)[q]);
    for (unsigned i = 0; i < drift.rows(); ++i)
      for (unsigned j = 0; j < drift.columns; ++j)
        drift(i, j) -=
            method.source_weights[q * drift.rows() + i] * (w * cell.trial(q, j).gradient);
  }
  for (std::size_t k = 0; k < drift.matrix.size(); ++k)
    method.matrix[k] -= central_capacity * drift.matrix[k];
  drift(0, 0) += drift.row_sums[0] = -mesh.velocity(own_index, {0})[0];
  drift(1, 1) += drift.row_sums[1] = mesh.velocity(own_index, {1})[0];
}

// The mean slope is in c already, where the preconditioner of a saddle-point system sees it too.
template <int dim>
void CellAssembler<dim>::add_storage_slopes(const LocalSystem &method, unsigned unknown,
                                            LocalSystem &block) const {
  LocalSystem mass;
  find_mass(method, mass);
  const std::size_t n = block.columns;
  const double *const slopes = &storage_slopes.at(unknown)[own_index * n * n];
  const double counted = unknown == equation.number() ? mean_slope : 0;
  for (std::size_t k = 0; k < n; ++k) {
    const double *const row = slopes + k * n;
    const double sum = std::accumulate(row, row + n, 0.0);
    for (unsigned i = 0; i < block.rows(); ++i) {
      const double in_c = sigma * mass(i, k) * counted;
      const double factor = sigma * mass(i, k) + (drift.rows() > 0 ? drift(i, k) : 0);
      double *const out = &block(i, 0);
      for (std::size_t j = 0; j < n; ++j)
        out[j] += factor * row[j];
      out[k] -= in_c;
      block.row_sums[i] += factor * sum - in_c;
    }
  }
}

#define INSTANTIATE(dim)                                                                           \
  template std::optional<SampledCell<dim>> CellAssembler<dim>::reinit_and_keep(unsigned);          \
  template void CellAssembler<dim>::reinit(const SampledCell<dim> &);                              \
  template bool CellAssembler<dim>::is_closed() const;                                             \
  template void CellAssembler<dim>::method_load(LocalSystem &);                                    \
  template void CellAssembler<dim>::find_mass(const LocalSystem &, LocalSystem &) const;           \
  template void CellAssembler<dim>::find_drift(LocalSystem &);                                     \
  template void CellAssembler<dim>::add_storage_slopes(const LocalSystem &, unsigned,              \
                                                       LocalSystem &) const;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
