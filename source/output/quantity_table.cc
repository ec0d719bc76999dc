#include <layerfem/output/quantity_table.h>

#include <layerfem/input/text.h>

#include <cmath>

namespace layerfem {
namespace {

std::string number_text(double value, double noise, int digits) {
  return std::isfinite(value) ? rounded_text(std::abs(value) > noise ? value : 0, digits) : "";
}

TextTable balance_table(const std::vector<ResultRow> &results) {
  TextTable table{"Balance", 1, {{"balance of", "enters", "leaves", "is produced"}}};
  auto &rows = table.rows;
  for (const ResultRow &result : results)
    if (const auto &balance = result.balance) {
      const double noise = result.quantities[0].noise;
      rows.push_back({result.subject()});
      for (const double term : {balance->enters, balance->leaves, balance->produced})
        rows.back().push_back(number_text(term, noise, 8));
      if (result.time_steps)
        rows.back().push_back(number_text(balance->stored.value_or(0), noise, 8));
      rows.back().push_back(number_text(balance->left_over(), noise, 3));
    }
  if (rows.back().size() > rows[0].size() + 1)
    rows[0].emplace_back("is stored");
  rows[0].emplace_back("left over");
  return table;
}

TextTable quantity_table(const std::vector<ResultRow> &results) {
  std::vector<std::vector<std::string>> table{{"solve", "quantity", "name", "value"}};
  for (const ResultRow &result : results)
    for (const Quantity &quantity : result.quantities) {
      const std::string text = number_text(quantity.value, quantity.noise, 8);
      if (quantity.kind == "diffusive_flux") // which follows its flux
        table.back().push_back(text);
      else
        table.push_back({quantity.kind == "flux" ? result.subject() : result.label,
                         quantity.kind == "flux" ? quantity.sense + " flux" : quantity.kind,
                         quantity.name, text});
      if (table.back().size() > table[0].size())
        table[0].emplace_back("by diffusion");
    }
  for (auto &row : table)
    row.resize(table[0].size());
  return {"Fluxes and integrals", 3, table};
}

} // namespace

std::vector<TextTable> quantity_tables(const std::vector<ResultRow> &results) {
  std::vector<TextTable> tables;
  for (const TextTable &table : {quantity_table(results), balance_table(results)})
    if (table.rows.size() > 1)
      tables.push_back(table);
  return tables;
}

std::vector<std::string> aligned_lines(const TextTable &whole) {
  const auto &table = whole.rows;
  std::vector<std::string> lines(table.size());
  for (std::size_t column = 0; !table.empty() && column < table[0].size(); ++column) {
    std::size_t width = 0;
    for (const auto &row : table)
      width = std::max(width, row[column].size());
    for (std::size_t i = 0; i < table.size(); ++i) {
      const std::string text = printable(table[i][column]);
      const std::string padding(width - std::min(width, text.size()), ' ');
      lines[i] += "  " + (column < whole.first_number_column ? text + padding : padding + text);
    }
  }
  for (std::string &line : lines)
    line.erase(line.find_last_not_of(' ') + 1);
  return lines;
}

} // namespace layerfem
