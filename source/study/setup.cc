#include <layerfem/study/setup.h>

#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>
#include <layerfem/mesh/interval_mesh.h>
#include <layerfem/output/data_files.h>
#include <layerfem/postprocess/errors.h>
#include <layerfem/problem/given_solution.h>

#include <sys/resource.h>
#include <unistd.h>

#include <fstream>

namespace layerfem {
namespace {

constexpr unsigned adaptive_degree = 6;

/// The least of the machine's memory, the container's and the process's limit.
double memory_at_hand() {
  double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGE_SIZE));
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    bytes = std::min(bytes, static_cast<double>(limit.rlim_cur));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
    bytes = std::min(bytes, limit);
  return bytes;
}

void check_size(const Settings &settings, unsigned cells, unsigned degree, bool is_saddle_point) {
  const double entries_a_block = static_cast<double>(cells) * (degree + 1) * (degree + 1);
  const double entries = entries_a_block * (is_saddle_point ? 7 : 1);
  const double bytes = 400.0 * cells + 45 * entries;
  const std::string mesh = std::to_string(cells) + " cells";
  if (entries > limits::matrix_entries)
    settings.mesh.cells_entry.reject(mesh + " are beyond the limit of 32-bit matrix indices");
  static const double memory = memory_at_hand();
  if (bytes > memory)
    settings.mesh.cells_entry.reject(mesh + " need about " + rounded_text(bytes / 1e9) +
                                     " GB of memory; the limit here is " +
                                     rounded_text(memory / 1e9) + " GB");
  if (settings.errors.stability_constants && 1.0 * cells * degree > limits::stability_unknowns)
    settings.errors.stability_entry.reject(
        mesh + " of degree " + std::to_string(degree) + " are beyond the limit of " +
        std::to_string(limits::stability_unknowns) + " unknowns");
}

/// Evaluates the formulas that have a value on each cell.
void check_cell_formulas(const Settings &settings, const Problem<1> &problem,
                         const std::vector<double> &nodes, unsigned cells) {
  const auto largest_value = [&](const Entry &entry, bool may_be_negative) {
    const CellFormula<1> formula(entry, problem.scope, cells);
    double largest = 0;
    for (std::size_t i = 0; i + 1 < nodes.size(); ++i) {
      const Point<1> centre((nodes[i] + nodes[i + 1]) / 2);
      const double value = formula(centre, nodes[i + 1] - nodes[i]);
      if (value < 0 && !may_be_negative)
        entry.reject(in_quotes(entry.text) + " is negative at x = " + rounded_text(centre[0]) +
                     ". Its sign follows the flow by itself.");
      largest = std::max(largest, std::abs(value));
    }
    return largest;
  };
  const DiscretizationSettings &given = settings.discretization;
  Faults faults;
  for (const Entry *entry : {&given.bubble_weight, &given.delta, &given.load_delta})
    if (entry != &given.load_delta || !entry->text.empty())
      faults.check([&] { largest_value(*entry, false); });
  faults.check([&] {
    if (largest_value(settings.errors.region, true) == 0 && settings.mesh.tolerance == 0)
      settings.errors.region.reject(in_quotes(settings.errors.region.text) + " selects none of " +
                                    std::to_string(cells) + " cells");
  });
  faults.check([&] { ErrorMeter<1>(problem, settings.errors, cells); });
  faults.throw_if_any();
}

template <int dim>
void check_meshes(const Settings &settings, const Problem<dim> &problem) {
  for (const unsigned cells : settings.mesh.cells) {
    std::set<unsigned> degrees;
    for (const auto &name : settings.discretization.methods) {
      const Method &method = method_named(name);
      const auto form = method.weak_form<dim>({problem, settings.discretization, cells});
      check_size(settings, cells, degree_for(settings, method),
                 form->test_space() == TestSpace::next_degree);
      degrees.insert(degree_for(settings, method));
    }
    for (const unsigned degree : degrees)
      check_cell_formulas(settings, problem, interval_nodes(problem, settings.mesh, cells, degree),
                          cells);
  }
}

} // namespace

unsigned degree_for(const Settings &settings, const Method &method) {
  if (settings.discretization.degree > 0)
    return settings.discretization.degree;
  return settings.mesh.tolerance > 0 && method.has_higher_degrees ? adaptive_degree : 1;
}

void check_combinations(const Settings &settings) {
  Faults faults;
  std::vector<std::string> able;
  for (const auto &method : all_methods())
    if (method.has_higher_degrees)
      able.push_back(method.name);
  for (const auto &name : settings.discretization.methods)
    if (settings.discretization.degree > 1 && !method_named(name).has_higher_degrees)
      faults.add(settings.discretization.degree_entry.message(
          name + " has degree 1 only. Higher degrees are for " + joined(able, ", ") + "."));

  const auto columns = result_columns(settings.errors.columns());
  for (const auto &[name, formula] : settings.errors.custom_norms)
    for (const auto &column : {name, name + "_rate"})
      if (std::count(columns.begin(), columns.end(), column) > 1)
        faults.add(formula.message(in_quotes(column) + " is a column of results.csv already"));
  faults.throw_if_any();
}

template <int dim>
Setup<dim>::Setup(const Settings &settings, double epsilon)
    : problem(settings, epsilon), warnings(problem.warnings) {
  Faults faults;
  faults.check([&] {
    if (auto given = given_solution(problem, settings.problem, warnings))
      reference = {std::move(*given), "given"};
  });
  for (const auto &entry : settings.output.probes)
    faults.check([&] {
      probes.push_back(read_point<dim>(entry, problem.scope));
      for (int d = 0; d < dim; ++d)
        if (probes.back()[d] < problem.lower[d] || probes.back()[d] > problem.upper[d])
          entry.reject(in_quotes(entry.text) + " lies outside the domain");
    });
  if (settings.mesh.tolerance > 0 && problem.diffusion().is_zero())
    faults.add(settings.mesh.tolerance_entry.message(
        "without diffusion, as for eps = 0, there is no solution to converge to"));
  faults.check([&] { check_meshes(settings, problem); });
  faults.throw_if_any();
}

#define INSTANTIATE(dim) template struct Setup<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
