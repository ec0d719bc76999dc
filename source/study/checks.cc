#include <layerfem/study/checks.h>

#include <layerfem/adaptivity/adaptive_sizes.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/text.h>
#include <layerfem/mesh/grading.h>
#include <layerfem/output/data_files.h>
#include <layerfem/postprocess/errors.h>
#include <layerfem/runtime/memory.h>
#include <layerfem/runtime/ranks.h>

#include <set>

namespace layerfem {
namespace {

/// Returns the bytes that the solve will take, roughly. A square system has the test degree 0.
/// So many unknowns are solved for `together`.
double check_size(const Settings &settings, const MeshSize &size, unsigned degree,
                  unsigned test_degree, std::size_t together) {
  const int dim = settings.problem.dimension;
  const double cells = settings.mesh.cells_of(size, dim);
  const auto block = [&](unsigned p, unsigned q) {
    return static_cast<double>(together * together) * cells * std::pow((p + 1) * (q + 1) - 1, dim);
  };
  const double entries = test_degree > 0
                             ? block(test_degree, test_degree) + 2 * block(test_degree, degree) +
                                   2 * block(degree, degree)
                             : block(degree, degree);
  // The mesh and its tables grow with the cells' vertices, and the solver with the entries.
  const double bytes =
      120 * (1 << dim) * cells * static_cast<double>(settings.problem.equations.size()) +
      45 * entries;
  const std::string mesh = rounded_text(cells, 10) + " cells";
  if (entries > limits::matrix_entries)
    settings.mesh.cells_entry.reject(mesh + " are beyond the limit of 32-bit matrix indices");
  const double memory = memory_at_hand() * (dim > 1 ? ranks::machines() : 1);
  if (bytes > memory)
    settings.mesh.cells_entry.reject(mesh + " need about " + rounded_text(bytes / 1e9) +
                                     " GB of memory; the limit here is " +
                                     rounded_text(memory / 1e9) + " GB");
  const auto most = static_cast<double>(limits::stability_unknowns[dim - 1]);
  if (settings.errors.stability_constants && dim < 3 && cells * std::pow(degree, dim) > most)
    settings.errors.stability_entry.reject(mesh + " of degree " + std::to_string(degree) +
                                           " are beyond the limit of " + rounded_text(most, 10) +
                                           " unknowns");
  return bytes;
}

void check_test_degree(const Settings &settings, unsigned degree, unsigned test_degree) {
  const Entry &entry = settings.discretization.test_degree_entry;
  const std::string trial = "the trial space, of degree " + std::to_string(degree);
  if (test_degree < degree)
    entry.reject("is too small: the test space would be smaller than " + trial +
                 ", and could not determine u");
  if (test_degree == degree && settings.mesh.rounds > 0)
    entry.reject("is too small for Rounds: w needs a richer space than " + trial);
}

/// Calls `visit(centre, h)` for each cell of a box, or of the mesh file before it is refined.
/// May pass over cells on which `formula` has the same value as on the last.
template <int dim, typename Visit>
void visit_cells(const Equation<dim> &equation,
                 const std::array<std::vector<double>, std::size_t{dim}> &nodes,
                 const MeshSize &size, const CellFormula<dim> &formula, const Visit &visit) {
  if (equation.domain().file) {
    for (std::size_t i = 0; i < (formula.is_constant() ? 1 : equation.domain().file->cells.size());
         ++i)
      visit(equation.domain().file_cell(i).centre(),
            std::ldexp(equation.domain().file_cell(i).size(), -static_cast<int>(size.n())));
    return;
  }
  std::array<std::size_t, dim> counts;
  for (int d = 0; d < dim; ++d)
    counts[d] = formula.is_constant() ? 1 : size.along(d);
  double last_h = 0;
  for (const auto &place : Lattice<dim>(counts)) {
    Point<dim> centre;
    double h = 0;
    for (int d = 0; d < dim; ++d) {
      centre[d] = (nodes[d][place[d]] + nodes[d][place[d] + 1]) / 2;
      h = std::max(h, nodes[d][place[d] + 1] - nodes[d][place[d]]);
    }
    if (std::exchange(last_h, h) != h || formula.depends_on_centre())
      visit(centre, h);
  }
}

/// Evaluates the formulas that have a value on each cell.
template <int dim>
void check_cell_formulas(const Settings &settings, const System<dim> &system, const MeshSize &size,
                         unsigned degree) {
  const Equation<dim> &equation = system[0];
  const unsigned cells = size.n();
  std::array<std::vector<double>, dim> nodes;
  for (int d = 0; d < dim && !equation.domain().file; ++d)
    nodes[d] = box_nodes(system, settings.mesh, size.along(d), degree, d);
  const auto largest_value = [&](const Entry &entry, bool may_be_negative) {
    const CellFormula<dim> formula(entry, equation.scope(), cells);
    double largest = 0;
    visit_cells(equation, nodes, size, formula, [&](const Point<dim> &centre, double h) {
      const double value = formula(centre, h);
      if (!std::isfinite(value))
        entry.reject(in_quotes(entry.text) + " is not finite on the cell at " + point_text(centre));
      if (value < 0 && !may_be_negative)
        entry.reject(in_quotes(entry.text) + " is negative at " + point_text(centre) +
                     ". Its sign follows the flow by itself.");
      largest = std::max(largest, std::abs(value));
    });
    return largest;
  };
  const DiscretizationSettings &given = settings.discretization;
  Faults faults;
  for (const Entry *entry : {&given.bubble_weight, &given.delta, &given.load_delta})
    if (entry != &given.load_delta || !entry->text.empty())
      faults.check([&] { largest_value(*entry, false); });
  faults.check([&] {
    if (largest_value(settings.errors.region, true) == 0 && settings.mesh.tolerance == 0 &&
        !equation.domain().file)
      settings.errors.region.reject(in_quotes(settings.errors.region.text) +
                                    " selects none of the cells for n = " + std::to_string(cells));
  });
  faults.check([&] { ErrorMeter<dim>(equation, settings.errors, cells); });
  faults.throw_if_any();
}

} // namespace

unsigned degree_for(const Settings &settings, const Method &method, const MeshSize &size) {
  if (settings.discretization.degree > 0)
    return settings.discretization.degree;
  if (settings.mesh.tolerance == 0 || !method.has_higher_degrees)
    return 1;
  const int dim = settings.problem.dimension;
  if (settings.time.is_on())
    return moving_degree(dim, settings.mesh.tolerance);
  const double cells = settings.mesh.cells_of(first_size(dim, settings.mesh, size), dim);
  return dim == 1 ? 6 : guide_degree(dim, settings.mesh.tolerance, cells);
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

  for (const auto &name : settings.discretization.methods)
    if (settings.problem.dimension > method_named(name).highest_dimension)
      faults.add(settings.discretization.methods_entry.message(
          name + " is not available in this dimension. Use optimal-pg or supg."));
  if (settings.time.is_on() && settings.mesh.tolerance > 0) {
    const std::string cause =
        " with a Mesh/Tolerance in time, where the top coefficients of a degree "
        "of 4 or more steer the mesh. Use supg, or a given mesh.";
    for (const auto &name : settings.discretization.methods)
      if (!method_named(name).has_higher_degrees)
        faults.add(settings.discretization.methods_entry.message(name + " cannot be used" + cause));
    if (const unsigned degree = settings.discretization.degree; degree > 0 && degree < 4)
      faults.add(settings.discretization.degree_entry.message("is too low" + cause));
  }
  if (settings.errors.stability_constants && settings.problem.dimension > 2)
    faults.add(settings.errors.stability_entry.message("is available in 1D and 2D only"));

  const auto columns = result_columns(settings);
  for (const auto &[name, formula] : settings.errors.custom_norms)
    for (const auto &column : {name, name + "_rate"})
      if (std::count(columns.begin(), columns.end(), column) > 1)
        faults.add(formula.message(in_quotes(column) + " is a column of results.csv already"));
  const Sweep &sweep = settings.problem.sweep;
  for (const std::string &header : {joined(columns, ","), probe_header(settings),
                                    quantity_header(settings), sample_header(settings)})
    for (const std::string &name : sweep.names())
      if (const auto names = split(header, ','); std::count(names.begin(), names.end(), name) > 1)
        faults.add(sweep.entry.message(in_quotes(name) +
                                       " is a column of the tables already. Rename the constant."));
  faults.throw_if_any();
}

template <int dim>
double check_meshes(const Settings &settings, const System<dim> &system) {
  double bytes = 0;
  for (const MeshSize &given : settings.mesh.cells) {
    const MeshSize size = first_size(dim, settings.mesh, given);
    std::set<unsigned> degrees;
    for (const auto &name : settings.discretization.methods) {
      const Method &method = method_named(name);
      const auto form = method.weak_forms(system, settings.discretization, size.n())[0];
      const unsigned degree = degree_for(settings, method, size);
      const unsigned test_degree = form->test_space() == TestSpace::saddle_point
                                       ? form->least_squares().degree_above(degree)
                                       : 0;
      if (test_degree > 0)
        check_test_degree(settings, degree, test_degree);
      bytes =
          std::max(bytes, check_size(settings, size, degree, test_degree, system.largest_group()));
      degrees.insert(degree);
    }
    for (const unsigned degree : degrees)
      check_cell_formulas(settings, system, size, degree);
  }
  return bytes;
}

#define INSTANTIATE(dim) template double check_meshes(const Settings &, const System<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
