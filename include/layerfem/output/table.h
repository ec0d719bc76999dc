// The tables that people read, apart from their format.
#pragma once

#include <layerfem/postprocess/result_row.h>
#include <layerfem/settings/settings.h>

#include <functional>
#include <string>
#include <vector>

namespace layerfem {

struct Column {
  enum class Kind { text, number, scientific, rate, diagnostic };

  std::string title;
  Kind kind;
  std::size_t width; ///< enough for every row, which the terminal must know beforehand
  std::function<std::string(const ResultRow &)> text;
};

/// A run with several meshes has a table for each eps. Any other has one, with a column for eps
/// if there are several. An eps that nothing uses is not shown.
bool has_table_per_epsilon(const Settings &settings);

/// The columns that say something in this run, but for the status.
std::vector<Column> table_columns(const Settings &settings);

struct Table {
  std::optional<double> epsilon; ///< if all rows share it
  std::vector<Column> columns;
  std::vector<const ResultRow *> rows;
};

/// The tables of a finished run, without timings. They have a status if some solve failed.
std::vector<Table> result_tables(const Settings &settings, const std::vector<ResultRow> &results);

} // namespace layerfem
