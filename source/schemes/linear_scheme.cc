#include <layerfem/schemes/linear_scheme.h>

#include <layerfem/assembly/shape_integrals.h>
#include <layerfem/assembly/system_assembler.h>
#include <layerfem/equation/flow_checks.h>
#include <layerfem/solvers/free_mode.h>

namespace layerfem {
namespace {

/// A linear group is solved again from its solution if its units were wrong, at most so often.
constexpr unsigned most_rescalings = 2;

template <int dim>
class GroupSolver {
public:
  GroupSolver(const System<dim> &group, const Discretization<dim> &method,
              const Iterates<dim> &start)
      : group(group), method(method), start(start), layout(group, start) {}

  ResultList<dim> run() {
    const std::vector<TotalConstraint> totals = constraints();
    std::optional<Condensation> condensation;
    if (method.is_condensed && method.degree > 1 && totals.empty())
      condensation.emplace(layout.trial(),
                           group.size() * dealii::Utilities::pow(method.degree - 1, dim));
    LinearSystem system;
    assemble_system(group, method.forms, start, layout, system,
                    {condensation ? &*condensation : nullptr});
    BlockVector x;
    const LinearReport report = totals.empty() ? solve_system(system, method.solver, x)
                                               : solve_for_total(system, method.solver, totals, x);
    std::vector<double> values =
        values_in(layout.trial(), layout.trial().constraints, x.block(system.u_block()));
    if (condensation)
      condensation->recover(values);

    ResultList<dim> results;
    for (std::size_t k = 0; k < group.size(); ++k) {
      Result<dim> &result = results.emplace_back(Result<dim>{solution_at(start[k]), {report}});
      result.solution.u = layout.is_plain() ? values : changed(k, values);
      result.solution.residual = residual_in(system, layout, k, start[k].spaces->test(), x);
      result.report.linear.uncertainty *= layout.units[k];
    }
    share_values(
        group, [&](std::size_t k) -> auto & { return results[k].solution; });
    return results;
  }

  bool has_misjudged(const ResultList<dim> &results) const {
    for (std::size_t k = 0; k < group.size() && !layout.is_plain(); ++k)
      if (layout.misjudges(k, group[k].size_for(largest_of(results[k].solution))))
        return true;
    return false;
  }

private:
  std::vector<TotalConstraint> constraints() const {
    std::vector<TotalConstraint> totals;
    for (std::size_t k = 0; k < group.size(); ++k) {
      if (group[k].free_mode() == FreeMode::none)
        continue;
      const Space<dim> &space = start[k].spaces->trial();
      const Vector weights = shape_integrals(space, group.domain());
      const double held = layout.is_plain() ? 0 : weights * owned_part(space, start[k].u);
      totals.push_back({Vector(layout.trial().owned, space.ranks),
                        (group[k].total() - held) / layout.units[k],
                        group[k].free_mode() == FreeMode::constant});
      layout.put(weights, k, 1, totals.back().weights);
    }
    return totals;
  }

  /// The start of member k, with its part of the change. Its constraints then hold to the last
  /// digit.
  std::vector<double> changed(std::size_t k, const std::vector<double> &change) const {
    const Space<dim> &space = start[k].spaces->trial();
    std::vector<double> u = start[k].u;
    for (std::size_t i = 0; i < u.size(); ++i)
      u[i] += layout.units[k] * change[i * group.size() + k];
    Vector own = owned_part(space, u);
    return values_in(space, space.constraints, own);
  }

  const System<dim> &group;
  const Discretization<dim> &method;
  const Iterates<dim> &start;
  GroupLayout<dim> layout;
};

template <int dim>
class LinearScheme : public Scheme<dim> {
  ResultList<dim> solve(const System<dim> &group, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    try {
      Iterates<dim> again;
      for (unsigned pass = 0;; ++pass) {
        GroupSolver<dim> solver(group, method, pass == 0 ? start : again);
        ResultList<dim> results = solver.run();
        if (pass == most_rescalings || !solver.has_misjudged(results) || group.is_nonlinear())
          return results;
        again.clear();
        for (const Result<dim> &result : results)
          again.push_back(iterate_at(result.solution));
      }
    } catch (const SolveFailure &failure) {
      throw failure_in(group, failure);
    }
  }
};

} // namespace

template <int dim>
std::optional<Residual> residual_in(const LinearSystem &system, const GroupLayout<dim> &layout,
                                    std::size_t k, const Numbering &test, const BlockVector &x) {
  if (!system.is_saddle_point())
    return std::nullopt;
  Vector product(x.block(0));
  system.A().vmult(product, x.block(0));
  Vector w(test.owned, test.ranks);
  Vector own_product(w);
  layout.take(x.block(0), k, 1 / layout.factors[k], w);
  layout.take(product, k, 1 / layout.factors[k], own_product);
  const double norm = std::sqrt(std::max(0.0, own_product * w));
  return Residual{values_in(test, test.constraints, w), norm};
}

template <int dim>
SolveFailure failure_in(const System<dim> &group, const SolveFailure &failure) {
  if (failure.obstacle.kind != Obstacle::singular)
    return failure;
  if (const std::string cause = exponential_growth(group[0]); !cause.empty())
    return singular_system((group[0].is_named() ? "for " + group.names() + ", " : "") + cause);
  return !group[0].is_named()
             ? failure
             : singular_system(group.names() + (group.size() > 1 ? " are" : " is") +
                               " not determined: " + failure.obstacle.detail);
}

template <int dim>
SchemePointer<dim> linear_scheme() {
  return std::make_unique<LinearScheme<dim>>();
}

#define INSTANTIATE(dim)                                                                           \
  template SchemePointer<dim> linear_scheme<dim>();                                                \
  template std::optional<Residual> residual_in(const LinearSystem &, const GroupLayout<dim> &,     \
                                               std::size_t, const Numbering &,                     \
                                               const BlockVector &);                               \
  template SolveFailure failure_in(const System<dim> &, const SolveFailure &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
