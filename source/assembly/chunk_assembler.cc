#include <layerfem/assembly/chunk_assembler.h>

namespace layerfem {
namespace {

/// Whether other unknowns stand in the source alone, and simply, as a parent does in a decay chain.
template <int dim>
bool is_only_fed(const Equation<dim> &equation, const Iterate<dim> &iterate) {
  const auto &law = equation.source().law;
  return law && equation.inner_laws().size() == 1 && !law->holds_own() &&
         law->formula.is_polynomial() && equation.diffusion().is_constant() &&
         equation.has_constant_velocity() && iterate.pseudo_rate == 0 && !equation.is_transient();
}

} // namespace

template <int dim>
ChunkAssembler<dim>::ChunkAssembler(const Equation<dim> &equation, const WeakForm<dim> &form,
                                    const Iterate<dim> &iterate, const UnknownSet &group)
    : equation(equation), spaces(*iterate.spaces), form(form), iterate(iterate),
      assembler(equation, form, iterate), group(group),
      may_share(
          !iterate.kept && !spaces.mesh().is_moving() &&
          (equation.has_constant_flow() || (group.none() && is_only_fed(equation, iterate))) &&
          equation.reaction().is_constant() && equation.domain().is_cartesian() &&
          (!equation.capacity() || equation.capacity()->is_constant())),
      rows(spaces.test().per_cell), w(spaces.trial(), iterate.u, &iterate.others) {}

template <int dim>
unsigned ChunkAssembler<dim>::chunk_size(unsigned rows) {
  // This aims at 512 kB of matrices: small enough for the cache, yet worth a thread's turn.
  return std::clamp(65'536 / (rows * rows), 4U, 1024U);
}

template <int dim>
void ChunkAssembler<dim>::prepare(unsigned first_cell, unsigned end) {
  first = first_cell;
  computed.resize(end - first);
  sources.resize(end - first);
  loads.assign((end - first) * rows, 0.0);
  unsigned made = 0;
  for (unsigned cell = first; cell < end; ++cell) {
    const auto geometry = spaces.mesh().geometry(cell);
    const auto degree = source_degree(cell, geometry);
    const auto last = templates.begin() + (degree ? std::min(made, most_templates) : 0);
    const auto match = std::find_if(templates.begin(), last, [&](const Template &original) {
      return original.source_degree == *degree && geometry.is_shift_of(original.geometry);
    });
    if (match != last) {
      copy(*match, cell, geometry);
      continue;
    }
    compute(cell);
    may_share = may_share && !assembler.cell.was_located();
    if (degree && may_share && assembler.has_plain_load()) {
      Template &added = templates[made++ % most_templates];
      added.geometry = geometry;
      added.source_degree = *degree;
      added.cell = cell;
      added.unit_points = *assembler.cell.unit_points;
      if (equation.source().law)
        added.shapes = assembler.cell.trial;
    }
  }
}

template <int dim>
std::optional<unsigned> ChunkAssembler<dim>::source_degree(unsigned cell,
                                                           const CellGeometry<dim> &geometry) {
  if (!may_share || spaces.mesh().at_boundary(cell) || spaces.point_loads.count(cell) > 0)
    return std::nullopt;
  if (spaces.has_bubbles() && // edges at hanging nodes have no bubble
      (spaces.mesh().split_edges(cell) != 0 || !spaces.trial().is_plain[cell]))
    return std::nullopt;
  outline.clear();
  const unsigned degree = equation.source().outline(geometry, outline);
  return outline.is_plain() ? std::optional(degree) : std::nullopt;
}

template <int dim>
void ChunkAssembler<dim>::compute(unsigned cell) {
  sources[cell - first] = cell - first;
  CellMatrices &matrices = computed[cell - first];
  if (group.any() && matrices.couplings.empty())
    matrices.trial_couplings = matrices.couplings = couplings_for(equation, group);
  if (iterate.kept)
    return iterate.kept(cell, matrices);
  assembler.reinit(cell);
  assembler.method_system(matrices.method, nullptr, &matrices.couplings);
  std::copy_n(matrices.method.load.begin(), rows, &loads[(cell - first) * rows]);
  matrices.is_closed = group.any() && assembler.is_closed();
  matrices.is_one_way = OneWay(assembler.cell).with(0);
  if (!spaces.is_saddle_point())
    return;
  assembler.test_product(form, matrices.test_product);
  assembler.trial_product(form, matrices.trial_product);
  assembler.trial_couplings(matrices.trial_couplings);
  if (needs_galerkin_matrix(form))
    assembler.trial_form(false, matrices.galerkin);
  if (needs_schur_factor<dim>())
    assembler.trial_form(true, matrices.schur_factor);
}

template <int dim>
void ChunkAssembler<dim>::copy(const Template &original, unsigned cell,
                               const CellGeometry<dim> &geometry) {
  sources[cell - first] = original.cell - first;
  const double *weight = matrices(cell).method.source_weights.data();
  double *load = &loads[(cell - first) * rows];
  const auto &law = equation.source().law;
  if (equation.source().is_zero() && !law)
    return;
  const auto add = [&](double f) {
    for (unsigned i = 0; i < rows; ++i)
      load[i] += f * *weight++;
  };
  sampler.reinit(geometry, original.unit_points);
  if (!law) {
    for (const double f : sampler.values(equation.source()))
      add(f);
    return;
  }
  w.reinit(cell);
  for (std::size_t q = 0; q < original.unit_points.size(); ++q)
    add(law->template value<dim>(sampler.position(q), w.state(original.shapes, q)));
}

#define INSTANTIATE(dim) template class ChunkAssembler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
