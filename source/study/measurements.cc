#include <layerfem/study/measurements.h>

#include <layerfem/equation/flow_checks.h>
#include <layerfem/postprocess/errors.h>
#include <layerfem/postprocess/quantities.h>
#include <layerfem/study/history.h>

namespace layerfem {

template <int dim>
std::map<std::string, Remark> measure_errors(const Case<dim> &the_case, std::size_t unknown,
                                             const Result<dim> &solved, ResultRow &row) {
  if (row.errors.empty())
    return {};
  const ErrorSettings &settings = the_case.settings.errors;
  const Reference<dim> &reference = *the_case.setup.references[unknown];
  row.errors = ErrorMeter<dim>(the_case.setup.system[unknown], settings, the_case.size().n())
                   .measure(solved.solution, reference.u);
  row.reference = reference.name();

  // The margins are there because noise spoils a rate well before it is as large as the error.
  const double floor =
      std::max({10 * solved.report.linear.uncertainty, solved.report.iteration_error(),
                1e-13 * Bounds{*row.min, *row.max}.magnitude(), 100 * reference.accuracy});
  std::map<std::string, Remark> remarks;
  const auto names = settings.columns();
  for (std::size_t i = 0; i < names.size(); ++i)
    if (!row.errors[i])
      remarks.insert(
          {"empty " + names[i],
           {true, names[i] + " has no finite value for " + row.subject() + ", and stays empty."}});
    else if (*row.errors[i] < floor)
      remarks.insert(
          {"floor",
           {false, "errors below about " + rounded_text(floor, 1) + ", as of " + row.subject() +
                       ", are near the rounding of the solve or the reference; their rates mean "
                       "little."}});
  return remarks;
}

template <int dim>
std::map<std::string, Remark> measure_quantities(const Case<dim> &the_case,
                                                 const Solutions<dim> &solutions,
                                                 const WeakForms<dim> &forms, ResultRows &rows) {
  const Setup<dim> &setup = the_case.setup;
  const double tolerance = the_case.settings.mesh.tolerance;
  std::map<std::string, Remark> remarks;
  std::vector<std::optional<Balance>> balances(rows.size());
  for (const Quantity &quantity :
       quantities(setup.system, setup.integrals, solutions, forms, &balances)) {
    ResultRow &row = rows[quantity.unknown];
    row.quantities.push_back(quantity);
    constexpr double least_doubt = 1e-7; // quadrature aims no higher for the data either
    if (const std::string subject = "the integral " + in_quotes(quantity.name);
        !std::isfinite(quantity.value))
      remarks.insert(
          {subject,
           {true, subject + " has no finite value for " + row.label + ", and stays empty."}});
    else if (quantity.doubt > std::max(least_doubt, tolerance) * quantity.scale)
      remarks.insert(
          {subject,
           {true, subject + " switches or is singular in u, and is integrated to only about " +
                      rounded_text(quantity.doubt, 1) + " for " + row.label + "."}});
  }
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const Equation<dim> &equation = setup.system[k];
    rows[k].probes = probe_values(setup, solutions[k]);
    auto &balance = rows[k].balance = balances[k];
    if (balance && !equation.is_conservative())
      for (const Well<dim> &well : pressure_wells(equation, setup.system)) {
        const double brought =
            well.rate * value_at(solutions[k], well.place, setup.system.domain());
        (brought > 0 ? balance->enters : balance->leaves) += std::abs(brought);
      }
    if (balance && !equation.is_conservative() &&
        (!equation.has_constant_velocity() || equation.velocity_needs_others()) &&
        std::abs(balance->left_over()) >
            std::max(least_imbalance, equation.velocity_needs_others() ? tolerance : 0) *
                balance->largest())
      remarks.insert(
          {"left over",
           {false, "in advective form, flow that appears or vanishes brings or takes " +
                       equation.name() + " with it. The balance shows that as left over."}});
  }
  add_lines(setup, solutions, rows);
  return remarks;
}

#define INSTANTIATE(dim)                                                                           \
  template std::map<std::string, Remark> measure_errors(const Case<dim> &, std::size_t,            \
                                                        const Result<dim> &, ResultRow &);         \
  template std::map<std::string, Remark> measure_quantities(                                       \
      const Case<dim> &, const Solutions<dim> &, const WeakForms<dim> &, ResultRows &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
