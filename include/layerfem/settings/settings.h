// A parameter file as plain values. Formulas stay text, because they are compiled for each eps.
#pragma once

#include <layerfem/formula/expression.h>
#include <layerfem/geometry/coarse_mesh.h>
#include <layerfem/input/declarations.h>
#include <layerfem/input/input_error.h>
#include <layerfem/input/text_file.h>
#include <layerfem/settings/equation_settings.h>
#include <layerfem/settings/mesh_size.h>
#include <layerfem/settings/named_formulas.h>
#include <layerfem/settings/sweep.h>

#include <filesystem>
#include <memory>
#include <string>
#include <vector>

namespace layerfem {

struct ProblemSettings {
  int dimension = 1;
  std::vector<double> epsilons;
  bool uses_epsilon = true; ///< in any formula
  std::vector<NamedFormula> constants;
  Sweep sweep;       ///< without eps, whose values go to `epsilons`
  SweptValues swept; ///< those that `constants` now has
  std::vector<Definition> definitions;
  std::vector<EquationSettings> equations; ///< one for each unknown
  bool has_names = false;                  ///< whether `Unknowns` lists them
  std::vector<NamedFormula> parts;         ///< of the boundary
  DataByName data;                         ///< from files, the mesh's included
  Entry data_entry;

  std::vector<std::string> unknown_names() const;
  /// The combinations of eps and the swept constants. eps changes slowest.
  std::size_t variants() const { return epsilons.size() * sweep.combinations(); }
};

/// The value of each is the power of the radius in its element of volume.
enum class Coordinates { cartesian, cylindrical, spherical };

enum class Grading { uniform, shishkin, bakhvalov };

struct MeshSettings {
  /// The place in `cells` of the mesh with the most cells.
  std::size_t finest() const;
  /// The number of cells for an item of `cells`.
  double cells_of(const MeshSize &size, int dim) const;

  /// For each method and variant.
  std::size_t solves() const { return cells.size() * (rounds + 1); }

  std::vector<MeshSize> cells; ///< `Cells`, or with a file `Refinements`
  std::shared_ptr<const CoarseMesh> file;
  Entry file_entry;
  Entry lower_corner, upper_corner;
  Coordinates coordinates = Coordinates::cartesian;
  std::array<bool, 3> periodic{}; ///< by direction
  Entry coordinates_entry;
  Grading grading = Grading::uniform;
  double tolerance = 0;
  unsigned max_unknowns = 0; ///< 0 is "auto"
  unsigned rounds = 0;
  double marking = 0.5;
  Entry cells_entry, grading_entry, tolerance_entry, rounds_entry;
};

struct DiscretizationSettings {
  std::vector<std::string> methods;
  unsigned degree = 0;      ///< 0 is "auto"
  bool is_adaptive = false; ///< whether Tolerance makes the meshes
  Entry bubble_weight, delta, load_delta;
  unsigned test_degree = 0; ///< 0 is "auto"
  bool is_free_at_inflow = false;
  Entry test_norm;
  Entry methods_entry, degree_entry, test_degree_entry;
};

enum class SolverType { automatic, block, uzawa, direct };

enum class Preconditioner { automatic, amesos, ml, ifpack, band_lu, frontal_lu };

struct SolverSettings {
  SolverType type = SolverType::automatic;
  Preconditioner preconditioner = Preconditioner::automatic;
  double tolerance = 1e-12;
  unsigned max_iterations = 1000;
  /// Whether Type = auto factorises a square system too, if the iterations that were asked for
  /// stall.
  bool has_last_resort = false;
};

struct TimeSettings {
  double end = 0;
  std::vector<double> outputs; ///< ascending, and the last is `end`
  double tolerance = 1e-5;
  double step = 0;
  Entry end_entry, outputs_entry, step_entry;

  bool is_on() const { return end > 0; }
};

struct ErrorSettings {
  std::vector<std::string> norms;
  std::vector<NamedFormula> custom_norms;
  Entry region;
  bool resolved = true;
  bool has_numerical_reference = false;
  bool stability_constants = false;
  Entry stability_entry;

  /// The names of all norms that a run reports, the custom ones last.
  std::vector<std::string> columns() const;
};

struct OutputSettings {
  Entry directory;
  bool solutions = true;
  bool report = true;
  bool binary_solutions = true;
  bool matrices = false;
  Entry matrices_entry;
  std::vector<Entry> probes;
  std::vector<Entry> fluxes;
  std::vector<NamedFormula> integrals, lines;

  bool has_quantities() const { return !fluxes.empty() || !integrals.empty(); }
};

struct Settings {
  ProblemSettings problem;

  MeshSettings mesh;
  DiscretizationSettings discretization;
  SolverSettings solver;
  TimeSettings time;
  ErrorSettings errors;
  OutputSettings output;

  std::vector<std::filesystem::path> input_files;
  std::string parameter_text; ///< a file that repeats the run
  std::string identity;       ///< the entries that a resumed run must share with the one before
  /// In time, checksums of what the mesh file and the data files hold.
  unsigned mesh_checksum = 0;
  unsigned data_checksum = 0;
  std::vector<std::string> warnings;

  std::size_t solves() const {
    return problem.variants() * mesh.solves() * discretization.methods.size();
  }
  /// As if the file had these constants, and no Sweep. Throws InputError.
  Settings with_constants(const SweptValues &values) const;
};

/// Reads and checks a parameter file. Adds its faults to `faults`, and puts defaults in the place
/// of faulty entries, so that further checks can follow. Throws only if those checks would mislead.
Settings read_settings(const InputFile &input, const std::vector<std::string> &overrides,
                       const Vocabulary &vocabulary, Faults &faults);

} // namespace layerfem
