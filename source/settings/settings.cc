#include <layerfem/settings/settings.h>

#include <layerfem/data/data_file.h>
#include <layerfem/input/checksum.h>
#include <layerfem/input/limits.h>
#include <layerfem/input/parameter_file.h>
#include <layerfem/input/text.h>
#include <layerfem/settings/constants.h>
#include <layerfem/settings/time_settings.h>
#include <layerfem/settings/values.h>

namespace layerfem {
namespace {

template <typename Read>
auto filled_list(const Entry &entry, const Read &read) {
  if (entry.text.empty())
    entry.reject("a value is missing");
  return distinct_list(entry, read);
}

/// `names` are in the order of the enumeration.
template <typename Enumeration>
Enumeration enumerator(const Entry &entry, const std::vector<std::string> &names,
                       const std::string &kind) {
  return static_cast<Enumeration>(
      std::find(names.begin(), names.end(), choice(entry, names, kind)) - names.begin());
}

/// Reads one entry after another, and goes on after a fault.
struct Reader {
  const EntryTable &file;
  const Vocabulary &vocabulary;
  Faults &faults;

  template <typename Value, typename Read>
  bool get(const std::string &name, Value &value, const Read &read) const {
    const bool is_good = faults.check([&] { value = read(file[name]); });
    if (!is_good)
      value = read(file.default_of(name));
    return is_good;
  }

  /// Returns whether the dimension, the constants and the parts are known.
  bool read(ProblemSettings &problem) const {
    const bool has_dimension = get("Problem/Dimension", problem.dimension, [](const Entry &entry) {
      return static_cast<int>(whole_number(entry, 1, 3));
    });
    get("Problem/Epsilon", problem.epsilons, [](const Entry &entry) {
      check_list_commas(entry, false);
      return filled_list(entry, non_negative_number);
    });
    const bool has_constants = get("Problem/Constants", problem.constants, [&](const Entry &entry) {
      return definitions(entry, ',', '=', {});
    });
    const bool has_sweep = get("Problem/Sweep", problem.sweep, read_sweep) &&
                           faults.check([&] { take_epsilons_from_sweep(problem); });
    set_constants(problem, problem.sweep.combination(0));
    problem.data_entry = file["Problem/Data"];
    const bool has_parts = get("Boundary/Parts", problem.parts, [](const Entry &entry) {
      return definitions(entry, ';', ':',
                         {"left", "right", "bottom", "top", "front", "back", "all"});
    });
    return has_dimension && has_constants && has_sweep && has_parts;
  }

  /// After the constants and the data, whose names are taken. Returns whether the names are known.
  bool read_equations(ProblemSettings &problem) const {
    std::vector<std::string> taken;
    for (const auto &constant : problem.constants)
      taken.push_back(constant.name);
    for (const auto &[name, values] : problem.data)
      taken.push_back(name);
    std::vector<std::string> names;
    const bool knows_unknowns = faults.check([&] { names = unknown_names(file, taken); });
    problem.has_names = !names.empty();
    for (const std::string &name : problem.has_names ? names : std::vector<std::string>{""}) {
      problem.equations.push_back(read_equation_settings(file, name, faults));
      for (const char *axis : {"x", "y", "z"})
        taken.push_back((name.empty() ? "u" : name + "_") + axis);
      taken.push_back(problem.equations.back().name);
    }
    taken.emplace_back("t");
    return get("Problem/Definitions", problem.definitions,
               [&](const Entry &entry) { return read_definitions(entry, taken); }) &&
           knows_unknowns;
  }

