#include <layerfem/output/script.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>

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
    text += rounded_text(x, 12) + " " + (std::isnan(y) ? "NaN" : rounded_text(y, 8)) + "\n";
  text += "END\n";
  curves.push_back(block + look);
}

// gnuplot warns of NaN in a matrix.
void Script::image(const Sketch::Map &map) {
  text += "$map << END\n";
  for (std::size_t i = 0; i < map.values.size(); ++i)
    text += (std::isnan(map.values[i]) ? "1e38" : rounded_text(map.values[i], 5)) +
            ((i + 1) % map.x.size() == 0 ? "\n" : " ");
  text += "END\n";
  const auto axis = [](const std::vector<double> &places, const char *index) {
    return "(" + exact_text(places[0]) + " + " + index + "*" + exact_text(places[1] - places[0]) +
           ")";
  };
  curves.push_back("$map matrix using " + axis(map.x, "$1") + ":" + axis(map.y, "$2") +
                   ":($3 > 9e37 ? NaN : $3) with image notitle");
}

void Script::plot() {
  add("plot " + joined(curves, ", \\\n     "));
  curves.clear();
}

void Extent::include(const Polyline &points, int axis) {
  for (const auto &point : points) {
    low = std::min(low, point[axis]);
    high = std::max(high, point[axis]);
  }
}

// Okabe and Ito's colours, which the colour-blind can tell apart, with a wine red and a grey for
// their yellow and black. Markers and dashes differ too, so that coinciding curves both show.
std::string colour(std::size_t style) {
  const std::array<const char *, 8> colours{"#E69F00", "#0072B2", "#009E73", "#CC79A7",
                                            "#D55E00", "#882255", "#666666", "#56B4E9"};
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

} // namespace layerfem::gnuplot
