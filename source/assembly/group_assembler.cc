#include <layerfem/assembly/group_assembler.h>

namespace layerfem {
namespace {

void add_block(const LocalSystem &block, std::size_t row, std::size_t column, std::size_t count,
               double factor, LocalSystem &whole) {
  for (unsigned i = 0; i < block.rows(); ++i) {
    double *const out = &whole(i * count + row, column);
    for (unsigned j = 0; j < block.columns; ++j)
      out[j * count] += factor * block(i, j);
    whole.row_sums[i * count + row] += factor * block.row_sums[i];
  }
}

/// What leaves one node of a closed cell enters the others. If that holds to the last digit,
/// rounding makes no source, which beside a thin layer would spread over the whole domain.
void close(CellMatrices &whole, std::size_t k, std::size_t count) {
  std::vector<double> &residual = whole.method.load;
  residual[k] = 0;
  for (std::size_t i = k + count; i < residual.size(); i += count)
    residual[k] -= residual[i];
  for (std::size_t i = k; i < residual.size(); i += count)
    whole.load_sizes[i] = std::abs(residual[i]);
}

} // namespace

template <int dim>
GroupAssembler<dim>::GroupAssembler(const System<dim> &group, const WeakForms<dim> &forms,
                                    const Iterates<dim> &given, const GroupLayout<dim> &layout)
    : group(group), layout(layout) {
  for (std::size_t k = 0; k < group.size(); ++k) {
    members.emplace_back(group[k], *forms[group[k].number()], given[k], group.unknowns());
    iterates.emplace_back(given[k].spaces->trial(), given[k].u);
    places[group[k].number()] = k;
  }
}

template <int dim>
void GroupAssembler<dim>::merge(unsigned cell, LocalSystem CellMatrices::*kind,
                                Couplings CellMatrices::*couplings) {
  const std::size_t count = group.size();
  const LocalSystem &sample = members[0].matrices(cell).*kind;
  LocalSystem &whole = merged[cell - first].*kind;
  whole.reset(sample.rows() * count, sample.columns * count);
  for (std::size_t k = 0; k < count && sample.rows() > 0; ++k) {
    const CellMatrices &own = members[k].matrices(cell);
    add_block(own.*kind, k, k, count,
              couplings != nullptr ? layout.factors[k] * layout.units[k] : 1, whole);
    if (couplings != nullptr)
      for (const auto &[other, block] : own.*couplings)
        add_block(block, k, places[other], count, layout.factors[k] * layout.units[places[other]],
                  whole);
  }
}

template <int dim>
void GroupAssembler<dim>::find_residual(unsigned cell) {
  CellMatrices &whole = merged[cell - first];
  whole.load_sizes.resize(whole.method.rows());
  for (std::size_t k = 0; k < group.size(); ++k) {
    const LocalSystem &own = members[k].matrices(cell).method;
    CellFunction<dim> &w = iterates[k];
    w.reinit(cell);
    for (unsigned i = 0; i < own.rows(); ++i) {
      const double load = members[k].load(cell)[i];
      double size = std::abs(load) + std::abs(own.row_sums[i] * w[0]);
      for (unsigned j = 1; j < own.columns; ++j)
        size += std::abs(own(i, j) * (w[j] - w[0]));
      whole.method.load[i * group.size() + k] = layout.factors[k] * (load - own.row_times(i, w));
      whole.load_sizes[i * group.size() + k] = layout.factors[k] * size;
    }
    if (members[k].matrices(cell).is_closed)
      close(whole, k, group.size());
  }
}

template <int dim>
void GroupAssembler<dim>::prepare(unsigned first_cell, unsigned end) {
  first = first_cell;
  merged.resize(end - first);
  for (ChunkAssembler<dim> &member : members)
    member.prepare(first, end);
  for (unsigned cell = first; cell < end; ++cell) {
    merge(cell, &CellMatrices::method, &CellMatrices::couplings);
    find_residual(cell);
    merge(cell, &CellMatrices::test_product, nullptr);
    merge(cell, &CellMatrices::trial_product, nullptr);
    merge(cell, &CellMatrices::galerkin, &CellMatrices::trial_couplings);
    merge(cell, &CellMatrices::schur_factor, &CellMatrices::trial_couplings);
    for (const unsigned way : {0, 1})
      merged[cell - first].is_one_way[way] =
          std::all_of(members.begin(), members.end(),
                      [&](const auto &member) { return member.matrices(cell).is_one_way[way]; });
  }
}

template <int dim>
std::string GroupAssembler<dim>::fault() const {
  for (const ChunkAssembler<dim> &member : members)
    if (std::string found = member.fault(); !found.empty())
      return found;
  return {};
}

#define INSTANTIATE(dim) template class GroupAssembler<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
