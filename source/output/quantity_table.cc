#include <layerfem/output/quantity_table.h>

#include <layerfem/input/text.h>

#include <cmath>

namespace layerfem {

TextTable quantity_table(const std::vector<ResultRow> &results) {
  TextTable table{{"solve", "quantity", "name", "value"}};
  for (const ResultRow &result : results)
    for (const Quantity &quantity : result.quantities) {
      const double value = std::abs(quantity.value) > quantity.noise ? quantity.value : 0;
      const std::string text = std::isfinite(quantity.value) ? rounded_text(value, 8) : "";
      if (quantity.kind == "diffusive_flux") // which follows its flux
        table.back().push_back(text);
      else
        table.push_back({result.label, quantity.kind == "flux" ? "outward flux" : quantity.kind,
                         quantity.name, text});
      if (table.back().size() > table[0].size())
        table[0].emplace_back("by diffusion");
    }
  for (auto &row : table)
    row.resize(table[0].size());
  return table.size() > 1 ? table : TextTable{};
}

std::vector<std::string> aligned_lines(const TextTable &table) {
  std::vector<std::string> lines(table.size());
  for (std::size_t column = 0; !table.empty() && column < table[0].size(); ++column) {
    std::size_t width = 0;
    for (const auto &row : table)
      width = std::max(width, row[column].size());
    for (std::size_t i = 0; i < table.size(); ++i) {
      const std::string text = printable(table[i][column]);
      const std::string padding(width - std::min(width, text.size()), ' ');
      lines[i] += "  " + (column < first_number_column ? text + padding : padding + text);
    }
  }
  for (std::string &line : lines)
    line.erase(line.find_last_not_of(' ') + 1);
  return lines;
}

} // namespace layerfem
