#include <layerfem/time/semi_discrete.h>

#include <layerfem/runtime/communicator.h>
#include <layerfem/runtime/solve_failure.h>

#include <numeric>

namespace layerfem {
namespace {

/// What a rank may spend on samples. They only save time, and must not be what exhausts the memory.
constexpr double most_sample_bytes = 5e8;

template <int dim>
bool has_room_for_samples(const Spaces<dim> &spaces) {
  const double points = std::pow(2 * spaces.degree() + 2, dim);
  const double bytes =
      points * (2 * sizeof(Coefficients<dim>) + sizeof(Shape<dim>) * 2 * spaces.test().per_cell);
  return !spaces.mesh().is_moving() &&
         dealii::Utilities::MPI::max(bytes * spaces.mesh().n_cells(), spaces.trial().ranks) <
             most_sample_bytes;
}

template <int dim>
bool can_sample(const Equation<dim> &equation, const Spaces<dim> &spaces, bool may_lag) {
  for (int d = 0; d < dim && !may_lag; ++d)
    if (const auto &f = equation.source().law;
        equation.moves(equation.velocity(d)) || (f && f->formula.depends_on(dim + 1 + d)))
      return false;
  if (has_moving_flux(equation) && equation.diffusion().has_law())
    for (int d = 0; d < dim; ++d)
      if (!equation.diffusion().is_scalar() || !(may_lag || equation.velocity(d).is_zero()))
        return false;
  bool has_moving_cuts = false; // that the assembler cannot tell beforehand
  equation.for_operator_fields([&](const Field<dim> &field, const auto & /*set*/) {
    has_moving_cuts =
        has_moving_cuts || (&field != &equation.reaction() && equation.moves(field) &&
                            !field.law->others.empty() && field.law->formula.has_switches());
  });
  if (has_moving_cuts || (dim > 1 && has_moving_flux(equation) && equation.needs_hessians()) ||
      (equation.is_transient() && equation.moves(*equation.capacity()) &&
       !equation.has_storage_law()))
    return false;
  // Bubbles that followed u on some cells and not on their neighbours would not be continuous.
  return !equation.timed().cell_operator && !equation.timed().source &&
         (dim == 1 || !spaces.has_bubbles()) && has_room_for_samples(spaces);
}

} // namespace

template <int dim>
SemiDiscrete<dim>::SemiDiscrete(Equation<dim> given,
                                const std::shared_ptr<const Spaces<dim>> &spaces,
                                const WeakForm<dim> &form, bool may_lag)
    : equation(std::move(given)), iterate{spaces}, assembler(equation, form, iterate),
      rows(spaces->test().per_cell), columns(spaces->trial().per_cell),
      has_laws(!equation.is_linear_in(equation.moving())),
      has_samples(has_laws && can_sample(equation, *spaces, may_lag)),
      may_scale(!equation.has_laws() && equation.timed().cell_operator &&
                has_room_for_samples(*spaces)),
      records(spaces->mesh().n_cells() * rows * 2 * (columns + 1)),
      changes(spaces->mesh().n_cells()), are_closed(changes.size()), ways(changes.size()),
      samples(has_samples ? changes.size() : 0), gathered(columns), sums(rows) {
  if (equation.needs().any())
    gathered_others = iterate.others = Others(equation.scope().unknowns->size());
  if (!has_laws)
    linear_couplings = couplings_for(equation, equation.moving());
  couplings.resize(linear_couplings.empty() ? 0 : changes.size(), linear_couplings);
  for (const Index index : spaces->trial().by_cell)
    places.push_back(spaces->trial().relevant.index_within_set(index));
  if (equation.has_storage_law())
    stored.emplace(equation, spaces->trial(), !may_lag);
}

template <int dim>
bool SemiDiscrete<dim>::set_other(unsigned other, const std::vector<double> &values) {
  const bool is_new = !equation.moving()[other] && iterate.others[other] != values;
  if (is_new || equation.moving()[other])
    iterate.others[other] = values;
  is_stale = is_stale || is_new;
  return is_new;
}

template <int dim>
std::vector<double> SemiDiscrete<dim>::state_of(std::vector<double> u) {
  if (stored) {
    amounts = stored->of(*equation.capacity()->law, u, iterate.others);
    u.insert(u.end(), amounts.begin(), amounts.end());
  }
  return u;
}

template <int dim>
std::vector<double> SemiDiscrete<dim>::change_of_state(
    const std::function<const std::vector<double> &(unsigned)> &changes_of,
    const StorageSlopes &slopes) {
  std::vector<double> change = changes_of(equation.number());
  const std::size_t first = change.size();
  for (const auto &[unknown, matrices] : slopes) {
    change.resize(first + places.size());
    for (std::size_t row = 0; row < places.size(); ++row) {
      if (row % columns == 0)
        gather(row / columns, changes_of(unknown));
      change[first + row] +=
          std::inner_product(gathered.begin(), gathered.end(), &matrices[row * columns], 0.0);
    }
  }
  return change;
}

// Samples are exact for any u, unless a flow stabilises or a source has moved their cuts.
template <int dim>
void SemiDiscrete<dim>::renew() {
  bool follows_u = equation.source().law || equation.reaction().law;
  for (int d = 0; d < dim; ++d)
    follows_u = follows_u || equation.velocity(d).law || !equation.velocity(d).is_zero();
  is_stale = is_stale || (has_laws && follows_u);
}

template <int dim>
void SemiDiscrete<dim>::move_to(double time) {
  is_stale = is_stale || iterate.spaces->mesh().is_moving();
  try {
    equation = equation.at(time);
  } catch (const InputError &error) {
    throw SolveFailure(error.what());
  }
}

template <int dim>
auto SemiDiscrete<dim>::change_of_cell() const -> Change {
  const TimedData &timed = equation.timed();
  const bool is_outer = assembler.has_outer_terms();
  const bool changes_at_rim = is_outer && (timed.natural || timed.robin);
  if (has_laws) {
    bool has_law = equation.has_outer_law();
    for (int d = 0; d < dim; ++d) // which is in a boundary term unless the forms agree on the flux
      has_law = has_law || (equation.moves(equation.velocity(d)) &&
                            (equation.is_conservative() || equation.boundary().has_total_flux));
    return !has_samples || changes_at_rim || (is_outer && has_law) ? Change::always : Change::never;
  }
  return changes_at_rim ? Change::with_time
         : timed.cell_operator ||
                 (timed.source && (is_outer || equation.source().law || !couplings.empty()))
             ? Change::with_fields
         : timed.source ? Change::with_source
                        : Change::never;
}

template <int dim>
void SemiDiscrete<dim>::assemble(unsigned cell) {
  assembler.method_system(local, &mass, couplings.empty() ? nullptr : &couplings[cell]);
  if (!couplings.empty()) // the load has their terms, at the present values
    for (const auto &[other, block] : couplings[cell]) {
      gather(cell, iterate.others[other]);
      for (unsigned i = 0; i < rows; ++i)
        local.load[i] += block.row_times(i, gathered);
    }
  double *next = std::copy(local.load.begin(), local.load.end(), record(cell));
  next = std::copy(local.row_sums.begin(), local.row_sums.end(), next);
  for (const LocalSystem *matrix : {&local, &mass})
    for (std::size_t j = 0; j < columns; ++j)
      for (std::size_t i = 0; i < rows; ++i)
        *next++ = (*matrix)(i, j);
  changes[cell] = change_of_cell();
  are_closed[cell] = assembler.is_closed();
  ways[cell] = {OneWay(assembler.cell), assembler.capacity()};
  if (assembler.drift.rows() > 0) {
    drifts.resize(changes.size());
    drifts[cell] = assembler.drift;
  }
  if (has_samples && changes[cell] == Change::never)
    samples[cell].emplace(equation, assembler, iterate.spaces->mesh().geometry(cell), mass);
}

template <int dim>
void SemiDiscrete<dim>::assemble_scaled(unsigned cell, const CoefficientRatios &ratios) {
  auto &kept = scaled_cells[cell];
  if (kept) {
    kept->scale(ratios);
    assembler.reinit(*kept);
  } else
    kept = assembler.reinit_and_keep(cell);
  assemble(cell);
}

template <int dim>
void SemiDiscrete<dim>::assemble_load(unsigned cell) {
  assembler.reinit(cell);
  are_closed[cell] = assembler.is_closed();
  assembler.method_load(local);
  std::copy(local.load.begin(), local.load.end(), record(cell));
}

template <int dim>
void SemiDiscrete<dim>::gather(unsigned cell, const std::vector<double> &values) {
  for (std::size_t j = 0; j < columns; ++j)
    gathered[j] = values[places[cell * columns + j]];
}

template <int dim>
void SemiDiscrete<dim>::gather_others(unsigned cell) {
  for (unsigned other = 0; other < gathered_others.size(); ++other)
    if (equation.needs()[other]) {
      gather(cell, iterate.others[other]);
      gathered_others[other] = gathered;
    }
}

template <int dim>
void SemiDiscrete<dim>::gather_rate(unsigned cell, const std::vector<double> &rate) {
  if (stored)
    std::copy_n(&rate[rate.size() - places.size() + cell * columns], columns, gathered.begin());
  else
    gather(cell, rate);
}

template <int dim>
void SemiDiscrete<dim>::subtract_product(const double *matrix) {
  double *const out = sums.data();
  for (const double factor : gathered) {
    for (std::size_t i = 0; i < rows; ++i)
      out[i] -= matrix[i] * factor;
    matrix += rows;
  }
}

template <int dim>
std::string SemiDiscrete<dim>::fault_of(const std::vector<double> &u) {
  iterate.u = u;
  for (unsigned cell = 0; cell < changes.size() && assembler.fault().empty(); ++cell)
    assembler.reinit(cell);
  return assembler.fault();
}

template <int dim>
void SemiDiscrete<dim>::update_cells(const std::vector<double> &u) {
  const bool is_later = std::exchange(last_time, equation.time()) != equation.time();
  const auto before = std::exchange(last_fields, equation.fields());
  const bool has_new_fields = before != last_fields;
  const auto ratios =
      has_new_fields && !is_stale ? ratios_between(*before, *last_fields) : std::nullopt;
  if (has_new_fields)
    scaled_cells.resize(ratios && may_scale ? changes.size() : 0);
  if (equation.has_laws())
    iterate.u = u;
  assembler.forget_fault();
  for (unsigned cell = 0; cell < changes.size(); ++cell) {
    const Change change = changes[cell];
    if (ratios && may_scale && change == Change::with_fields)
      assemble_scaled(cell, *ratios);
    else if (is_stale || change == Change::always || (is_later && change == Change::with_time) ||
             (has_new_fields && change == Change::with_fields) || assembler.has_moving_cuts(cell)) {
      assembler.reinit(cell);
      assemble(cell);
    } else if (ratios && change == Change::with_source)
      std::for_each_n(record(cell), rows, [&](double &load) { load *= ratios->f; });
    else if (has_new_fields && change == Change::with_source)
      assemble_load(cell);
  }
}

template <int dim>
std::string SemiDiscrete<dim>::update_matrices(const std::vector<double> &u) {
  update_cells(u);
  std::string fault = first_of_all(assembler.fault(), iterate.spaces->trial().ranks);
  is_stale = !fault.empty();
  return fault;
}

template <int dim>
void SemiDiscrete<dim>::stage_matrices(unsigned cell, double sigma, CellMatrices &result) const {
  LocalSystem &sum = result.method;
  sum.reset(rows, columns);
  const double *const row_sums = &records[cell * rows * 2 * (columns + 1) + rows];
  const double *const B = row_sums + rows;
  const double *const M = B + rows * columns;
  for (std::size_t i = 0; i < rows; ++i) {
    sum.row_sums[i] = row_sums[i];
    for (std::size_t j = 0; j < columns; ++j) {
      sum(i, j) = B[j * rows + i] + sigma * M[j * rows + i];
      sum.row_sums[i] += sigma * M[j * rows + i];
    }
  }
  for (auto &[other, block] : result.couplings)
    block = couplings[cell].at(other);
  result.is_one_way = ways[cell].first.with(sigma * ways[cell].second);
}

// B works on differences of u, as SummedMatrix does.
template <int dim>
std::string SemiDiscrete<dim>::residual(const std::vector<double> &u,
                                        const std::vector<double> &rate, Vector &result) {
  update_cells(u);
  std::fill(result.begin(), result.end(), 0);
  VectorSum total(result, iterate.spaces->test());
  double check = 0;
  for (unsigned cell = 0; cell < changes.size(); ++cell) {
    const double *const load = record(cell);
    if (has_samples || !couplings.empty())
      gather_others(cell);
    gather(cell, u);
    const double base = gathered[0];
    for (std::size_t i = 0; i < rows; ++i)
      sums[i] = load[i] - load[rows + i] * base;
    if (has_samples && samples[cell])
      samples[cell]->add_remainder(equation, gathered.data(), gathered_others, sums.data());
    if (!couplings.empty())
      for (const auto &[other, block] : couplings[cell])
        for (unsigned i = 0; i < rows; ++i)
          sums[i] -= block.row_times(i, gathered_others[other]);
    for (double &value : gathered)
      value -= base;
    subtract_product(load + 2 * rows);
    if (are_closed[cell]) // or the rounding of B would act as a reaction, and drain a closed system
      sums[0] = -std::accumulate(sums.begin() + 1, sums.end(), 0.0);
    gather_rate(cell, rate);
    subtract_product(load + (2 + columns) * rows);
    for (unsigned i = 0; i < rows && !drifts.empty(); ++i)
      sums[i] -= drifts[cell].row_times(i, &amounts[cell * columns]);
    total.add(cell, sums.data());
    check += sums[0];
  }
  total.close();
  if (!equation.has_laws()) {
    is_stale = false;
    return {};
  }
  std::string fault = first_of_all(std::isfinite(check) ? assembler.fault() : fault_of(u),
                                   iterate.spaces->trial().ranks);
  is_stale = !fault.empty();
  return fault;
}

template <int dim>
bool SemiDiscrete<dim>::is_closed() const {
  const auto open = std::count(are_closed.begin(), are_closed.end(), false);
  return !equation.has_dirichlet_part() &&
         dealii::Utilities::MPI::max(static_cast<int>(open > 0), iterate.spaces->trial().ranks) ==
             0;
}

template <int dim>
void SemiDiscrete<dim>::mass_product(const std::vector<double> &v, Vector &result) {
  std::fill(result.begin(), result.end(), 0);
  VectorSum total(result, iterate.spaces->test());
  for (unsigned cell = 0; cell < changes.size(); ++cell) {
    std::fill(sums.begin(), sums.end(), 0);
    gather_rate(cell, v);
    for (double &value : gathered)
      value = -value;
    subtract_product(record(cell) + (2 + columns) * rows);
    total.add(cell, sums.data());
  }
  total.close();
}

#define INSTANTIATE(dim) template class SemiDiscrete<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
