#include <layerfem/output/terminal.h>

#include <layerfem/input/text.h>

#include <unistd.h>

#include <iostream>

namespace layerfem {
namespace {

template <typename Text>
std::string aligned(const std::vector<Column> &columns, const Text &text_of) {
  std::string line;
  for (const auto &column : columns) {
    const std::string text = text_of(column);
    const std::string padding(column.width - std::min(column.width, text.size()), ' ');
    line += (column.kind == Column::Kind::rate ? " " : "  ") +
            (column.kind == Column::Kind::text ? text + padding : padding + text);
  }
  return line;
}

/// What only some rows have, and so gets no column.
std::string afterword(const ResultRow &row, bool is_last_of_solve) {
  if (!row.is_ok())
    return is_last_of_solve ? "  FAILED: " + row.status() : "  FAILED";
  return !row.iterations ? ""
                         : "  " + rounded_text(*row.iterations, 10) +
                               (row.iterations == 1 ? " iteration" : " iterations");
}

} // namespace

Terminal::Terminal(const Settings &settings, Verbosity verbosity)
    : columns(table_columns(settings)), per_epsilon(has_table_per_epsilon(settings)),
      verbosity(verbosity), is_interactive(isatty(STDERR_FILENO) != 0) {}

void Terminal::erase_progress() {
  if (shows_progress)
    std::cerr << "\r\033[K";
  shows_progress = false;
}

void Terminal::line(const std::string &text) {
  erase_progress();
  if (verbosity == Verbosity::full)
    std::cout << text << std::endl;
}

void Terminal::progress(const std::string &text, bool is_long) {
  erase_progress();
  if (verbosity != Verbosity::full || !(is_interactive || is_long))
    return;
  std::cerr << text + (is_interactive ? "" : "\n");
  shows_progress = is_interactive;
}

// A column comes with the first row that has something in it, and so may need a new heading.
void Terminal::rows(const ResultRows &solve) {
  const ResultRow &first = solve[0];
  std::vector<Column> shown;
  const std::size_t before = filled.size();
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column &column = columns[i];
    if (column.kind == Column::Kind::rate ||
        std::any_of(solve.begin(), solve.end(),
                    [&](const ResultRow &row) { return !column.text(row).empty(); }))
      filled.insert(i);
    if (filled.count(i) > 0)
      shown.push_back(column);
  }
  const bool is_new_table = !table_epsilon || (per_epsilon && table_epsilon != first.epsilon);
  if (is_new_table)
    line(per_epsilon ? "\neps = " + exact_text(first.epsilon) : "");
  if (is_new_table || filled.size() > before)
    line(aligned(shown, [](const Column &column) { return column.title; }));
  table_epsilon = first.epsilon;
  for (const ResultRow &row : solve)
    line(aligned(shown, [&](const Column &column) { return column.text(row); }) +
         afterword(row, &row == &solve.back()));
  if (verbosity == Verbosity::quiet && !solve.back().is_ok())
    std::cerr << first.label << ": " << solve.back().status() << '\n';
}

void Terminal::remark(const Remark &remark) {
  erase_progress();
  if (remark.is_warning && verbosity != Verbosity::silent)
    std::cerr << remark.line() << '\n';
  else
    line(remark.line());
}

} // namespace layerfem
