#include <layerfem/study/recorder.h>

#include <layerfem/input/text.h>
#include <layerfem/output/collections.h>
#include <layerfem/output/data_files.h>
#include <layerfem/output/quantity_table.h>
#include <layerfem/output/vtu.h>
#include <layerfem/postprocess/matrix_files.h>
#include <layerfem/report/gnuplot.h>
#include <layerfem/report/plot_file.h>
#include <layerfem/study/pieces.h>
#include <layerfem/study/solve_name.h>
#include <layerfem/study/state_file.h>

namespace layerfem {
namespace {

/// Longer lists would push the results off the screen, and are left to the files.
constexpr std::size_t most_printed_probes = 24;
constexpr std::size_t most_printed_quantities = 60;

GrowingFile begin_run(const Settings &settings, OutputFolder &folder) {
  folder.clear();
  folder.write("parameters.prm", settings.parameter_text);
  return folder.start("results.csv", joined(result_columns(settings), ",") + "\n");
}

std::string matrix_file(const std::string &solve, const std::string &end) {
  return "matrices/" + solve + "-" + end;
}

std::string step_file(const std::string &name) {
  return "steps/" + name + ".vtm";
}

// A resumed run takes these two from the one before.
std::string lines_file_of(const Frame &frame) {
  return "solutions/" + frame.name() + ".lines";
}

std::string plot_file_of(const Frame &frame) {
  return "solutions/" + frame.name() + ".plot";
}

} // namespace

void for_each_solve(const Settings &settings,
                    const std::function<void(const Settings &, const std::string &)> &visit) {
  const Sweep &sweep = settings.problem.sweep;
  for (std::size_t i = 0; i < sweep.combinations(); ++i) {
    const Settings own = settings.with_constants(sweep.combination(i));
    for (const double epsilon : own.problem.epsilons)
      for (const auto &method : own.discretization.methods)
        for (const MeshSize &size : own.mesh.cells)
          for (unsigned round = 0; round <= own.mesh.rounds; ++round)
            visit(own, SolveName(own, method, epsilon, size, round).file);
  }
}

std::vector<std::string> planned_files(const Settings &settings, unsigned ranks) {
  std::vector<std::string> names{"parameters.prm", "results.csv", "results.md", "results.tex"};
  if (!settings.output.probes.empty())
    names.emplace_back("probes.csv");
  if (settings.output.has_quantities())
    names.emplace_back("quantities.csv");
  if (!settings.output.lines.empty())
    names.emplace_back("lines.csv");
  if (!settings.output.lines.empty() && settings.time.is_on())
    names.emplace_back("lines-in-time.csv");
  if (settings.output.report)
    names.emplace_back("report.html");
  if (settings.output.matrices)
    for_each_solve(settings, [&](const Settings &, const std::string &solve) {
      for (const char *end : matrix_file_ends)
        names.push_back(matrix_file(solve, end));
    });
  if (!settings.output.solutions)
    return names;
  names.insert(names.end(), {"solution.pvd", "solves.vtm", "steps.pvd"});
  const bool has_pieces = ranks > 1 && settings.problem.dimension > 1;
  const auto add_grid = [&](const std::string &name) {
    names.push_back("solutions/" + name + (has_pieces ? ".pvtu" : ".vtu"));
    if (settings.problem.dimension == 1)
      names.push_back("solutions/" + name + ".csv");
    for (unsigned rank = 0; has_pieces && rank < ranks; ++rank)
      names.push_back("solutions/" + piece_file(name, rank));
  };
  for_each_solve(settings, [&](const Settings &own, const std::string &solve) {
    names.push_back(step_file(solve));
    add_grid(solve);
    Frame frame;
    frame.rows.emplace_back().name = solve;
    for (; frame.number < own.time.outputs.size(); ++frame.number) {
      add_grid(frame.name());
      names.insert(names.end(), {lines_file_of(frame), plot_file_of(frame)});
    }
    if (settings.time.is_on())
      names.insert(names.end(), {"solutions/" + solve + ".pvd", state_file(solve)});
  });
  return names;
}

Recorder::Recorder(const std::string &title, const Settings &settings, OutputFolder &folder,
                   Verbosity verbosity, double seconds_of_reading)
    : report{title, settings, {}, {}, {}}, folder(folder), terminal(settings, verbosity),
      clock(seconds_of_reading), results_file(begin_run(settings, folder)) {
  if (!settings.output.probes.empty())
    probes_file = folder.start("probes.csv", probe_header(settings));
  if (settings.output.has_quantities())
    quantities_file = folder.start("quantities.csv", quantity_header(settings));
  if (!settings.output.lines.empty())
    lines_file = folder.start("lines.csv", sample_header(settings));
  if (lines_file && settings.time.is_on())
    lines_in_time = folder.start("lines-in-time.csv", sample_header(settings, true));
  if (settings.output.solutions) {
    collection = folder.start("solution.pvd", pvd_header, pvd_footer);
    blocks = folder.start("solves.vtm", vtm_header, vtm_footer);
    steps = folder.start("steps.pvd", pvd_header, pvd_footer);
  }
  const std::vector<std::string> lines = equation_lines(settings);
  terminal.line(title + ": " + lines[0]);
  for (std::size_t k = 1; k < lines.size(); ++k)
    terminal.line("  " + printable(lines[k]));
}

void Recorder::conditions(const std::vector<std::string> &lines) {
  report.conditions = lines;
  for (const auto &line : lines)
    terminal.line("  on " + printable(line));
}

std::string Recorder::claim_pieces(const std::string &name, const std::vector<unsigned> &ranks) {
  for (const unsigned rank : ranks) {
    pieces.push_back(std::filesystem::path(piece_file(name, rank)).filename());
    folder.reserve("solutions/" + piece_file(name, rank));
  }
  return std::filesystem::absolute(folder.path() / "solutions");
}

std::string Recorder::save_grid(const std::string &stem, const GridData &grid) {
  std::string file = stem + (pieces.empty() ? ".vtu" : ".pvtu");
  folder.write(file, pieces.empty() ? grid_vtu(grid, report.settings.output.binary_solutions)
                                    : grid_pvtu(grid, pieces));
  if (grid.coordinates.size() == 1)
    folder.write(stem + ".csv", grid_csv(grid));
  return file;
}

void Recorder::record_frame(Frame frame) {
  const Phase before = clock.enter(Phase::writing);
  const ResultRow &row = frame.rows[0];
  const double time = frame.time;
  if (const std::string stem = "solutions/" + frame.name(); frame.grid || frame.is_on_disk) {
    const std::string file = frame.grid ? save_grid(stem, *frame.grid)
                                        : stem + (folder.has(stem + ".pvtu") ? ".pvtu" : ".vtu");
    pieces.clear();
    if (frame.number == 0)
      animation = folder.start("solutions/" + row.name + ".pvd", pvd_header, pvd_footer);
    animation->append(pvd_line(0, row.name, file.substr(file.find('/') + 1), time));
    collection->append(pvd_line(solves, row.name, file, time));
  }
  if (probes_file)
    probes_file->append(probe_lines(frame.rows, time));
  if (quantities_file)
    quantities_file->append(quantity_lines(frame.rows, time));
  if (lines_in_time)
    record_lines(frame);
  keep_plots(frame);
  clock.enter(before);
}

void Recorder::record_lines(const Frame &frame) {
  const std::string header = sample_header(report.settings, true);
  const std::string text = frame.is_on_disk ? folder.kept_text(lines_file_of(frame))
                                            : header + sample_lines(frame.rows, frame.time);
  if (!frame.is_on_disk && keeps_states())
    folder.write(lines_file_of(frame), text);
  if (text.rfind(header, 0) == 0)
    lines_in_time->append(text.substr(header.size()));
}

void Recorder::keep_plots(Frame &frame) {
  if (frame.is_on_disk)
    frame.plots = plots_in(folder.kept_text(plot_file_of(frame)));
  else if (!frame.plots.empty() && keeps_states())
    folder.write(plot_file_of(frame), plot_text(frame.plots));
  earlier.resize(frame.rows.size());
  for (std::size_t k = 0; k < earlier.size() && frame.plots.size() == earlier.size(); ++k)
    if (frame.plots[k].time == frame.time)
      earlier[k].push_back(std::move(frame.plots[k]));
}

void Recorder::save_state(const std::string &name, const std::string &text) {
  folder.write(state_file(name), text);
}

std::string Recorder::saved_state(const std::string &name) const {
  return folder.kept_text(state_file(name));
}

void Recorder::add_to_collections(const std::string &name, const std::string &file) {
  const auto grids_in = [&](const std::string &path) {
    auto grids = pieces.empty() ? std::vector<std::string>{name + ".vtu"} : pieces;
    for (auto &grid : grids)
      grid.insert(0, path);
    return grids;
  };
  if (!report.settings.time.is_on())
    collection->append(pvd_line(saved_solutions, name, file));
  blocks->append(vtm_block(saved_solutions, name, grids_in("solutions/")));
  folder.write(step_file(name), step_vtm(name, grids_in("../solutions/")));
  steps->append(step_line(++saved_solutions, step_file(name)));
}

void Recorder::record(CaseProducts products) {
  clock.enter(Phase::writing);
  auto &[rows, grid, plots, remarks, matrices, function] = products;
  const std::string name = rows[0].name;
  for (const auto &[end, text] : matrices)
    folder.write(matrix_file(name, end), text);
  std::string solution = grid ? "solutions/" + name : "";
  if (grid)
    try {
      add_to_collections(name, save_grid(solution, *grid));
    } catch (const std::bad_alloc &) {
      solution.clear();
      for (ResultRow &row : rows)
        row.failure = "out of memory while saving the solution";
    }
  pieces.clear();
  all_saved = all_saved && grid.has_value() == !solution.empty();
  if (probes_file && !report.settings.time.is_on())
    probes_file->append(probe_lines(rows));
  if (quantities_file && !report.settings.time.is_on())
    quantities_file->append(quantity_lines(rows));
  if (lines_file)
    lines_file->append(sample_lines(rows));
  for (std::size_t k = 0; k < rows.size(); ++k) {
    ResultRow &row = rows[k];
    if (!row.history.empty() && !row.is_last_good_state)
      ends.insert(row.history.back().time);
    if (plots.empty()) { // a large study keeps only what it plots
      row.lines.clear();
      row.history.clear();
    } else {
      if (!earlier.empty())
        plots[k].earlier = std::move(earlier[k]);
      if (auto &own = plots[k].earlier;
          !own.empty() && !row.is_last_good_state && own.back().time == row.history.back().time)
        own.pop_back(); // which is the end
      report.plot_data[report.results.size()] = std::move(plots[k]);
    }
    results_file.append(result_line(row, solution));
    report.results.push_back(row);
  }
  earlier.clear();
  terminal.rows(rows);
  ++solves;
}

std::vector<Figure> Recorder::draw_figures(const std::vector<std::string> &all_methods) {
  auto figures = plan_figures(report, all_methods);
  for (const auto &figure : figures)
    folder.write("plots/" + figure.name + ".gp", figure.script);
  try {
    for (auto &figure : figures) {
      terminal.progress("drawing " + figure.name, false);
      figure.svg = draw_svg(folder.path() / "plots" / (figure.name + ".gp"));
      if (figure.svg.empty())
        remark({true, "gnuplot failed on plots/" + figure.name + ".gp."});
      else
        folder.write("plots/" + figure.name + ".svg", figure.svg);
    }
  } catch (const GnuplotMissing &) {
    remark({true, "gnuplot is missing, so the report has no plots. Debian's package is "
                  "gnuplot-nox."});
  }
  return figures;
}

void Recorder::print_probes() {
  const std::size_t count = report.results.size() * report.settings.output.probes.size();
  if (count == 0 || count > most_printed_probes)
    return;
  terminal.line("");
  for (const auto &result : report.results)
    for (const auto &probe : result.probes) {
      std::vector<std::string> coordinates;
      for (std::size_t d = 0; d + 1 < probe.size(); ++d)
        coordinates.push_back(exact_text(probe[d]));
      terminal.line("  " + result.label + ": " + result.symbol() + "(" + joined(coordinates, ", ") +
                    ") = " + rounded_text(probe.back(), 8));
    }
}

void Recorder::print_quantities() {
  for (const TextTable &table : quantity_tables(report.results)) {
    terminal.line("");
    if (table.rows.size() > most_printed_quantities)
      return terminal.line(table.title + ": " + (folder.path() / "quantities.csv").string());
    for (const auto &line : aligned_lines(table))
      terminal.line(line);
  }
}

std::vector<std::string> Recorder::finish(const std::vector<std::string> &all_methods) {
  if (report.settings.time.is_on() && (probes_file || quantities_file))
    terminal.line(ends.size() == 1 ? "\nAt t = " + rounded_text(*ends.begin(), 8) + ":"
                                   : "\nAt the end:");
  print_probes();
  print_quantities();
  terminal.line("");
  for (const auto &remark : report.remarks)
    terminal.remark(remark);
  folder.write("results.md", markdown_page(report));
  folder.write("results.tex", latex_page(report));
  std::vector<std::string> warnings;
  if (report.settings.output.report) {
    const std::size_t printed = report.remarks.size();
    clock.enter(Phase::plotting);
    const auto figures = draw_figures(all_methods);
    for (std::size_t i = printed; i < report.remarks.size(); ++i) {
      terminal.remark(report.remarks[i]);
      warnings.push_back(report.remarks[i].text);
    }
    folder.write("report.html", html_page(report, figures));
  }
  if (const std::string spent = clock.summary(); !spent.empty())
    terminal.line("Time:     " + spent);
  terminal.line("Results:  " + (folder.path() / "results.csv").string());
  if (report.settings.output.report)
    terminal.line("Report:   " + (folder.path() / "report.html").string());
  if (saved_solutions > 0)
    terminal.line("ParaView: open " + (folder.path() / "solution.pvd").string());
  if (saved_solutions > 1 && report.settings.time.is_on())
    terminal.line("          or, for one solve, its .pvd file in " +
                  (folder.path() / "solutions").string());
  else if (saved_solutions > 1)
    terminal.line("          or, for " +
                  (report.settings.problem.dimension == 1
                       ? "curves with the solves' names, " + (folder.path() / "solves.vtm").string()
                       : "one solve at a time, " + (folder.path() / "steps.pvd").string()));
  return warnings;
}

} // namespace layerfem
