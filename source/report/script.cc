#include <layerfem/report/script.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/report/axis.h>

#include <algorithm>

namespace layerfem::gnuplot {

Script::Script(const std::string &name, int width, int height) {
  text = "set encoding utf8\nset terminal svg size " + std::to_string(width) + "," +
         std::to_string(height) +
         " dynamic name 'layerfem' font 'Helvetica,13' background 'white' rounded\n" +
         "if (!exists('to_standard_output')) set output " + gnuplot_string(name + ".svg") +
         "\nset border lw 0.8\nset tics scale 0.7,0.4\nset grid lt 1 lw 0.5 lc rgb '#e4e4e4'\n";
}

void Script::curve(const Polyline &points, const std::string &look) {
  if (points.empty())
    return;
  const std::string block = "$data" + std::to_string(++blocks);
  text += block + " << END\n";
  for (const auto &[x, y] : points)
    text += rounded_text(x, 12) + " " + (std::isnan(y) ? "NaN" : rounded_text(y, 12)) + "\n";
  text += "END\n";
  curves.push_back(block + look);
}

// gnuplot reads a matrix as floats, so it gets fractions of the colour range. It warns of NaN
// there, so -1 stands for no value.
void Script::image(const PlotData::Map &map, const Axis &x, const Axis &y, const Axis &cb,
                   const Extent &colours) {
  const double low = cb.place(colours.low);
  const double span = cb.place(colours.high) - low;
  text += "$map << END\n";
  for (std::size_t i = 0; i < map.values.size(); ++i) {
    const double fraction = std::round((cb.place(map.values[i]) - low) / span * 1e4) / 1e4;
    text += (std::isfinite(fraction) ? rounded_text(std::clamp(fraction, 0.0, 1.0), 4) : "-1") +
            ((i + 1) % map.x.size() == 0 ? "\n" : " ");
  }
  text += "END\n";
  const auto linear = [](double start, const char *column, double slope) {
    return "(" + exact_text(start) + " + " + column + "*" + exact_text(slope) + ")";
  };
  const auto along = [&](const Axis &axis, const std::vector<double> &grid, const char *column) {
    const double start = axis.place(grid.front());
    return linear(start, column,
                  (axis.place(grid.back()) - start) / static_cast<double>(grid.size() - 1));
  };
  curves.push_back("$map matrix using " + along(x, map.x, "$1") + ":" + along(y, map.y, "$2") +
                   ":($3 < 0 ? NaN : " + linear(low, "$3", span) + ") with image notitle");
}

void Script::plot() {
  add("plot " + joined(curves, ", \\\n     "));
  curves.clear();
}

void Extent::include(double value) {
  if (!std::isfinite(value))
    return;
  low = std::min(low, value);
  high = std::max(high, value);
}

void Extent::include(const Polyline &points, int axis) {
  for (const auto &point : points)
    include(point[axis]);
}

// Okabe and Ito's colours, which the colour-blind can tell apart, with a wine red and a grey for
// their yellow and black, and an indigo. Markers and dashes differ too, so that coinciding curves
// both show.
std::string colour(std::size_t style) {
  const std::array<const char *, 10> colours{"#E69F00", "#0072B2", "#009E73", "#CC79A7", "#D55E00",
                                             "#882255", "#666666", "#56B4E9", "#332288", "#999933"};
  return std::string(" lc rgb '") + colours[style % colours.size()] + "'";
}

std::string titled(const std::string &label) {
  return label.empty() ? " notitle" : " title " + gnuplot_string(label) + " noenhanced";
}

std::string range(const std::string &axis, double from, double to) {
  return "set " + axis + "range [" + rounded_text(from, 12) + ":" + rounded_text(to, 12) + "]\n";
}

std::string decades(const std::string &axis, double from, double to) {
  const auto lowest = static_cast<int>(std::ceil(std::log10(std::min(from, to)) - 1e-9));
  const auto highest = static_cast<int>(std::floor(std::log10(std::max(from, to)) + 1e-9));
  const int step = (highest - lowest) / 8 + 1;
  // gnuplot's own tics vanish on a reversed axis.
  std::vector<std::string> tics;
  for (int power = lowest; power <= highest; ++power) {
    const std::string exponent = std::to_string(power);
    tics.push_back(power % step == 0 ? "'10^{" + exponent + "}' 1e" + exponent
                                     : "'' 1e" + exponent + " 1");
  }
  return range(axis, from, to) + "set logscale " + axis + "\nset " + axis + "tics (" +
         joined(tics, ", ") + ")";
}

std::string whole_decades(const std::string &axis, const Extent &extent, double margin) {
  // gnuplot drops a tic that its rounding moves just outside the range.
  const double slack = 1 + 1e-9;
  const double lowest = std::floor(std::log10(extent.low / margin));
  const double highest = std::max(std::ceil(std::log10(extent.high * margin)), lowest + 1);
  return decades(axis, std::pow(10, lowest) / slack, std::pow(10, highest) * slack);
}

} // namespace layerfem::gnuplot
