#pragma once

#include <functional>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

#define LAYERFEM_EXPORT __attribute__((visibility("default")))

/// layerfem as a library: parameters in, results and solutions out. A run writes no files.
namespace layerfem {

/// Bad input: a line for each fault, with its place, entry and cause.
class LAYERFEM_EXPORT InputError : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// The run was stopped at its caller's wish.
class LAYERFEM_EXPORT Interrupted : public std::runtime_error {
public:
  using std::runtime_error::runtime_error;
};

/// What belongs to one of the `Unknowns` of a solve. Row explains the members.
struct LAYERFEM_EXPORT UnknownValues {
  std::string name;
  std::map<std::string, std::string> columns; ///< empty in a Snapshot
  std::vector<double> probes;
  std::map<std::string, std::map<std::string, double>> quantities; ///< its fluxes

  double operator[](const std::string &column) const;
};

/// A transient solve at one of its output times. Row explains the members.
struct LAYERFEM_EXPORT Snapshot {
  double time = 0;
  std::map<std::string, std::vector<double>> solution;
  std::vector<unsigned> corners;
  std::vector<double> probes;
  std::map<std::string, std::map<std::string, double>> quantities;
  std::vector<UnknownValues> unknowns{};
  std::map<std::string, std::map<std::string, std::vector<double>>> lines{};
  std::string function{};

  std::vector<double> at(const std::vector<double> &points, const std::string &unknown = "") const;
};

/// One solve. In time, all but `history` is for the end.
struct LAYERFEM_EXPORT Row {
  /// The text of its line in results.csv, by column.
  std::map<std::string, std::string> columns;
  /// Values by point: "x", "y", "z", "u", and "exact" or "reference", "error" and "w" where they
  /// apply. In 1D the points ascend. Empty with `Solutions = false`, or if there is no solution.
  std::map<std::string, std::vector<double>> solution;
  /// The points of the cells, 2^dim each, with x running fastest.
  std::vector<unsigned> corners;
  /// u at each of the `Probes`.
  std::vector<double> probes;
  /// By the kind ("flux", "diffusive_flux" or "integral") and the name, as in quantities.csv.
  std::map<std::string, std::map<std::string, double>> quantities;
  /// By the name of one of the `Lines`, its columns "distance", "x", "y", "z" and "u".
  std::map<std::string, std::map<std::string, std::vector<double>>> lines;
  /// The output times that were reached, in order. Empty for a steady problem.
  std::vector<Snapshot> history{};
  /// Empty unless the file names its `Unknowns`. Then `solution` and `lines` have each by its name,
  /// `probes` is empty, and `quantities` has only the integrals. A column in which they differ is
  /// empty, but for the sum of "unknowns", and the largest "estimate" and count of steps.
  std::vector<UnknownValues> unknowns{};
  /// The keys of `lines`, in the order of the input.
  std::vector<std::string> line_names{};
  /// What `at` needs, in a form of its own.
  std::string function{};

  /// The finite element function at points, which have one coordinate after another. It is NaN
  /// outside the domain. Each call builds a search tree, so pass many points at once. Throws
  /// std::invalid_argument, also if `solution` is empty.
  std::vector<double> at(const std::vector<double> &points, const std::string &unknown = "") const;
  /// A column's number; NaN where it has none. Throws std::out_of_range for an unknown column.
  double operator[](const std::string &column) const;
  /// Throws std::out_of_range for a name that is not among the `Unknowns`.
  const UnknownValues &unknown(const std::string &name) const;
  /// If not, the column "status" says why.
  bool ok() const { return columns.at("status") == "ok"; }
};

struct LAYERFEM_EXPORT Results {
  std::vector<Row> rows;
  std::vector<std::string> warnings;  ///< doubts about the numbers
  std::vector<std::string> notes;     ///< help in reading them
  std::vector<std::string> journal{}; ///< what `save` needs, in a form of its own

  /// Writes all that the program would, without solving again, and returns any further warnings.
  /// Throws InputError if the folder is refused, and std::runtime_error if a file cannot be
  /// written.
  std::vector<std::string> save(const std::string &folder) const;
};

/// Solves all that the text of a parameter file asks for, with overrides like "Mesh/Cells=128".
/// Throws InputError. Calls from several threads take turns. It starts MPI unless the host has, and
/// throws std::runtime_error after MPI_Finalize, or in a process that was forked during a run.
LAYERFEM_EXPORT Results run(const std::string &parameters,
                            const std::vector<std::string> &overrides = {});

/// The same for a file, beside which its includes and its mesh are found.
LAYERFEM_EXPORT Results run_file(const std::string &path,
                                 const std::vector<std::string> &overrides = {});

/// The later runs of this thread call `should_stop` on it many times a second, and throw
/// Interrupted if it returns true. It must not start a run. An empty function ends this.
LAYERFEM_EXPORT void stop_when(std::function<bool()> should_stop);

} // namespace layerfem