  void read(MeshSettings &mesh, int dimension) const {
    get("Mesh/Cells", mesh.cells, [&](const Entry &entry) {
      check_list_commas(entry, true);
      return filled_list(entry, [&](const Entry &item) { return box_size(item, dimension); });
    });
    get("Mesh/Grading", mesh.grading, [](const Entry &entry) {
      return enumerator<Grading>(entry, {"uniform", "shishkin", "bakhvalov"}, "grading");
    });
    get("Mesh/Tolerance", mesh.tolerance, [](const Entry &entry) {
      const double tolerance = non_negative_number(entry);
      if (tolerance >= 1)
        entry.reject("is relative to max |u|, and must be below 1");
      return tolerance;
    });
    get("Mesh/Max unknowns", mesh.max_unknowns, [](const Entry &entry) {
      return folded(entry.text) == "auto" ? 0 : whole_number(entry, 1, limits::count);
    });
    get("Mesh/Rounds", mesh.rounds,
        [](const Entry &entry) { return whole_number(entry, 0, limits::rounds); });
    get("Mesh/Marking", mesh.marking, [](const Entry &entry) {
      const double share = non_negative_number(entry);
      if (share == 0 || share > 1)
        entry.reject("is a share, and must be above 0 and at most 1");
      return share;
    });
    get("Problem/Coordinates", mesh.coordinates, [&](const Entry &entry) {
      const auto kind = enumerator<Coordinates>(entry, {"cartesian", "cylindrical", "spherical"},
                                                "kind of coordinates");
      if (kind != Coordinates::cartesian && dimension + static_cast<int>(kind) > 3)
        entry.reject(kind == Coordinates::spherical
                         ? "spherical is for Dimension = 1. In 2D, use cylindrical."
                         : "cylindrical is for Dimension = 1 or 2. In 3D, use cartesian.");
      return kind;
    });
    get("Boundary/Periodic", mesh.periodic, [&](const Entry &entry) {
      std::array<bool, 3> periodic{};
      for (const auto &name : distinct_list(entry, [&](const Entry &item) {
             return choice(item, coordinate_names(dimension), "direction");
           }))
        periodic[name[0] - 'x'] = true;
      if (!entry.text.empty() && !file["Mesh/File"].text.empty())
        entry.reject("is for a box, and cannot join the sides of a mesh File");
      if (mesh.coordinates != Coordinates::cartesian && periodic[dimension - 1])
        entry.reject("the radius cannot be periodic");
      return periodic;
    });
    mesh.coordinates_entry = file["Problem/Coordinates"];
    mesh.lower_corner = file["Mesh/Lower corner"];
    mesh.upper_corner = file["Mesh/Upper corner"];
    mesh.cells_entry = file["Mesh/Cells"];
    mesh.grading_entry = file["Mesh/Grading"];
    mesh.tolerance_entry = file["Mesh/Tolerance"];
    mesh.rounds_entry = file["Mesh/Rounds"];
  }

  /// A file takes the place of the box, and its refinements that of the cell counts.
  void read_mesh_file(MeshSettings &mesh, int dimension) const {
    const Entry &refinements = file["Mesh/Refinements"];
    mesh.file_entry = file["Mesh/File"];
    if (mesh.file_entry.text.empty()) {
      if (refinements.text != "0")
        faults.add(refinements.message("is for a mesh File. A box takes Cells."));
      return;
    }
    for (const auto &declaration : declarations(vocabulary))
      for (const char *key : {"Cells", "Lower corner", "Upper corner", "Grading"})
        if (declaration.key == key &&
            folded(file[declaration.name()].text) != declaration.default_value)
          faults.add(
              file[declaration.name()].message("is for a box, and has no effect on a mesh File"));
    mesh.cells_entry = refinements;
    get(refinements.name, mesh.cells, [](const Entry &entry) {
      return filled_list(entry,
                         [](const Entry &item) { return MeshSize(whole_number(item, 0, 15)); });
    });

    try {
      mesh.file =
          std::make_shared<CoarseMesh>(coarse_mesh(read_gmsh({mesh.file_entry.text}), dimension));
    } catch (const InputError &error) {
      mesh.file_entry.reject(error.what());
    }
  }

  /// The variables from `Data`, and the materials of the mesh file.
  void read_data(Settings &settings) const {
    ProblemSettings &problem = settings.problem;
    std::vector<std::string> constants;
    for (const auto &constant : problem.constants)
      constants.push_back(constant.name);
    std::vector<DataFile> files;
    for (const auto &path : paths_in(problem.data_entry.text))
      try {
        const DataFile &data = files.emplace_back(read_data_file({path}, problem.dimension));
        settings.input_files.emplace_back(path);
        settings.input_files.insert(settings.input_files.end(), data.pieces.begin(),
                                    data.pieces.end());
        for (const auto &warning : data.warnings)
          settings.warnings.push_back(problem.data_entry.message(warning));
      } catch (const InputError &error) {
        problem.data_entry.reject(error.what());
      }
    add_variables(files, problem.data);
    for (const auto &[name, values] : problem.data)
      if (name == "eps" || name == "pi" || std::count(constants.begin(), constants.end(), name) > 0)
        settings.warnings.push_back(problem.data_entry.message(values->file + ": the constant " +
                                                               in_quotes(name) +
                                                               " hides the variable of that name"));
    if (settings.mesh.file)
      add_materials(settings.mesh.file, settings.mesh.file_entry.text, problem.dimension, constants,
                    problem.data);
  }

