#include <layerfem/schemes/scheme.h>

#include <layerfem/assembly/shape_integrals.h>
#include <layerfem/assembly/system_assembler.h>
#include <layerfem/schemes/solve_result.h>
#include <layerfem/solvers/free_mode.h>

namespace layerfem {
namespace {

template <int dim>
class LinearScheme : public Scheme<dim> {
  Solution<dim> solve(const Problem<dim> &problem, const Discretization<dim> &method,
                      std::shared_ptr<Mesh<dim>> mesh) const override {
    const auto &[form, degree, settings, is_condensed, iterate] = method;
    Solution<dim> solution;
    solution.spaces = method.spaces(problem, std::move(mesh));
    const Space<dim> &trial = solution.spaces->trial();
    std::optional<Condensation> condensation;
    if (is_condensed && degree > 1 && problem.free_mode == FreeMode::none)
      condensation.emplace(trial, dealii::Utilities::pow(degree - 1, dim));
    LinearSystem system;
    assemble_system(problem, *solution.spaces, form, system,
                    {iterate, condensation ? &*condensation : nullptr});
    BlockVector x;
    const SolverReport report =
        problem.free_mode == FreeMode::none
            ? solve_system(system, settings, x)
            : solve_for_total(system, settings,
                              {shape_integrals(trial, problem), problem.total,
                               problem.free_mode == FreeMode::constant},
                              x, solution.imbalance);

    solution.iterations = report.iterations;
    solution.preconditioner = report.preconditioner;
    solution.turned_direct = report.turned_direct;
    solution.uncertainty = report.uncertainty;
    solution.u = values_in(trial, trial.constraints, x.block(system.u_block()));
    if (condensation)
      condensation->recover(solution.u);
    store_w(system, x, solution);
    return solution;
  }
};

} // namespace

template <int dim>
SchemePointer<dim> linear_scheme() {
  return std::make_unique<LinearScheme<dim>>();
}

#define INSTANTIATE(dim) template SchemePointer<dim> linear_scheme<dim>();
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
