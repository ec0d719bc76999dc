#include <layerfem/output/data_files.h>

#include <layerfem/geometry/cell_geometry.h>
#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>

#include <algorithm>
#include <cmath>

namespace layerfem {
namespace {

std::string real(const ResultRow::Number &number) {
  return number ? exact_text(*number) : "";
}

std::string count(const ResultRow::Number &number) {
  return number ? std::to_string(static_cast<unsigned long>(*number)) : "";
}

std::string finite(double number) {
  return std::isfinite(number) ? exact_text(number) : "";
}

std::string place_and_unknowns(const ProblemSettings &problem) {
  return joined(coordinate_names(problem.dimension), ",") + "," +
         joined(problem.unknown_names(), ",");
}

std::string time_field(std::optional<double> time) {
  return time ? "," + exact_text(*time) : "";
}

/// The fields that tell a solve apart.
std::string solve_fields(const ResultRow &result) {
  std::string fields = result.method + "," + real(result.epsilon) + "," + count(result.cells);
  for (const SweptValue &swept : result.swept)
    fields += "," + exact_text(swept.value);
  return fields;
}

std::string solve_columns(const Settings &settings) {
  std::string columns = "method,epsilon,cells,";
  for (const std::string &name : settings.problem.sweep.names())
    columns += name + ",";
  return columns;
}

} // namespace

std::vector<std::string> result_columns(const Settings &settings) {
  std::vector<std::string> columns{"method",     "epsilon",  "cells",  "unknowns", "h",
                                   "iterations", "seconds",  "status", "min",      "max",
                                   "residual",   "estimate", "inf_sup"};
  for (const auto &norm : settings.errors.columns())
    columns.insert(columns.end(), {norm, norm + "_rate"});
  columns.insert(columns.end(), {"solution", "degree", "reference"});
  // A custom norm may have taken the name of a column that came later, and keeps it.
  std::vector<std::string> later{"preconditioner", "nonlinear_steps", "time_steps"};
  if (settings.problem.has_names)
    later.emplace_back("unknown");
  for (std::string added : later) {
    while (std::count(columns.begin(), columns.end(), added) > 0)
      added += '_';
    columns.push_back(added);
  }
  for (const std::string &name : settings.problem.sweep.names())
    columns.push_back(name);
  return columns;
}

std::vector<std::string> result_fields(const ResultRow &result, const std::string &solution) {
  std::vector<std::string> fields{
      result.method,       real(result.epsilon),     count(result.cells),   count(result.unknowns),
      real(result.h),      count(result.iterations), real(result.seconds),  result.status(),
      real(result.min),    real(result.max),         real(result.residual), real(result.estimate),
      real(result.inf_sup)};
  for (std::size_t i = 0; i < result.errors.size(); ++i)
    fields.insert(fields.end(), {real(result.errors[i]), real(result.rates[i])});
  fields.insert(fields.end(),
                {solution, count(result.degree), result.reference, result.preconditioner,
                 count(result.nonlinear_steps), count(result.time_steps)});
  if (!result.unknown.empty())
    fields.push_back(result.unknown);
  for (const SweptValue &swept : result.swept)
    fields.push_back(exact_text(swept.value));
  return fields;
}

std::string result_line(ResultRow result, const std::string &solution) {
  result.failure = csv_field(result.status());
  return joined(result_fields(result, solution), ",") + "\n";
}

std::string probe_header(const Settings &settings) {
  return solve_columns(settings) + place_and_unknowns(settings.problem) +
         (settings.time.is_on() ? ",time\n" : "\n");
}

std::string probe_lines(const ResultRows &rows, std::optional<double> time) {
  std::string text;
  for (std::size_t i = 0; i < rows[0].probes.size(); ++i) {
    text += solve_fields(rows[0]);
    for (const double value : rows[0].probes[i])
      text += "," + real(value);
    for (std::size_t k = 1; k < rows.size(); ++k)
      text += "," + real(rows[k].probes[i].back());
    text += time_field(time) + "\n";
  }
  return text;
}

std::string quantity_header(const Settings &settings) {
  return solve_columns(settings) + "quantity,name,value" + (settings.time.is_on() ? ",time" : "") +
         (settings.problem.has_names ? ",unknown\n" : "\n");
}

std::string quantity_lines(const ResultRows &rows, std::optional<double> time) {
  std::string text;
  for (const ResultRow &row : rows)
    for (const Quantity &quantity : row.quantities) {
      text += joined({solve_fields(row), quantity.kind, csv_field(quantity.name),
                      finite(quantity.value)},
                     ",") +
              time_field(time);
      if (!row.unknown.empty())
        text += "," + (quantity.kind == "integral" ? "" : row.unknown);
      text += "\n";
    }
  return text;
}

std::string sample_header(const Settings &settings, bool has_time) {
  return solve_columns(settings) + "name,distance," + place_and_unknowns(settings.problem) +
         (has_time ? ",time\n" : "\n");
}

std::string sample_lines(const ResultRows &rows, std::optional<double> time) {
  std::string text;
  for (std::size_t line = 0; line < rows[0].lines.size(); ++line)
    for (std::size_t i = 0; i < rows[0].lines[line].points.size(); ++i) {
      text += solve_fields(rows[0]) + "," + csv_field(rows[0].lines[line].name);
      for (const double value : rows[0].lines[line].points[i])
        text += "," + finite(value);
      for (std::size_t k = 1; k < rows.size(); ++k)
        text += "," + finite(rows[k].lines[line].points[i].back());
      text += time_field(time) + "\n";
    }
  return text;
}

std::string grid_csv(const GridData &grid) {
  std::vector<const GridData::Column *> columns;
  std::vector<std::string> names;
  for (const auto *group : {&grid.coordinates, &grid.fields})
    for (const auto &column : *group) {
      columns.push_back(&column);
      names.push_back(column.name);
    }
  std::string text = joined(names, ",") + "\n";
  text.reserve(24 * (grid.size() + 1) * columns.size());
  for (std::size_t i = 0; i < grid.size(); ++i)
    for (const auto *column : columns)
      append_number(text, column->values[i], column == columns.back() ? '\n' : ',');
  return text;
}

const char *const pvd_header =
    "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
const char *const pvd_footer = "</Collection>\n</VTKFile>\n";

std::string pvd_line(std::size_t part, const std::string &name, const std::string &file,
                     std::optional<double> time) {
  return "<DataSet " + (time ? "timestep=\"" + exact_text(*time) + "\" " : "") + "part=\"" +
         std::to_string(part) + "\" name=\"" + xml_text(name) + "\" file=\"" + xml_text(file) +
         "\"/>\n";
}

} // namespace layerfem
