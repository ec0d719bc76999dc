#include <layerfem/report/report.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/output/quantity_table.h>
#include <layerfem/output/table.h>

namespace layerfem {
namespace {

constexpr const char *style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 980px; margin: 2em auto; padding: 0 1em; }
h1 { font-size: 1.6em; overflow-wrap: anywhere; }
summary { font-size: 1.2em; font-weight: 600; cursor: pointer; margin: 1em 0 .5em; }
.equation { font: italic 1.5em Georgia, serif; margin: .5em 0; }
dl { display: grid; grid-template-columns: max-content auto; gap: .1em 1.2em; }
dd { margin: 0; font-family: monospace; overflow-wrap: anywhere; align-self: center; }
.note, .warning { padding: .35em .8em; margin: .4em 0; border-left: 4px solid #0072b2;
                  background: #eef5fa; overflow-wrap: anywhere; }
.warning { border-color: #d55e00; background: #fdf1e8; }
.table { overflow: auto; max-height: 42em; margin-bottom: 1.5em; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-bottom: 2px solid; }
th { position: sticky; top: 0; background: #fff; box-shadow: inset 0 2px, inset 0 -1px; }
th, td { padding: .15em .7em; text-align: right; white-space: nowrap; }
.text { text-align: left; white-space: normal; }
td.rate { color: #555; }
tr.first td { border-top: 1px solid #ccc; }
tr.failed { background: #fdf1e8; }
.figures { display: flex; flex-wrap: wrap; gap: 1.2em 2%; }
figure { margin: 0; flex: 0 1 49%; min-width: 320px; }
figure.wide { flex-basis: 100%; }
figure svg { width: 100%; height: auto; }
figcaption { font-size: .9em; color: #444; }
)";

std::string class_of(const Column &column) {
  return column.kind == Column::Kind::text   ? " class=\"text\""
         : column.kind == Column::Kind::rate ? " class=\"rate\""
                                             : "";
}

std::string table_html(const Table &table) {
  std::string html = "<div class=\"table\"><table>\n<tr>";
  for (const auto &column : table.columns)
    html += "<th" + class_of(column) + ">" + xml_text(column.title) + "</th>";
  html += "</tr>\n";
  for (const ResultRow *row : table.rows) {
    const bool starts_group =
        table.epsilon ? row->mesh == table.rows[0]->mesh : row->method == table.rows[0]->method;
    html += std::string("<tr class=\"") + (starts_group ? "first" : "") +
            (row->is_ok() ? "" : " failed") + "\">";
    for (const auto &column : table.columns)
      html += "<td" + class_of(column) + ">" + xml_text(column.text(*row)) + "</td>";
    html += "</tr>\n";
  }
  return html + "</table></div>\n";
}

std::string quantities_html(const TextTable &table) {
  std::string html =
      "<details open><summary>" + table.title + "</summary>\n<div class=\"table\"><table>\n";
  for (const auto &row : table.rows) {
    const char *const tag = &row == &table.rows.front() ? "th" : "td";
    html += "<tr>";
    for (std::size_t i = 0; i < row.size(); ++i)
      html += std::string("<") + tag + (i < table.first_number_column ? " class=\"text\">" : ">") +
              xml_text(row[i]) + "</" + tag + ">";
    html += "</tr>\n";
  }
  return html + "</table></div></details>\n";
}

/// gnuplot's drawing without its XML preamble, and with names that no other figure uses.
std::string inline_svg(const Figure &figure) {
  const std::string svg = figure.svg.substr(figure.svg.find("<svg"));
  std::string result;
  for (std::size_t i = 0; i < svg.size(); ++i) {
    result += svg[i];
    for (const std::string mark : {" id=\"", " id='", "href='#", "href=\"#", "url(#"})
      if (svg[i] == mark.back() && i + 1 >= mark.size() &&
          svg.compare(i + 1 - mark.size(), mark.size(), mark) == 0)
        result += figure.name + "-";
  }
  return result;
}

/// Those of a table, or without one those of the Sweep.
std::string figures_html(const std::vector<Figure> &figures, const Table *table) {
  std::string html;
  for (const auto &figure : figures)
    if (!figure.svg.empty() && figure.is_of_sweep == (table == nullptr) &&
        (table == nullptr || !table->epsilon || figure.epsilon == table->epsilon))
      html += std::string("<figure") + (figure.is_wide ? " class=\"wide\">" : ">") +
              inline_svg(figure) + "<figcaption>" + xml_text(figure.caption) +
              "</figcaption></figure>\n";
  return "<div class=\"figures\">\n" + html + "</div>\n";
}

} // namespace

std::string html_page(const Report &report, const std::vector<Figure> &figures) {
  const std::string title = xml_text(report.title);
  const Statement statement = statement_of(report);
  std::string page = "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
                     "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n"
                     "<title>" +
                     title + " · layerfem</title>\n<style>" + style +
                     "</style>\n</head>\n<body>\n<h1>" + title + "</h1>\n<p class=\"equation\">" +
                     statement.equation + "</p>\n<dl>\n";
  for (const auto &[name, text] : statement.data)
    page += "<dt>" + name + "</dt><dd>" + xml_text(text) + "</dd>\n";
  page += "</dl>\n";
  for (const auto &remark : report.remarks)
    page += std::string("<p class=\"") + (remark.is_warning ? "warning" : "note") + "\">" +
            xml_text(remark.line()) + "</p>\n";

  if (!figures.empty() && figures[0].is_of_sweep)
    page += "<details open><summary>Sweep</summary>\n" + figures_html(figures, nullptr) +
            "</details>\n";
  for (const TextTable &table : quantity_tables(report.results))
    page += quantities_html(table);
  const auto tables = result_tables(report.settings, report.results);
  for (const auto &table : tables) {
    const auto failed = std::count_if(table.rows.begin(), table.rows.end(),
                                      [](const ResultRow *row) { return !row->is_ok(); });
    const bool is_open = tables.size() <= 2 || &table == &tables.front();
    page += std::string("<details") + (is_open ? " open" : "") + "><summary>" +
            (table.epsilon ? "ε = " + exact_text(*table.epsilon) : "Results") +
            (failed > 0 ? ": " + std::to_string(failed) + " failed" : "") + "</summary>\n" +
            table_html(table) + figures_html(figures, &table) + "</details>\n";
  }
  return page + "</body>\n</html>\n";
}

} // namespace layerfem
