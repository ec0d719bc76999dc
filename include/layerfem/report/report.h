// A run's results, and the pages that are made of them.
#pragma once

#include <layerfem/postprocess/result_row.h>
#include <layerfem/report/plot_data.h>
#include <layerfem/settings/settings.h>

#include <map>
#include <string>
#include <vector>

namespace layerfem {

/// All that the documents tell of a run.
struct Report {
  std::string title;
  const Settings &settings;
  std::vector<ResultRow> results;
  std::vector<Remark> remarks;
  std::map<std::size_t, PlotData> plot_data; ///< by the index of the result
  std::vector<std::string> conditions{};     ///< by boundary part
};

struct Figure {
  std::string name; ///< of its files under plots/
  std::string caption;
  std::optional<double> epsilon; ///< of the table that it belongs to
  bool is_wide;
  std::string script;
  std::string svg;          ///< empty until gnuplot has drawn it
  bool is_of_sweep = false; ///< and so of no table
};

/// The problem in words and formulas.
struct Statement {
  std::string equation;
  std::string latex_equation;
  std::vector<std::pair<std::string, std::string>> data; ///< a name, and the user's text for it
};

Statement statement_of(const Report &report);
/// For the terminal: the equation, and then a line with the data of each unknown.
std::vector<std::string> equation_lines(const Settings &settings);

std::string markdown_page(const Report &report);
std::string latex_page(const Report &report);
std::string html_page(const Report &report, const std::vector<Figure> &figures);

/// Whether the solves of this variant on this mesh get a plot. Large studies get a selection.
bool is_plotted(const Settings &settings, std::size_t variant, std::size_t cells);

/// The report's plots as gnuplot scripts.
std::vector<Figure> plan_figures(const Report &report, const std::vector<std::string> &all_methods);

} // namespace layerfem
