#include <layerfem/assembly/group_layout.h>

#include <layerfem/equation/linearisation.h>
#include <layerfem/space/interleaving.h>

namespace layerfem {
namespace {

/// Smaller units would let their ratios overflow.
constexpr double least_unit = 1e-100;
/// A unit may be so many times too large or too small. In least squares it also weighs its
/// equation.
constexpr double most_misjudgement = 1e3, most_in_least_squares = 16;

/// An ion that only follows a potential needs the digits of a residual too.
template <int dim>
bool drifts_in_a_field(const Equation<dim> &equation, const Iterate<dim> &iterate) {
  return iterate.sigma == 0 && equation.is_conservative() && equation.velocity_needs_others();
}

} // namespace

double unit_for(double size) {
  return size > 0 && std::isfinite(size) ? std::ldexp(1.0, std::ilogb(std::max(size, least_unit)))
                                         : 1;
}

template <int dim>
GroupLayout<dim>::GroupLayout(const System<dim> &group, const Iterates<dim> &iterates)
    : units(group.size(), 1), factors(units), first(iterates[0].spaces) {
  if (!group.is_coupled() && !drifts_in_a_field(group[0], iterates[0]))
    return;
  std::vector<const Numbering *> trials;
  std::vector<const Numbering *> tests;
  std::vector<std::vector<double>> offsets;
  UnknownSizes sizes;
  for (std::size_t k = 0; k < group.size(); ++k) {
    const Iterate<dim> &iterate = iterates[k];
    const Space<dim> &space = iterate.spaces->trial();
    trials.push_back(&space);
    tests.push_back(&iterate.spaces->test());
    Vector own = owned_part(space, iterate.u);
    std::vector<double> &offset = offsets.emplace_back(values_in(space, space.constraints, own));
    units[k] = unit_for(
        group[k].size_for(iterate.size > 0 ? iterate.size : largest_of(offset, space.ranks)));
    for (std::size_t i = 0; i < offset.size(); ++i)
      offset[i] = (offset[i] - iterate.u[i]) / units[k];
    factors[k] = 1 / units[k];
    sizes[group[k].number()] = units[k];
  }
  for (std::size_t k = 0; k < group.size() && first->is_saddle_point(); ++k) {
    const double length = group.domain().diameter();
    const double stored =
        iterates[k].sigma *
        group[k].capacity_at(position_of(group.domain().inner_points()[0]), {group[k].typical()});
    factors[k] /=
        unit_for(std::max(term_sizes(group[k], sizes).dominant, stored * length * length));
  }
  own_trial = std::make_unique<Numbering>(interleaved(trials, offsets));
  if (first->is_saddle_point())
    own_test = std::make_unique<Numbering>(interleaved(tests, {}));
}

template <int dim>
bool GroupLayout<dim>::misjudges(std::size_t k, double size) const {
  const double ratio = unit_for(size) / units[k];
  return !is_plain() && size > 0 &&
         std::max(ratio, 1 / ratio) >
             (first->is_saddle_point() ? most_in_least_squares : most_misjudgement);
}

template <int dim>
void GroupLayout<dim>::take(const Vector &whole, std::size_t k, double factor, Vector &part) const {
  const double *entry = whole.begin();
  for (double &value : part)
    value = factor * std::exchange(entry, entry + units.size())[k];
}

template <int dim>
void GroupLayout<dim>::put(const Vector &part, std::size_t k, double factor, Vector &whole) const {
  double *entry = whole.begin();
  for (const double value : part)
    std::exchange(entry, entry + units.size())[k] = factor * value;
}

#define INSTANTIATE(dim) template class GroupLayout<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
