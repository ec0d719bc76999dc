#include <layerfem/report/plot_file.h>

#include <layerfem/output/data_files.h>

#include <sstream>

namespace layerfem {
namespace {

constexpr const char *plot_format = "layerfem-plot 1";

std::vector<double> flattened(const Polyline &points) {
  std::vector<double> numbers;
  for (const auto &point : points)
    numbers.insert(numbers.end(), point.begin(), point.end());
  return numbers;
}

Polyline paired(const std::vector<double> &numbers) {
  Polyline points;
  for (std::size_t i = 0; i + 1 < numbers.size(); i += 2)
    points.push_back({numbers[i], numbers[i + 1]});
  return points;
}

void read_plot_line(const std::string &line, std::vector<PlotData> &plots) {
  std::istringstream fields(line);
  std::string key, label;
  std::getline(std::getline(fields, key, '\t'), label, '\t');
  std::vector<double> numbers;
  for (std::string word; fields >> word;)
    std::from_chars(word.data(), word.data() + word.size(), numbers.emplace_back());
  if (key == "unknown")
    plots.emplace_back().panels.emplace_back().axis_label = "x";
  if (plots.empty())
    return;
  PlotData &plot = plots.back();
  PlotData::Panel &panel = plot.panels[0];
  if (key == "unknown" && numbers.size() == 4) {
    std::tie(plot.time, panel.from, panel.to, plot.map.cut_y) =
        std::tie(numbers[0], numbers[1], numbers[2], numbers[3]);
    plot.unknown = label;
  } else if (key == "solution") {
    panel.solution = paired(numbers);
    plot.map.cut_name = label;
  } else if (key == "reference")
    panel.reference = {label, paired(numbers)};
  else if (key == "line")
    plot.lines.push_back({label, paired(numbers)});
  else if (key == "map")
    (label == "x" ? plot.map.x : label == "y" ? plot.map.y : plot.map.values) = numbers;
}

} // namespace

std::string plot_text(const std::vector<PlotData> &plots) {
  std::string text = plot_format;
  const auto add = [&](const std::string &key, const std::string &label,
                       const std::vector<double> &numbers) {
    text += "\n" + key + "\t" + label + "\t";
    for (const double number : numbers)
      append_number(text, number, ' ');
  };
  for (const PlotData &plot : plots) {
    const PlotData::Panel &panel = plot.panels[0];
    add("unknown", plot.unknown, {plot.time, panel.from, panel.to, plot.map.cut_y});
    add("solution", plot.map.cut_name, flattened(panel.solution));
    add("reference", panel.reference.label, flattened(panel.reference.points));
    for (const PlotData::Curve &line : plot.lines)
      add("line", line.label, flattened(line.points));
    add("map", "x", plot.map.x);
    add("map", "y", plot.map.y);
    add("map", "values", plot.map.values);
  }
  return text + "\nend\n";
}

std::vector<PlotData> plots_in(const std::string &text) {
  std::istringstream lines(text);
  std::vector<PlotData> plots;
  std::string line;
  if (!std::getline(lines, line) || line != plot_format)
    return {};
  while (std::getline(lines, line) && line != "end")
    read_plot_line(line, plots);
  const bool is_whole =
      line == "end" && std::all_of(plots.begin(), plots.end(), [](const PlotData &plot) {
        return plot.panels[0].from < plot.panels[0].to && !plot.panels[0].solution.empty() &&
               plot.map.values.size() == plot.map.x.size() * plot.map.y.size();
      });
  return is_whole ? plots : std::vector<PlotData>{};
}

} // namespace layerfem
