#include <layerfem/assembly/boundary_nodes.h>

#include <layerfem/assembly/periodic_nodes.h>

namespace layerfem {
namespace {

template <int dim>
std::vector<PeriodicNode> periodic_nodes(const Space<dim> &space,
                                         const std::vector<RimCell<dim>> &rim,
                                         const Domain<dim> &domain) {
  std::vector<PeriodicNode> nodes;
  for (const auto &[geometry, indices, ids, is_own] : rim) {
    if (!is_own)
      continue;
    for (unsigned i = 0; i < indices.size(); ++i) {
      const Point<dim> unit = space.element.unit_support_point(i);
      const auto &constraints = space.constraints;
      PeriodicNode node{
          {},
          indices[i],
          constraints.is_constrained(indices[i]) ? constraints.get_inhomogeneity(indices[i]) : NAN};
      bool has_twin = false;
      for (int d = 0; d < dim; ++d) {
        const double from = geometry.vertices.front()[d];
        const double to = geometry.vertices.back()[d];
        const bool is_on_side = domain.periodic[d] && (unit[d] == 0 || unit[d] == 1) &&
                                ids[2 * d + static_cast<int>(unit[d])];
        node.place[d] = is_on_side     ? domain.lower[d]
                        : unit[d] == 1 ? to
                                       : from + unit[d] * (to - from);
        has_twin = has_twin || is_on_side;
      }
      if (has_twin && !space.hanging_nodes.is_constrained(indices[i]))
        nodes.push_back(node);
    }
  }
  return nodes;
}

} // namespace

template <int dim>
void constrain_boundary(Space<dim> &space, const std::vector<RimCell<dim>> &rim,
                        const Problem<dim> &problem, BoundaryValues values) {
  // Where two parts meet, the one that takes precedence gives the value, on every rank alike.
  std::map<Index, std::pair<const BoundaryCondition *, Point<dim>>> fixed;
  for (const auto &[geometry, indices, ids, is_own] : rim) {
    for (unsigned face = 0; face < ids.size(); ++face) {
      const auto id = ids[face];
      const auto *condition = id ? &problem.condition_at(geometry.face_centre(face), *id) : nullptr;
      if (!id || (!condition->is_dirichlet && (values != BoundaryValues::zero_everywhere ||
                                               (problem.file && problem.is_inner(*id)) ||
                                               problem.is_on_axis(geometry.face_centre(face)))))
        continue;
      for (unsigned i = 0; i < indices.size(); ++i)
        if (space.element.unit_support_point(i)[face / 2] == face % 2)
          if (auto &[source, place] = fixed[indices[i]]; source == nullptr || condition < source) {
            source = condition;
            place = support_point(space.element, geometry, i);
          }
    }
  }
  for (const auto &[index, entry] : fixed)
    if (const auto &[condition, place] = entry; !space.constraints.is_constrained(index)) {
      space.constraints.add_line(index);
      if (values != BoundaryValues::given)
        continue;
      const Expression &formula = condition->value.formula;
      space.constraints.set_inhomogeneity(index, formula.evaluate(place.begin_raw()));
      if (formula.is_timed())
        space.timed_nodes.push_back(
            {index, place,
             static_cast<std::size_t>(condition - problem.boundary_conditions().list.data())});
    }
  if (problem.is_periodic())
    join_twins(periodic_nodes(space, rim, problem), space);
  space.constraints.close();
}

#define INSTANTIATE(dim)                                                                           \
  template void constrain_boundary(Space<dim> &, const std::vector<RimCell<dim>> &,                \
                                   const Problem<dim> &, BoundaryValues);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
