// Writing a run's files, and printing its tables.
#pragma once

#include <layerfem/output/folder.h>
#include <layerfem/output/terminal.h>
#include <layerfem/report/report.h>
#include <layerfem/study/listener.h>

#include <optional>

namespace layerfem {

/// Visits the name of each solve's files, with the settings for its swept values.
void for_each_solve(const Settings &settings,
                    const std::function<void(const Settings &, const std::string &)> &visit);

/// The files that a run will write, but for the plots.
std::vector<std::string> planned_files(const Settings &settings, unsigned ranks);

/// Saves and prints each solve as it finishes, and writes the documents at the end.
class Recorder : public Listener {
public:
  Recorder(const std::string &title, const Settings &settings, OutputFolder &folder,
           Verbosity verbosity, double seconds_of_reading = 0);

  void progress(const std::string &text, bool is_long) override {
    terminal.progress(text, is_long);
  }
  void begin(Phase phase) override { clock.enter(phase); }
  void conditions(const std::vector<std::string> &lines) override;
  void remark(const Remark &remark) override { report.remarks.push_back(remark); }
  std::string claim_pieces(const std::string &name, const std::vector<unsigned> &ranks) override;
  void record_frame(Frame frame) override;
  bool keeps_states() const override { return report.settings.output.solutions; }
  void save_state(const std::string &name, const std::string &text) override;
  std::string saved_state(const std::string &name) const override;
  void record(CaseProducts products) override;
  /// Whether no solution was lost on its way to the disk.
  bool has_saved_all() const { return all_saved; }

  /// Returns the warnings that only came with the plots.
  std::vector<std::string> finish(const std::vector<std::string> &all_methods);

private:
  /// Returns the file that ParaView opens.
  std::string save_grid(const std::string &stem, const GridData &grid);
  void record_lines(const Frame &frame);
  void keep_plots(Frame &frame);
  void add_to_collections(const std::string &name, const std::string &file);
  std::vector<Figure> draw_figures(const std::vector<std::string> &all_methods);
  void print_probes();
  void print_quantities();

  Report report;
  OutputFolder &folder;
  Terminal terminal;
  PhaseClock clock;

  GrowingFile results_file;
  std::optional<GrowingFile> probes_file;
  std::optional<GrowingFile> quantities_file;
  std::optional<GrowingFile> lines_file, lines_in_time;
  std::optional<GrowingFile> collection; ///< solution.pvd
  std::optional<GrowingFile> blocks;     ///< solves.vtm
  std::optional<GrowingFile> steps;      ///< steps.pvd
  std::optional<GrowingFile> animation;  ///< of the current solve
  std::size_t solves = 0, saved_solutions = 0;
  bool all_saved = true;
  std::vector<std::string> pieces;            ///< of the current solve
  std::vector<std::vector<PlotData>> earlier; ///< its plots in time, by unknown
  std::set<double> ends;                      ///< in time, of all solves
};

} // namespace layerfem
