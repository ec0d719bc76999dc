#pragma once

#include <layerfem/output/folder.h>
#include <layerfem/output/report.h>
#include <layerfem/output/terminal.h>
#include <layerfem/postprocess/samples.h>

#include <optional>

namespace layerfem {

/// The name that tells a solve apart in file names.
std::string solve_name(const Settings &settings, const std::string &method, double epsilon,
                       unsigned cells);

/// The files that a run will write, but for the plots.
std::vector<std::string> planned_files(const Settings &settings, unsigned ranks);

/// Saves and prints each solve as it finishes, and writes the documents at the end.
class Recorder {
public:
  Recorder(const std::string &title, const Settings &settings,
           const std::vector<std::string> &coordinates, OutputFolder &folder, bool quiet);

  void progress(const std::string &text, bool is_long) { terminal.progress(text, is_long); }
  /// Only the first remark on a topic is kept.
  void remark(const std::string &topic, const Remark &remark);
  /// Saves one rank's part of a distributed solution, unless it is empty.
  void save_piece(const std::string &name, unsigned rank, const Samples &piece);
  /// If pieces were saved, `samples` only names the fields.
  void record(const Result &result, const std::optional<Samples> &samples,
              std::optional<Sketch> sketch);
  void finish(const std::vector<std::string> &all_methods);

  const std::vector<Result> &results() const { return report.results; }

private:
  std::vector<Figure> draw_figures(const std::vector<std::string> &all_methods);
  void print_probes();

  Report report;
  OutputFolder &folder;
  Terminal terminal;
  std::set<std::string> topics;
  GrowingFile results_file;
  std::optional<GrowingFile> probes_file;
  std::optional<GrowingFile> collection;
  std::size_t saved_solutions = 0;
  std::vector<std::string> pieces; ///< of the current solve
};

} // namespace layerfem
