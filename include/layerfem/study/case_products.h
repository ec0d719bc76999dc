// What a solve hands to the study's listener.
#pragma once

#include <layerfem/postprocess/grid_data.h>
#include <layerfem/postprocess/result_row.h>
#include <layerfem/report/plot_data.h>

#include <map>

namespace layerfem {

/// All that one solve leaves behind.
struct CaseProducts {
  ResultRows rows;
  std::optional<GridData> grid;                ///< of this rank's cells
  std::vector<PlotData> plots;                 ///< by unknown, or none
  std::map<std::string, Remark> remarks;       ///< by topic
  std::map<std::string, std::string> matrices; ///< see matrix_files
  std::string function; ///< a packed PlainFunction, if the listener keeps them
};

/// What a transient solve leaves behind at an output time.
struct Frame {
  ResultRows rows; ///< with only what tells the solve apart, the probes, quantities and lines
  std::size_t number = 0; ///< from 0
  double time = 0;
  std::optional<GridData> grid;  ///< of this rank's cells
  bool is_on_disk = false;       ///< from the run that this one resumes
  std::vector<PlotData> plots{}; ///< by unknown, at a few of the times
  std::string function{};

  /// Of its files under solutions/, without an extension.
  std::string name() const {
    const std::string digits = std::to_string(number + 1);
    return rows[0].name + "/" + std::string(digits.size() < 5 ? 5 - digits.size() : 0, '0') +
           digits;
  }
};

} // namespace layerfem
