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

} // namespace

Terminal::Terminal(const Settings &settings, bool quiet)
    : columns(table_columns(settings)), per_epsilon(has_table_per_epsilon(settings)), quiet(quiet),
      is_interactive(isatty(STDERR_FILENO) != 0) {}

void Terminal::erase_progress() {
  if (shows_progress)
    std::cerr << "\r\033[K";
  shows_progress = false;
}

void Terminal::line(const std::string &text) {
  erase_progress();
  if (!quiet)
    std::cout << text << std::endl;
}

void Terminal::progress(const std::string &text, bool is_long) {
  erase_progress();
  if (quiet || !(is_interactive || is_long))
    return;
  std::cerr << text + (is_interactive ? "" : "\n");
  shows_progress = is_interactive;
}

void Terminal::row(const ResultRow &result, bool is_last_of_solve) {
  if (!table_epsilon || (per_epsilon && table_epsilon != result.epsilon)) {
    line(per_epsilon ? "\neps = " + exact_text(result.epsilon) : "");
    line(aligned(columns, [](const Column &column) { return column.title; }));
    table_epsilon = result.epsilon;
  }
  const bool tells_failure = !result.is_ok() && is_last_of_solve;
  line(aligned(columns, [&](const Column &column) { return column.text(result); }) +
       (result.is_ok() ? "" : "  FAILED") + (tells_failure ? ": " + result.status() : ""));
  if (quiet && tells_failure)
    std::cerr << result.label << ": " << result.status() << '\n';
}

void Terminal::remark(const Remark &remark) {
  erase_progress();
  if (remark.is_warning)
    std::cerr << remark.line() << '\n';
  else
    line(remark.line());
}

} // namespace layerfem