  void read(DiscretizationSettings &discretization) const {
    get("Discretization/Methods", discretization.methods, [&](const Entry &entry) {
      return filled_list(entry, [&](const Entry &item) {
        return choice(item, names_of(vocabulary.methods), "method");
      });
    });
    get("Discretization/Degree", discretization.degree, [](const Entry &entry) {
      return folded(entry.text) == "auto" ? 0 : whole_number(entry, 1, limits::degree);
    });
    get("Discretization/Test degree", discretization.test_degree, [](const Entry &entry) {
      return folded(entry.text) == "auto" ? 0 : whole_number(entry, 1, limits::degree + 1);
    });
    get("Discretization/Test boundary", discretization.is_free_at_inflow, [](const Entry &entry) {
      return choice(entry, {"dirichlet", "outflow"}, "test boundary") == "outflow";
    });
    discretization.test_norm = file["Discretization/Test norm"];
    discretization.test_degree_entry = file["Discretization/Test degree"];
    discretization.methods_entry = file["Discretization/Methods"];
    discretization.degree_entry = file["Discretization/Degree"];
    discretization.bubble_weight = file["Discretization/Bubble weight"];
    discretization.delta = file["Discretization/Delta"];
    discretization.load_delta = file["Discretization/Load delta"];
  }

  void read(SolverSettings &solver, int dim) const {
    get("Solver/Type", solver.type, [](const Entry &entry) {
      return enumerator<SolverType>(entry, {"auto", "block", "uzawa", "direct"}, "solver");
    });
    get("Solver/Preconditioner", solver.preconditioner, [dim](const Entry &entry) {
      const auto choice = enumerator<Preconditioner>(
          entry, {"auto", "amesos", "ml", "ifpack", "band-lu", "frontal-lu"}, "preconditioner");
      if (choice == (dim == 1 ? Preconditioner::frontal_lu : Preconditioner::band_lu))
        entry.reject("band-lu is for 1D, and frontal-lu for 2D and 3D.");
      return choice;
    });
    get("Solver/Tolerance", solver.tolerance, proper_fraction);
    get("Solver/Max iterations", solver.max_iterations,
        [](const Entry &entry) { return whole_number(entry, 1, limits::count); });
  }

  void read(ErrorSettings &errors) const {
    const auto norms = names_of(vocabulary.norms);
    get("Errors/Norms", errors.norms, [&](const Entry &entry) {
      return distinct_list(entry, [&](const Entry &item) { return choice(item, norms, "norm"); });
    });
    get("Errors/Custom norms", errors.custom_norms,
        [&](const Entry &entry) { return definitions(entry, ';', ':', norms); });
    get("Errors/Quadrature", errors.resolved, [](const Entry &entry) {
      return choice(entry, {"resolved", "gauss"}, "quadrature") == "resolved";
    });
    get("Errors/Reference", errors.has_numerical_reference, [](const Entry &entry) {
      return choice(entry, {"auto", "numerical"}, "reference") == "numerical";
    });
    get("Errors/Stability constants", errors.stability_constants, boolean);
    errors.region = file["Errors/Region"];
    errors.stability_entry = file["Errors/Stability constants"];
  }

