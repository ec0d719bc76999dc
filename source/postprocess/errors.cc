#include <layerfem/postprocess/errors.h>

#include <layerfem/postprocess/error_sampler.h>

#include <deal.II/base/mpi.h>

namespace layerfem {
namespace {

/// The tally of all ranks' cells.
Tally combined(const Tally &own, MPI_Comm ranks) {
  const std::array<double, 5> numbers{own.squares, own.largest, own.spread.weight, own.spread.mean,
                                      own.spread.squares};
  std::vector<double> all(numbers.size() * dealii::Utilities::MPI::n_mpi_processes(ranks));
  MPI_Allgather(numbers.data(), numbers.size(), MPI_DOUBLE, all.data(), numbers.size(), MPI_DOUBLE,
                ranks);
  Tally sum;
  for (std::size_t i = 0; i < all.size(); i += numbers.size()) {
    sum.squares += all[i];
    sum.largest = std::max(sum.largest, all[i + 1]);
    sum.spread.add({all[i + 2], all[i + 3], all[i + 4]});
  }
  return sum;
}

/// What a custom norm may use: every norm, then the mean and h.
std::vector<std::string> custom_variables() {
  std::vector<std::string> names;
  for (const auto &norm : all_norms())
    names.push_back(norm.name);
  names.insert(names.end(), {"mean", "h"});
  return names;
}

} // namespace

template <int dim>
ErrorMeter<dim>::ErrorMeter(const Problem<dim> &problem, const ErrorSettings &settings,
                            unsigned cells)
    : problem(problem), settings(settings), region(settings.region, problem.scope, cells) {
  Scope scope = problem.scope;
  scope["n"] = cells;
  for (const auto &name : custom_variables())
    scope.erase(name);
  for (const auto &custom : settings.custom_norms)
    custom_norms.emplace_back(custom.formula, scope, custom_variables());
}

template <int dim>
std::vector<std::optional<double>> ErrorMeter<dim>::measure(const Solution<dim> &solution,
                                                            const Field<dim> &exact) const {
  const auto &norms = all_norms();
  std::vector<std::size_t> needed;
  for (std::size_t i = 0; i < norms.size(); ++i)
    if (std::count(settings.norms.begin(), settings.norms.end(), norms[i].name) > 0 ||
        std::any_of(custom_norms.begin(), custom_norms.end(),
                    [&](const auto &custom) { return custom.uses(norms[i].name); }))
      needed.push_back(i);

  const auto any_needs = [&](double Norm::*weight) {
    return dim > 1 &&
           std::any_of(needed.begin(), needed.end(), [&](auto i) { return norms[i].*weight > 0; });
  };
  ErrorSampler<dim> sampler(problem, solution, exact, settings.resolved,
                            any_needs(&Norm::form_supremum), any_needs(&Norm::transport_supremum));
  std::vector<Tally> tallies(norms.size());
  Tally region_tally; // the mean of the error, and the largest h
  const Mesh<dim> &mesh = solution.spaces->mesh();
  for (const auto &cell : mesh.own_cells()) {
    const auto geometry = mesh.geometry(cell);
    const bool counts = region(geometry.centre(), geometry.size()) != 0;
    region_tally.largest = std::max(region_tally.largest, geometry.size());
    if (!counts && dim > 1)
      continue;
    const CellError &error = sampler.on(cell); // in 1D the transport runs through every cell
    if (!counts)
      continue;
    for (const auto i : needed)
      norms[i].gather(error, tallies[i]);
    region_tally.spread.add(error.measure(), error.integral([](const auto &e) { return e.value; }) /
                                                 error.measure());
  }

  region_tally = combined(region_tally, mesh.communicator());
  const Spread &mean = region_tally.spread;
  const auto [form_square, transport_square] = sampler.supremum_squares();
  std::vector<double> values;
  for (std::size_t i = 0; i < norms.size(); ++i) {
    Tally tally = combined(tallies[i], mesh.communicator());
    tally.squares +=
        norms[i].form_supremum * form_square + norms[i].transport_supremum * transport_square;
    values.push_back(tally.norm());
  }
  values.insert(values.end(), {mean.mean, region_tally.largest});

  std::vector<std::optional<double>> result;
  const auto report = [&](double value) {
    result.push_back(mean.weight > 0 && std::isfinite(value) ? std::optional(value) : std::nullopt);
  };
  for (const auto &name : settings.norms)
    for (std::size_t i = 0; i < norms.size(); ++i)
      if (norms[i].name == name)
        report(values[i]);
  for (const auto &custom : custom_norms)
    report(custom.evaluate(values.data()));
  return result;
}

std::optional<double> convergence_rate(double coarse_error, double fine_error, double refinement) {
  if (coarse_error <= 0 || fine_error <= 0)
    return std::nullopt;
  return std::log(coarse_error / fine_error) / std::log(refinement);
}

#define INSTANTIATE(dim) template class ErrorMeter<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
