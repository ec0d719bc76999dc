#include <layerfem/space/interleaving.h>

#include <layerfem/runtime/compat.h>

namespace layerfem {
namespace {

dealii::IndexSet interleaved_set(const dealii::IndexSet &set, unsigned count) {
  dealii::IndexSet result(set.size() * count);
  for (auto range = set.begin_intervals(); range != set.end_intervals(); ++range)
    result.add_range(*range->begin() * count, (range->last() + 1) * count);
  result.compress();
  return result;
}

} // namespace

Numbering interleaved(const std::vector<const Numbering *> &spaces,
                      const std::vector<std::vector<double>> &offsets) {
  const Numbering &first = *spaces[0];
  const auto count = static_cast<unsigned>(spaces.size());
  Numbering all;
  all.ranks = first.ranks;
  all.per_cell = first.per_cell * count;
  all.by_cell.reserve(first.by_cell.size() * count);
  for (const Index index : first.by_cell)
    for (unsigned k = 0; k < count; ++k)
      all.by_cell.push_back(index * count + k);
  all.is_plain = first.is_plain;
  all.owned = interleaved_set(first.owned, count);
  all.first_owned = first.first_owned * count;
  for (const Place &place : first.places)
    all.places.insert(all.places.end(), count, place);
  all.relevant = interleaved_set(first.relevant, count);
  compat::reinit(all.constraints, all.owned, all.relevant);
  for (unsigned k = 0; k < count; ++k) {
    const Numbering &space = *spaces[k];
    for (std::size_t cell = 0; cell < all.is_plain.size(); ++cell)
      all.is_plain[cell] = all.is_plain[cell] && space.is_plain[cell];
    for (const Index index : space.own_constrained)
      all.own_constrained.push_back(index * count + k);
    for (const auto &line : space.constraints.get_lines()) {
      const Index index = line.index * count + k;
      all.constraints.add_line(index);
      for (const auto &[parent, share] : line.entries)
        all.constraints.add_entry(index, parent * count + k, share);
      if (!offsets.empty())
        all.constraints.set_inhomogeneity(index,
                                          offsets[k][space.relevant.index_within_set(line.index)]);
    }
  }
  all.constraints.close();
  return all;
}

} // namespace layerfem
