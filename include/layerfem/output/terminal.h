// What a run prints.
#pragma once

#include <layerfem/output/table.h>

#include <optional>
#include <set>
#include <string>

namespace layerfem {

/// A quiet run prints only warnings and failures.
enum class Verbosity { silent, quiet, full };

/// Prints a run as it goes.
class Terminal {
public:
  Terminal(const Settings &settings, Verbosity verbosity);

  void line(const std::string &text);
  /// On a terminal, a line that the next one replaces. Elsewhere a plain line, if `is_long`.
  void progress(const std::string &text, bool is_long);
  /// Those of one solve.
  void rows(const ResultRows &solve);
  void remark(const Remark &remark);

private:
  void erase_progress();

  std::vector<Column> columns;
  std::set<std::size_t> filled; ///< the columns that have had something in them
  bool per_epsilon;
  Verbosity verbosity;
  bool is_interactive;
  bool shows_progress = false;
  std::optional<double> table_epsilon;
};

} // namespace layerfem
