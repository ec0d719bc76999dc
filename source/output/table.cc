#include <layerfem/output/table.h>

#include <layerfem/input/text.h>

#include <array>
#include <cstdio>

namespace layerfem {
namespace {

using Kind = Column::Kind;

std::string formatted(const char *format, const ResultRow::Number &number) {
  std::array<char, 400> buffer{};
  if (number)
    std::snprintf(buffer.data(), buffer.size(), format, *number);
  const std::string text = buffer.data();
  return text == "-0.00" ? "0.00" : text;
}

Column column_of(const std::string &title, Kind kind, std::size_t width, const char *format,
                 ResultRow::Number ResultRow::*member) {
  return {title, kind, std::max(width, title.size()),
          [=](const ResultRow &result) { return formatted(format, result.*member); }};
}

template <typename Items, typename Text>
std::size_t widest(const Items &items, const Text &text, std::size_t least) {
  for (const auto &item : items)
    least = std::max(least, text(item).size());
  return least;
}

} // namespace

bool has_table_per_epsilon(const Settings &settings) {
  return settings.problem.epsilons.size() == 1 ? settings.problem.uses_epsilon
                                               : settings.mesh.solves() > 1;
}

std::vector<Column> table_columns(const Settings &settings) {
  const bool is_adaptive = settings.mesh.tolerance > 0;
  const bool has_rates = settings.mesh.solves() > 1 && !is_adaptive;
  const auto norms = settings.errors.columns();
  std::vector<Column> columns;
  if (!has_table_per_epsilon(settings) && settings.problem.epsilons.size() > 1)
    columns.push_back({"eps", Kind::number, widest(settings.problem.epsilons, exact_text, 3),
                       [](const ResultRow &result) { return exact_text(result.epsilon); }});
  for (std::size_t k = 0; k < settings.problem.sweep.constants.size(); ++k) {
    const auto &values = settings.problem.sweep.constants[k];
    columns.push_back({values[0].name, Kind::number,
                       widest(values, std::mem_fn(&SweptValue::text), values[0].name.size()),
                       [k](const ResultRow &result) { return result.swept[k].text; }});
  }
  columns.push_back({"method", Kind::text, widest(settings.discretization.methods, trimmed, 6),
                     [](const ResultRow &result) { return result.method; }});
  if (settings.problem.has_names)
    columns.push_back({"unknown", Kind::text, widest(settings.problem.unknown_names(), trimmed, 7),
                       [](const ResultRow &result) { return result.unknown; }});
  columns.push_back(column_of("cells", Kind::number, 8, "%.0f", &ResultRow::cells));
  if (is_adaptive || settings.mesh.rounds > 0 || settings.discretization.degree > 1)
    columns.push_back(column_of("unknowns", Kind::number, 9, "%.0f", &ResultRow::unknowns));
  if (settings.time.is_on())
    columns.push_back(column_of("steps", Kind::number, 6, "%.0f", &ResultRow::time_steps));
  if (is_adaptive)
    columns.push_back(column_of("estimate", Kind::scientific, 8, "%.1e", &ResultRow::estimate));
  if (settings.mesh.rounds > 0)
    columns.push_back(column_of("residual", Kind::scientific, 10, "%.3e", &ResultRow::residual));
  for (std::size_t i = 0; i < norms.size(); ++i) {
    columns.push_back(
        {norms[i], Kind::scientific, std::max<std::size_t>(10, norms[i].size()),
         [i](const ResultRow &result) { return formatted("%.3e", result.errors[i]); }});
    if (has_rates)
      columns.push_back({"rate", Kind::rate, 5, [i](const ResultRow &result) {
                           return formatted("%.2f", result.rates[i]);
                         }});
  }
  if (settings.errors.stability_constants)
    columns.push_back(column_of("inf-sup", Kind::scientific, 11, "%.5e", &ResultRow::inf_sup));
  if (!has_rates || norms.empty()) {
    columns.push_back(column_of("min", Kind::scientific, 11, "%.4e", &ResultRow::min));
    columns.push_back(column_of("max", Kind::scientific, 11, "%.4e", &ResultRow::max));
  }

  columns.push_back(column_of("seconds", Kind::diagnostic, 7, "%.3f", &ResultRow::seconds));
  return columns;
}

std::vector<Table> result_tables(const Settings &settings, const std::vector<ResultRow> &results) {
  std::vector<Column> columns;
  for (const auto &column : table_columns(settings))
    if (column.kind != Kind::diagnostic)
      columns.push_back(column);
  const bool per_epsilon = has_table_per_epsilon(settings);
  std::vector<Table> tables;
  for (const auto &result : results) {
    if (tables.empty() || (per_epsilon && tables.back().epsilon != result.epsilon))
      tables.push_back({per_epsilon ? std::optional(result.epsilon) : std::nullopt, columns, {}});
    Table &table = tables.back();
    table.rows.push_back(&result);
    if (!result.is_ok() && table.columns.size() == columns.size())
      table.columns.push_back(
          {"status", Kind::text, 6, [](const ResultRow &row) { return row.status(); }});
  }
  return tables;
}

} // namespace layerfem
