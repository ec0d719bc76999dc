#include <layerfem/report/report.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/output/table.h>

namespace layerfem {
namespace {

using Kind = Column::Kind;

/// What fits a page.
constexpr std::size_t most_rows = 40;
/// Columns of errors, each with its rate, that fit across a page.
constexpr std::size_t most_values = 3;

/// "4.75e-02" as 4.75 times a power of ten, for math mode.
std::string power_form(const std::string &number) {
  const auto e = number.find('e');
  if (e == std::string::npos)
    return number;
  const std::string mantissa = number.substr(0, e);
  return (mantissa == "1" ? "" : mantissa + "\\times ") + "10^{" +
         std::to_string(std::stoi(number.substr(e + 1))) + "}";
}

std::string entry(const Column &column, const ResultRow &row) {
  const std::string text = column.text(row);
  return column.kind == Kind::text || text.empty() ? latex_text(text)
                                                   : "$" + power_form(text) + "$";
}

/// The columns in groups that fit the page. Each repeats those that name the row.
std::vector<std::vector<Column>> column_groups(const std::vector<Column> &columns) {
  const auto first_value = std::find_if(columns.begin(), columns.end(), [](const auto &column) {
    return column.kind == Kind::scientific;
  });
  std::vector<std::vector<Column>> groups;
  std::size_t values = most_values;
  for (auto column = first_value; column != columns.end(); ++column) {
    const std::size_t room = column->kind == Kind::rate ? 0 : column->kind == Kind::text ? 3 : 1;
    if (values + room > most_values) {
      groups.emplace_back(columns.begin(), first_value);
      values = 0;
    }
    groups.back().push_back(*column);
    values += room;
  }
  return groups;
}

std::string tabular(const Table &table, const std::vector<Column> &columns, std::size_t first_row) {
  std::string alignment;
  std::vector<std::string> titles;
  for (const auto &column : columns) {
    const bool is_status = column.kind == Kind::text && column.title == "status";
    alignment += is_status ? "p{8cm}" : column.kind == Kind::text ? "l" : "r";
    titles.push_back(column.title == "eps" ? "$\\varepsilon$" : latex_text(column.title));
  }
  std::string text = "\n\\begin{center}\\small\n\\begin{tabular}{" + alignment + "}\n";
  if (table.epsilon)
    text += "\\multicolumn{" + std::to_string(columns.size()) +
            "}{c}{$\\varepsilon = " + power_form(exact_text(*table.epsilon)) + "$} \\\\\n";
  text += "\\toprule\n" + joined(titles, " & ") + " \\\\\n\\midrule\n";
  for (auto i = first_row; i < std::min(first_row + most_rows, table.rows.size()); ++i) {
    const ResultRow &row = *table.rows[i];
    if (i > first_row && row.method != table.rows[i - 1]->method &&
        row.mesh != table.rows[i - 1]->mesh)
      text += "\\addlinespace\n";
    std::vector<std::string> entries;
    entries.reserve(columns.size());
    for (const auto &column : columns)
      entries.push_back(entry(column, row));
    text += joined(entries, " & ") + " \\\\\n";
  }
  return text + "\\bottomrule\n\\end{tabular}\n\\end{center}\n";
}

} // namespace

std::string latex_page(const Report &report) {
  const Statement statement = statement_of(report);
  std::string page = "\\documentclass[a4paper]{article}\n\\usepackage[margin=2cm]{geometry}\n"
                     "\\usepackage{booktabs}\n\\begin{document}\n\\raggedright\n\\section*{" +
                     latex_text(report.title) + "}\n\\[ " + statement.latex_equation + " \\]\n";
  for (const auto &[name, text] : statement.data)
    page += "\n" + latex_text(name) + ": \\texttt{" + latex_text(text) + "}\n";
  for (const auto &remark : report.remarks)
    page += "\n\\smallskip " + latex_text(remark.line()) + "\n";
  for (const auto &table : result_tables(report.settings, report.results))
    for (const auto &columns : column_groups(table.columns))
      for (std::size_t first = 0; first < table.rows.size(); first += most_rows)
        page += tabular(table, columns, first);
  return page + "\\end{document}\n";
}

} // namespace layerfem
