#include <layerfem/report/report.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/output/quantity_table.h>
#include <layerfem/output/table.h>

namespace layerfem {

std::string markdown_page(const Report &report) {
  const Statement statement = statement_of(report);
  std::string page = "# " + markdown_text(report.title) + "\n\n" + statement.equation + "\n\n";
  for (const auto &[name, text] : statement.data)
    page += "- " + markdown_text(name) + ": " + markdown_text(text) + "\n";
  for (const auto &remark : report.remarks)
    page += "\n" + markdown_text(remark.line()) + "\n";

  for (const auto &table : result_tables(report.settings, report.results)) {
    const auto add_row = [&](const auto &text_of) {
      for (const auto &column : table.columns)
        page += "| " + text_of(column) + " ";
      page += "|\n";
    };
    page += table.epsilon ? "\n## ε = " + exact_text(*table.epsilon) + "\n\n" : "\n";
    add_row([](const Column &column) { return markdown_text(column.title); });
    add_row([](const Column &column) {
      return std::string(column.kind == Column::Kind::text ? ":---" : "---:");
    });
    for (const ResultRow *row : table.rows)
      add_row([&](const Column &column) { return markdown_text(column.text(*row)); });
  }
  for (const TextTable &table : quantity_tables(report.results))
    for (const auto &row : table.rows) {
      const bool is_first = &row == &table.rows.front();
      page += is_first ? "\n## " + table.title + "\n\n" : "";
      for (const auto &text : row)
        page += "| " + markdown_text(text) + " ";
      for (std::size_t i = 0; i < row.size() && is_first; ++i)
        page += i == 0 ? "|\n| :--- " : i < table.first_number_column ? "| :--- " : "| ---: ";
      page += "|\n";
    }
  return page;
}

} // namespace layerfem
