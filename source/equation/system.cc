#include <layerfem/equation/system.h>

namespace layerfem {

template <int dim>
UnknownSet System<dim>::unknowns() const {
  UnknownSet all;
  for (const Equation<dim> &equation : equations)
    all.set(equation.number());
  return all;
}

template <int dim>
std::string System<dim>::names() const {
  std::string text;
  for (std::size_t k = 0; k < size(); ++k)
    text += (k == 0 ? "" : k + 1 < size() ? ", " : " and ") + equations[k].name();
  return text;
}

// These are the strongly connected components of the graph of needs. Equations of one component
// reach the same unknowns, and more than any equation of a component that they need.
template <int dim>
auto System<dim>::groups() const -> std::vector<Group> {
  std::vector<UnknownSet> reached;
  reached.reserve(size());
  for (const Equation<dim> &equation : equations)
    reached.push_back((equation.needs() & unknowns()).set(equation.number()));
  for (std::size_t through = 0; through < size(); ++through)
    for (UnknownSet &own : reached)
      if (own[equations[through].number()])
        own |= reached[through];

  std::vector<Group> found;
  for (std::size_t k = 0; k < size(); ++k) {
    const auto same = std::find_if(found.begin(), found.end(), [&](const Group &group) {
      return reached[group[0]] == reached[k];
    });
    (same == found.end() ? found.emplace_back() : *same).push_back(k);
  }
  std::stable_sort(found.begin(), found.end(), [&](const Group &one, const Group &other) {
    return reached[one[0]].count() < reached[other[0]].count();
  });
  return found;
}

template <int dim>
std::size_t System<dim>::largest_group() const {
  std::size_t largest = 0;
  for (const Group &group : groups())
    largest = std::max(largest, group.size());
  return largest;
}

template <int dim>
System<dim> System<dim>::part(const Group &places) const {
  std::vector<Equation<dim>> chosen;
  for (const std::size_t k : places)
    chosen.push_back(equations[k]);
  return System(std::move(chosen));
}

template <int dim>
bool System<dim>::is_coupled() const {
  return has_any(
      [all = unknowns()](const Equation<dim> &one) { return (one.needs() & all).any(); });
}

template <int dim>
bool System<dim>::is_nonlinear() const {
  for (const Group &group : groups()) {
    UnknownSet members;
    for (const std::size_t k : group)
      members.set(equations[k].number());
    for (const std::size_t k : group)
      if (!equations[k].is_linear_in(members))
        return true;
  }
  return false;
}

template <int dim>
System<dim> System<dim>::at(double time) const {
  std::vector<Equation<dim>> now;
  for (const Equation<dim> &equation : equations)
    now.push_back(equation.at(time));
  return System(std::move(now));
}

#define INSTANTIATE(dim) template class System<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
