// The members of Stepper that solve one stage, and keep its matrix.
#include <layerfem/time/stepper.h>

#include <layerfem/assembly/system_assembler.h>
#include <layerfem/schemes/linear_scheme.h>
#include <layerfem/time/lists.h>

#include <deal.II/lac/solver_control.h>

#include <numeric>

namespace layerfem {
namespace {

/// How far a Krylov method reduces its residual: for a correction, which must conserve, and for
/// an error estimate, which need not.
constexpr double fine_reduction = 1e-10, rough_reduction = 1e-3;
/// An iteration that contracts less than this gets a new matrix. The second number holds where a
/// residual costs as much as a matrix, so that a new one pays sooner.
constexpr double slow_contraction = 0.4, slow_if_expensive = 0.1;
/// The corrections and the new matrices that a stage may take.
struct Effort {
  unsigned corrections, renewals;
};
/// Beyond so many a shorter step is cheaper.
constexpr unsigned usual_corrections = 10;
/// New matrices bring an expensive residual close to Newton's method itself. A front takes some
/// iterations to pass a node. For a fixed step or a storage law, a shorter step is no way out.
constexpr Effort effort_if_expensive{usual_corrections, 3}, effort_at_a_front{30, 6},
    patient_effort{60, 60};
/// A line search finds a latent heat that is spread over a thousandth of the correction.
constexpr int most_bisections = 10;
/// A contraction that is not measured again is trusted less and less: each stage takes it as at
/// least the first number, to the power of the second.
constexpr double least_contraction = 1e-3, contraction_ageing = 0.9;
/// A correction below this share of max |u| is rounding.
constexpr double rounding_of_a_stage = 1e-13;
/// What a new matrix costs, in cheap corrections and in expensive ones.
constexpr unsigned price_of_a_matrix = 40, price_if_expensive = 6;
/// A nonlinear equation renews its matrix after so many steps, since test functions that no longer
/// follow the flow would not stabilise.
constexpr unsigned oldest_matrix = 25;

/// Testing with v = 1 shows that least squares lose the product of w with 1 from the total. This
/// constant makes up for that.
double conserving_shift(const LinearSystem &system, const Numbering &test, const Vector &w) {
  std::vector<double> sums{0, 0};
  for (std::size_t i = 0; i < w.locally_owned_size(); ++i)
    if (!test.constraints.is_constrained(test.first_owned + static_cast<Index>(i))) {
      sums[0] += system.row_sums.A.begin()[i] * w.begin()[i];
      sums[1] += system.row_sums.B.begin()[i];
    }
  dealii::Utilities::MPI::sum(sums, test.ranks, sums);
  return sums[1] > 0 ? sums[0] / sums[1] : 0;
}

/// By list, the largest |value|. Collective.
std::vector<double> largest_of_each(const Lists &lists, MPI_Comm ranks) {
  std::vector<double> sizes;
  for (const std::vector<double> &list : lists)
    sizes.push_back(largest_of(list, ranks));
  return sizes;
}

} // namespace

template <int dim>
void Stepper<dim>::share(const Lists &u) {
  for (Member &member : members)
    for (std::size_t k = 0; k < size(); ++k)
      if (member.semi_discrete.now().needs()[members[k].number])
        member.semi_discrete.set_other(members[k].number, u[k]);
}

template <int dim>
Lists Stepper<dim>::states_of(const Lists &u) {
  share(u);
  Lists states;
  for (std::size_t k = 0; k < size(); ++k)
    states.push_back(members[k].semi_discrete.state_of(u[k]));
  return states;
}

template <int dim>
Lists Stepper<dim>::change_of_states(const Lists &change) {
  const auto change_of = [&](unsigned unknown) -> auto & {
    return change[std::find_if(members.begin(), members.end(),
                               [&](const Member &one) { return one.number == unknown; }) -
                  members.begin()];
  };
  Lists changes;
  for (Member &member : members)
    changes.push_back(member.semi_discrete.change_of_state(change_of, member.storage_slopes));
  return changes;
}

template <int dim>
void Stepper<dim>::factorise(double new_sigma, const Lists &u, const TimeStep *step) {
  sigma = 0;
  inverse.reset();
  AssemblyOptions options;
  options.has_pattern = matrix_sigma > 0 && !system->is_saddle_point();
  if (!options.has_pattern)
    system = std::make_unique<LinearSystem>();
  share(u);
  std::vector<Equation<dim>> equations;
  Iterates<dim> iterates;
  for (std::size_t k = 0; k < size(); ++k) {
    SemiDiscrete<dim> &own = members[k].semi_discrete;
    equations.push_back(own.now());
    Iterate<dim> &iterate = iterates.emplace_back(Iterate<dim>{members[k].spaces, u[k]});
    iterate.sigma = new_sigma;
    iterate.others = own.others();
    iterate.size = step != nullptr ? step->of[members[k].number].size : 0;
    if (own.has_stage_matrices()) {
      if (const std::string fault = own.update_matrices(u[k]); !fault.empty())
        throw law_failure(fault);
      iterate.kept = [&own, new_sigma](unsigned cell, CellMatrices &matrices) {
        own.stage_matrices(cell, new_sigma, matrices);
      };
    }
    if (own.stored)
      iterate.storage_slopes =
          own.stored->slopes(*own.now().capacity()->law, u[k], own.others(), group.unknowns());
  }
  const System<dim> now(std::move(equations));
  assemble_system(now, method.forms, iterates, layout.emplace(now, iterates), *system, options);
  if (!system->fault.empty())
    throw law_failure(system->fault);
  if (!std::isfinite(system->row_sums.B.l1_norm()))
    throw SolveFailure("a coefficient or a boundary value is not finite");
  try {
    inverse = inverse_for(*system, method.solver);
  } catch (const SolveFailure &failure) {
    throw failure_in(now, failure);
  }
  system->load = 0;
  unknowns.reinit(system->load);
  for (std::size_t k = 0; k < size(); ++k) {
    members[k].semi_discrete.renew();
    members[k].storage_slopes = std::move(iterates[k].storage_slopes);
    members[k].fields = equation(k).fields();
  }
  matrix_sigma = sigma = new_sigma;
  has_new_givens = false;
  age = wasted_corrections = 0;
}

template <int dim>
Lists Stepper<dim>::solve(double reduction) {
  for (std::size_t k = 0; k < size(); ++k)
    layout->put(members[k].load, k, layout->factors[k], system->load.block(0));
  try {
    iterations = inverse->apply(unknowns, system->load, reduction, method.solver.max_iterations);
  } catch (const dealii::SolverControl::NoConvergence &) {
    throw no_convergence(method.solver);
  }
  Lists changes;
  for (std::size_t k = 0; k < size(); ++k) {
    Member &member = members[k];
    layout->take(unknowns.block(system->u_block()), k, layout->units[k], member.change);
    changes.push_back(values_in(member.ties, member.ties.constraints, member.change));
  }
  return changes;
}

// A saddle-point system gives the whole of w anew, beside the change of u.
template <int dim>
Lists Stepper<dim>::correction(const Lists &u, const Lists &rates) {
  ++corrections;
  for (std::size_t k = 0; k < size(); ++k)
    if (const std::string fault =
            members[k].semi_discrete.residual(u[k], rates[k], members[k].load);
        !fault.empty())
      throw law_failure(fault);
  Lists change = solve(std::max(method.solver.tolerance, fine_reduction));
  if (system->is_saddle_point() && layout->is_plain() && group[0].is_conservative() &&
      !group[0].has_dirichlet_part()) {
    const double shift = conserving_shift(*system, members[0].spaces->test(), unknowns.block(0));
    for (double &value : change[0])
      value += shift;
  }
  return change;
}

// A line search by bisection, for the place where the correction turns from forward to backward.
template <int dim>
void Stepper<dim>::step_back(Lists &u, const Lists &taken, const Lists &next, const Lists &known,
                             double stage_sigma) {
  const auto along = [&](const Lists &change) {
    double sum = 0;
    for (std::size_t k = 0; k < size(); ++k)
      sum += std::inner_product(taken[k].begin(), taken[k].end(), change[k].begin(), 0.0) /
             (layout->units[k] * layout->units[k]);
    return dealii::Utilities::MPI::sum(sum, ranks);
  };
  const double whole = along(taken);
  double ahead = along(next);
  if (ahead > 0)
    return;
  for (int k = 1; k <= most_bisections && std::abs(ahead) > whole / 2; ++k) {
    add_to(u, std::copysign(std::ldexp(1.0, -k), ahead), taken);
    ahead = along(correction(u, slope_between(known, states_of(u), stage_sigma)));
  }
}

template <int dim>
bool Stepper<dim>::has_exact_matrix() const {
  return !is_nonlinear && !has_new_givens && has_all([](const Member &member) {
    const Equation<dim> &now = member.semi_discrete.now();
    const TimedData &timed = now.timed();
    return !timed.robin && !(timed.natural && now.has_outer_law()) &&
           (!(timed.cell_operator || (timed.source && now.source().law)) ||
            member.fields == now.fields());
  });
}

// The state is the linearised one, for which the equations hold exactly. So it conserves, however
// far u is from converged.
template <int dim>
Lists Stepper<dim>::solve_stage(Lists &u, const Lists &known, double stage_sigma,
                                const TimeStep &step) {
  if (sigma != stage_sigma && (sigma == 0 || group.has_any(&Equation<dim>::is_transient)))
    factorise(stage_sigma, u, &step);
  const bool is_exact = has_exact_matrix();
  const auto [most, most_renewals] = step.is_fixed || has_storage_law || group[0].is_given()
                                         ? patient_effort
                                     : has_front    ? effort_at_a_front
                                     : is_expensive ? effort_if_expensive
                                                    : Effort{usual_corrections, std::min(age, 1U)};
  const double slow = is_expensive ? slow_if_expensive : slow_contraction;
  std::vector<double> last_sizes; // empty after a new matrix
  Lists last_change;
  contraction = std::pow(std::clamp(contraction, least_contraction, 1.0), contraction_ageing);
  for (unsigned pass = 0, renewals = 0; pass < most; ++pass) {
    Lists states = states_of(u);
    Lists change = correction(u, slope_between(known, states, stage_sigma));
    const std::vector<double> sizes = largest_of_each(change, ranks);
    if (!std::isfinite(std::accumulate(sizes.begin(), sizes.end(), 0.0)))
      throw SolveFailure("the data or the solution are not finite");
    const auto largest = [&](const std::vector<double> &by_member) {
      double found = 0;
      for (std::size_t k = 0; k < size(); ++k)
        if (std::isfinite(step.of[members[k].number].accuracy))
          found = std::max(found, by_member[k] / layout->units[k]);
      return found;
    };
    if (!last_sizes.empty())
      contraction = largest(sizes) / largest(last_sizes);
    const bool is_slow =
        !last_sizes.empty() && contraction > (renewals < most_renewals ? slow : slow_contraction);
    const auto has_converged = [&](std::size_t k) {
      const StageAccuracy &asked = step.of[members[k].number];
      return sizes[k] * (is_rough ? 1 : std::min(2 * contraction, 1.0)) <= asked.accuracy ||
             (step.is_fixed && sizes[k] <= rounding_of_a_stage * largest_of(u[k], ranks)) ||
             (is_slow && has_front && renewals > 0 &&
              largest_of(change[k], asked.weights, ranks) <= asked.noise);
    };
    bool is_done = true;
    for (std::size_t k = 0; k < size() && !is_exact; ++k)
      is_done = is_done && has_converged(k);
    if (last_sizes.empty() || contraction < 1 || is_done)
      add_to(u, 1, change);
    else if (has_front)
      step_back(u, last_change, change, known, stage_sigma);
    if (is_done) {
      is_rough = has_storage_law && renewals > 0;
      add_to(states, 1, change_of_states(change));
      return states;
    }
    last_sizes = sizes;
    last_change = std::move(change);
    if (is_slow) {
      is_rough = has_storage_law;
      if (renewals++ == most_renewals)
        break;
      factorise(stage_sigma, u, &step);
      last_sizes.clear();
    }
  }
  throw SolveFailure("Newton's method does not converge");
}

template <int dim>
Lists Stepper<dim>::filtered(Lists change) {
  for (std::size_t k = 0; k < size(); ++k) {
    for (double &value : change[k])
      value *= matrix_sigma;
    members[k].semi_discrete.mass_product(change[k], members[k].load);
  }
  return solve(rough_reduction);
}

// A matrix is renewed once its age has cost as much as a new one would.
template <int dim>
void Stepper<dim>::note_cost(unsigned corrections_before) {
  const unsigned count = corrections - corrections_before;
  if (age++ == 0)
    fresh_corrections = count;
  wasted_corrections += count - std::min(count, fresh_corrections);
  if (wasted_corrections >
          (is_expensive || has_storage_law ? price_if_expensive : price_of_a_matrix) ||
      (is_nonlinear && age >= oldest_matrix))
    sigma = 0;
}

#define INSTANTIATE(dim)                                                                           \
  template Lists Stepper<dim>::states_of(const Lists &);                                           \
  template Lists Stepper<dim>::change_of_states(const Lists &);                                    \
  template void Stepper<dim>::factorise(double, const Lists &, const TimeStep *);                  \
  template Lists Stepper<dim>::correction(const Lists &, const Lists &);                           \
  template Lists Stepper<dim>::solve_stage(Lists &, const Lists &, double, const TimeStep &);      \
  template Lists Stepper<dim>::filtered(Lists);                                                    \
  template void Stepper<dim>::note_cost(unsigned);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
