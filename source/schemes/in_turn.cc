#include <layerfem/schemes/in_turn.h>

namespace layerfem {
namespace {

template <int dim>
class InTurnScheme : public Scheme<dim> {
public:
  explicit InTurnScheme(SchemePointer<dim> inner) : inner(std::move(inner)) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    const auto groups = system.groups();
    if (groups.size() == 1)
      return inner->solve(system, method, start);
    ResultList<dim> results(system.size());
    std::optional<SolveReport<dim>> stopped;
    const auto latest = [&](std::size_t k) -> auto & {
      return results[k].solution.spaces ? results[k].solution.u : start[k].u;
    };
    for (const auto &group : groups) {
      Iterates<dim> own;
      for (const std::size_t k : group)
        update_others(system, system[k], own.emplace_back(start[k]).others, latest);
      ResultList<dim> found = inner->solve(system.part(group), method, own);
      if (found[0].report.obstacle && !stopped)
        stopped = found[0].report;
      for (std::size_t i = 0; i < group.size(); ++i)
        results[group[i]] = std::move(found[i]);
    }
    if (stopped)
      set_obstacle(results, stopped->obstacle, stopped->is_last_good_state);
    return results;
  }

private:
  SchemePointer<dim> inner;
};

} // namespace

template <int dim>
SchemePointer<dim> in_turn_scheme(SchemePointer<dim> inner) {
  return std::make_unique<InTurnScheme<dim>>(std::move(inner));
}

#define INSTANTIATE(dim) template SchemePointer<dim> in_turn_scheme<dim>(SchemePointer<dim>);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