  void read(OutputSettings &output) const {
    output.directory = file["Output/Directory"];
    get("Output/Solutions", output.solutions, boolean);
    get("Output/Binary solutions", output.binary_solutions, boolean);
    get("Output/Report", output.report, boolean);
    get("Output/Matrices", output.matrices, boolean);
    output.matrices_entry = file["Output/Matrices"];
    get("Output/Probes", output.probes, [](const Entry &entry) { return items(entry, ';'); });
    get("Output/Fluxes", output.fluxes, [](const Entry &entry) {
      const auto parts = distinct_list(entry, [](const Entry &item) { return item.text; });
      check_item_count(entry, parts.size(), limits::quantities);
      return items(entry, ',');
    });
    get("Output/Integrals", output.integrals,
        [](const Entry &entry) { return named_results(entry, "name: expression"); });
    get("Output/Lines", output.lines,
        [](const Entry &entry) { return named_results(entry, "name: point -> point"); });
  }
};

} // namespace

std::vector<std::string> ProblemSettings::unknown_names() const {
  std::vector<std::string> names;
  names.reserve(equations.size());
  for (const EquationSettings &equation : equations)
    names.push_back(equation.name);
  return names;
}

std::size_t MeshSettings::finest() const {
  return std::max_element(cells.begin(), cells.end(),
                          [](const auto &one, const auto &other) {
                            const auto dim =
                                static_cast<int>(std::max(one.counts.size(), other.counts.size()));
                            return one.cells(dim) < other.cells(dim);
                          }) -
         cells.begin();
}

double MeshSettings::cells_of(const MeshSize &size, int dim) const {
  return file ? std::ldexp(file->cells.size(), static_cast<int>(size.n()) * dim) : size.cells(dim);
}

std::vector<std::string> ErrorSettings::columns() const {
  auto names = norms;
  for (const auto &custom : custom_norms)
    names.push_back(custom.name);
  return names;
}

Settings Settings::with_constants(const SweptValues &values) const {
  Settings own = *this;
  set_constants(own.problem, values);
  own.problem.sweep = {};
  Faults faults;
  read_times(own, faults);
  if (own.time.is_on() != time.is_on())
    faults.add(time.end_entry.message("is 0 for only some values of the Sweep"));
  faults.throw_if_any();
  return own;
}

Settings read_settings(const InputFile &input, const std::vector<std::string> &overrides,
                       const Vocabulary &vocabulary, Faults &faults) {
  const auto [file, files] = read_parameter_file(input, overrides, vocabulary, faults);
  const Reader reader{file, vocabulary, faults};
  Settings settings;
  const bool knows_names = reader.read(settings.problem);

  reader.read(settings.mesh, settings.problem.dimension);
  const bool knows_domain =
      faults.check([&] { reader.read_mesh_file(settings.mesh, settings.problem.dimension); });
  settings.input_files = files;
  const bool knows_data = faults.check([&] { reader.read_data(settings); });
  const bool knows_unknowns = reader.read_equations(settings.problem);
  reader.read(settings.discretization);
  settings.discretization.is_adaptive = settings.mesh.tolerance > 0;
  reader.read(settings.solver, settings.problem.dimension);
  read_time(file, settings, faults);
  reader.read(settings.errors);
  reader.read(settings.output);
  const std::size_t cases = settings.solves();
  if (cases > limits::cases)
    faults.add(file["Mesh/Cells"].message("with Epsilon, Sweep and Methods this makes " +
                                          std::to_string(cases) + " solves; the limit is " +
                                          std::to_string(limits::cases)));
  if (!knows_names || !knows_unknowns || !knows_domain || !knows_data || cases > limits::cases)
    faults.throw_if_any();
  const MeshSettings &mesh = settings.mesh;
  if (settings.time.is_on()) {
    const auto &all = settings.input_files; // the parameter files, then the data files
    const auto first_data = all.begin() + static_cast<std::ptrdiff_t>(files.size());
    settings.data_checksum = checksum_of_files({first_data, all.end()});
    settings.mesh_checksum = checksum_of_files({mesh.file_entry.text});
  }
  if (mesh.file) {
    settings.input_files.emplace_back(mesh.file_entry.text);
    for (const auto &warning : mesh.file->warnings)
      settings.warnings.push_back(mesh.file_entry.message(mesh.file_entry.text + ": " + warning));
  } else
    for (const auto &item : split(mesh.cells_entry.text, ','))
      if (looks_like_counts(item, settings.problem.dimension))
        settings.warnings.push_back(mesh.cells_entry.message(
            in_quotes(item) + " is a product, and gives that many cells in every direction. For a "
                              "count per direction, join them by the letter x."));
  if (file.is_empty())
    settings.warnings.push_back(input.name() +
                                ": sets no entry, so the default problem is solved.");
  settings.problem.uses_epsilon = is_in_a_formula("eps", file, settings.problem);
  warn_of_idle_constants(file, settings);
  auto values = file.values();
  // The default Dirichlet values give way to a Neumann condition or a flux on `all`.
  if (!settings.problem.has_names)
    values["Boundary/Dirichlet"] = settings.problem.equations[0].boundary.dirichlet_entry.text;
  settings.parameter_text = parameter_text(vocabulary, "prm", values);
  return settings;
}

} // namespace layerfem
