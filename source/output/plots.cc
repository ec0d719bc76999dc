#include <layerfem/output/plots.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>

#include <algorithm>
#include <cmath>
#include <set>

namespace layerfem {
namespace {

/// Okabe and Ito's colours, which the colour-blind can tell apart, with a wine red and a grey for
/// their yellow and black. Markers and dashes differ too, so that coinciding curves both show.
std::string colour(std::size_t style) {
  const std::array<const char *, 8> colours{"#E69F00", "#0072B2", "#009E73", "#CC79A7",
                                            "#D55E00", "#882255", "#666666", "#56B4E9"};
  return std::string(" lc rgb '") + colours[style % colours.size()] + "'";
}

std::string marked_line(std::size_t style) {
  const std::array<int, 8> markers{9, 7, 4, 2, 13, 6, 1, 10};
  return " with linespoints lw 1.6 ps 0.8 pt " + std::to_string(markers[style % markers.size()]) +
         (style % 4 == 3 ? " dt (6,4)" : "") + colour(style);
}

std::string titled(const std::string &label) {
  return label.empty() ? " notitle" : " title " + gnuplot_string(label) + " noenhanced";
}

class Script {
public:
  Script(const std::string &name, int width, int height) {
    text = "set encoding utf8\nset terminal svg size " + std::to_string(width) + "," +
           std::to_string(height) +
           " dynamic name 'layerfem' font 'Helvetica,13' background 'white' rounded\n" +
           "if (!exists('to_standard_output')) set output " + gnuplot_string(name + ".svg") +
           "\nset border lw 0.8\nset tics scale 0.7,0.4\nset grid lt 1 lw 0.5 lc rgb '#e4e4e4'\n";
  }

  void add(const std::string &commands) { text += commands + "\n"; }

  void curve(const Polyline &points, const std::string &look) {
    if (points.empty())
      return;
    const std::string block = "$data" + std::to_string(++blocks);
    text += block + " << END\n";
    for (const auto &[x, y] : points)
      text += rounded_text(x, 12) + " " + (std::isnan(y) ? "NaN" : rounded_text(y, 8)) + "\n";
    text += "END\n";
    curves.push_back(block + look);
  }

  /// One pixel a value. Where there is none, the background shows; gnuplot warns of NaN in a
  /// matrix.
  void image(const Sketch::Map &map) {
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

  void plot() {
    add("plot " + joined(curves, ", \\\n     "));
    curves.clear();
  }

  std::string text;

private:
  unsigned blocks = 0;
  std::vector<std::string> curves;
};

struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  void include(const Polyline &points, int axis) {
    for (const auto &point : points) {
      low = std::min(low, point[axis]);
      high = std::max(high, point[axis]);
    }
  }
};

Extent extent_of(const std::vector<Series> &series, int axis) {
  Extent extent;
  for (const auto &one : series)
    extent.include(one.points, axis);
  return extent;
}

std::string range(const std::string &axis, double from, double to) {
  return "set " + axis + "range [" + rounded_text(from, 12) + ":" + rounded_text(to, 12) + "]\n";
}

/// A logarithmic axis with at most about seven labelled powers of ten.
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

std::string whole_decades(const std::string &axis, const Extent &extent) {
  return decades(axis, std::pow(10, std::floor(std::log10(extent.low / 1.1))),
                 std::pow(10, std::ceil(std::log10(extent.high * 1.1))));
}

Script comparison(const std::string &name, const std::string &x_label, const std::string &y_label,
                  std::size_t curves) {
  const int key_rows = static_cast<int>(curves + 1) / 2;
  Script script(name, 480, 350 + 18 * key_rows);
  script.add("set key at screen 0.55,0.99 center top vertical Left reverse samplen 2.5 maxrows " +
             std::to_string(key_rows) + "\nset tmargin " + rounded_text(1.3 + key_rows) +
             "\nset rmargin 2.5\nset bmargin 3.2\nset xlabel " + gnuplot_string(x_label) +
             " offset 0,0.5\nset ylabel " + gnuplot_string(y_label) + " noenhanced");
  return script;
}

/// For each order that occurs, rounded to a half, a triangle under the lowest curve that has it.
void add_slopes(Script &script, std::vector<Series> series, int dim, Extent &errors) {
  std::sort(series.begin(), series.end(), [](const Series &one, const Series &other) {
    return one.points.back()[1] < other.points.back()[1];
  });
  const double span = std::max(std::log(errors.high / errors.low), 2.0);
  std::set<double> orders;
  for (const auto &one : series) {
    if (one.points.size() < 2)
      continue;
    const auto [x0, y0] = one.points[one.points.size() - 2];
    const auto [x1, y1] = one.points.back();
    const double order = std::round(2 * dim * std::log(y0 / y1) / std::log(x1 / x0)) / 2;
    if (order <= 0 || orders.size() >= 3 || !orders.insert(order).second)
      continue;
    const double left = x0 * std::pow(x1 / x0, 0.2);
    const double right = x0 * std::pow(x1 / x0, 0.8);
    const double top = y0 * std::pow(y1 / y0, 0.2) * std::exp(-0.05 * span);
    const double bottom = top * std::pow(right / left, -order / dim);
    script.curve({{left, top}, {right, bottom}, {left, bottom}, {left, top}},
                 " with lines lw 0.9 lc rgb '#333333' notitle");
    script.add("set label 'order " + rounded_text(order) + "' at " + rounded_text(left, 8) + "," +
               rounded_text(bottom, 8) + " offset 0,-0.7 font ',11' front");
    errors.low = std::min(errors.low, bottom * std::exp(-0.08 * span));
  }
  if (!orders.empty())
    return;
  const Extent cells = extent_of(series, 0);
  const Polyline first_order{
      {cells.low, errors.low / 1.5},
      {cells.high, errors.low / 1.5 * std::pow(cells.low / cells.high, 1.0 / dim)}};
  script.curve(first_order, " with lines lw 0.9 dt (2,3) lc rgb '#333333' notitle");
  script.add("set label 'order 1' at " + rounded_text(std::sqrt(cells.low * cells.high), 8) + "," +
             rounded_text(std::sqrt(first_order[0][1] * first_order[1][1]), 8) +
             " right offset -0.5,-0.5 font ',11' front");
  errors.include(first_order, 1);
}

void draw_panel(Script &script, const Series &solution, const Sketch::Panel &panel, bool has_key) {
  Extent values;
  values.include(panel.solution, 1);
  values.include(panel.reference.points, 1);
  for (const auto &curve : panel.reduced)
    values.include(curve.points, 1);
  if (values.low > values.high)
    values = {0, 0}; // a cut that misses the mesh
  const double size = std::max(std::abs(values.low), std::abs(values.high));
  const double margin = size == 0 ? 1 : std::max(0.06 * (values.high - values.low), 1e-4 * size);
  script.add(range("y", values.low - margin, values.high + margin) + "set xlabel " +
             gnuplot_string(panel.axis_label) +
             " offset 0,0.5\nset format y '%h'\nset format x '%h'");
  script.add(panel.is_logarithmic
                 ? decades("x", panel.from, panel.to)
                 : range("x", panel.from, panel.to) + "set xtics " +
                       rounded_text((panel.to - panel.from) / (has_key ? 4.5 : 3.5), 1));

  const auto key = [&](const std::string &label) { return titled(has_key ? label : ""); };
  // Oscillations need a thin line, and the exact solution must show on top of a smooth one.
  double travel = 0;
  const Polyline &u = panel.solution;
  for (std::size_t i = 1; i < u.size(); ++i)
    travel += std::abs(u[i][1] - u[i - 1][1]);
  script.curve(u, std::string(" with lines lw ") +
                      (travel > 20 * (values.high - values.low) ? "1" : "2.8") +
                      colour(solution.style) + key(solution.label));
  script.curve(panel.nodes, " with points pt 7 ps 0.55" + colour(solution.style) + " notitle");
  const std::array<const char *, 2> dashes{"(8,5)", "(2,4)"};
  for (std::size_t i = 0; i < panel.reduced.size(); ++i)
    script.curve(panel.reduced[i].points, std::string(" with lines lw 1.3 lc rgb '#444444' dt ") +
                                              dashes[i % 2] + key(panel.reduced[i].label));
  script.curve(panel.reference.points,
               " with lines lw 1.1 lc rgb 'black'" + key(panel.reference.label));
  script.plot();
}

/// In the colours of viridis, whose lightness rises evenly.
void draw_map(Script &script, const Sketch::Map &map) {
  Extent values;
  for (const double value : map.values)
    values.include({{0, value}}, 1);
  const double margin = values.high > values.low ? 0 : 1;
  const double aspect = (map.y.back() - map.y.front()) / (map.x.back() - map.x.front());
  script.add(
      "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"
      "set format cb '%.4g'\nset lmargin at screen 0.09\nset rmargin at screen 0.44\nset xtics out "
      "nomirror\nset ytics "
      "out nomirror\nunset grid\n"
      "set xlabel 'x' offset 0,0.5\nset ylabel 'y'\nset size ratio " +
      rounded_text(std::clamp(aspect, 0.2, 3.0)) + "\n" +
      range("cb", values.low - margin, values.high + margin) +
      range("x", map.x.front(), map.x.back()) + range("y", map.y.front(), map.y.back()));
  script.image(map);
  script.curve({{map.x.front(), map.cut_y}, {map.x.back(), map.cut_y}},
               " with lines lw 0.8 dt (6,6) lc rgb '#bbbbbb' notitle");
  script.plot();
  script.add("set size noratio\nset lmargin at screen 0.6\nset rmargin at screen 0.98\nset xtics "
             "in mirror\nset ytics in "
             "mirror\n"
             "set grid\nset ylabel 'u'\nset key at screen 0.79,0.99");
}

} // namespace

std::string convergence_script(const std::string &name, const std::string &norm,
                               const std::vector<Series> &series, int dim) {
  Script script = comparison(name, "cells", norm + " error", series.size());
  const Extent cells = extent_of(series, 0);
  std::set<double> meshes;
  for (const auto &one : series) {
    script.curve(one.points, marked_line(one.style) + titled(one.label));
    for (const auto &point : one.points)
      meshes.insert(point[0]);
  }
  std::vector<std::string> tics;
  double last = 0;
  for (const double mesh : meshes)
    if (mesh >= last * std::pow(cells.high / cells.low, 0.16)) {
      tics.push_back(rounded_text(mesh, 10));
      last = mesh;
    }
  Extent errors = extent_of(series, 1);
  add_slopes(script, series, dim, errors);
  script.add(range("x", cells.low / 1.2, cells.high * 1.2) +
             "set logscale x\nset format x '%.0f'\nset xtics (" + joined(tics, ", ") + ")\n" +
             whole_decades("y", errors));
  script.plot();
  return script.text;
}

std::string robustness_script(const std::string &name, const std::string &norm,
                              const std::vector<Series> &series) {
  Script script = comparison(name, "ε", norm + " error", series.size());
  for (const auto &one : series)
    script.curve(one.points, marked_line(one.style) + titled(one.label));
  const Extent epsilons = extent_of(series, 0);
  script.add(decades("x", epsilons.low / 3.2, epsilons.high * 3.2));
  script.add(whole_decades("y", extent_of(series, 1)));
  script.plot();
  return script.text;
}

std::string nodal_error_script(const std::string &name, std::vector<Series> series) {
  Script script = comparison(name, "x", "error at the nodes", series.size());
  for (auto &one : series) {
    for (auto &point : one.points)
      point[1] = std::max(point[1], 1e-17);
    const std::size_t interval = one.points.size() / 8 + 1 + one.style % 2;
    script.curve(one.points,
                 marked_line(one.style) + " pi " + std::to_string(interval) + titled(one.label));
  }
  script.add(whole_decades("y", extent_of(series, 1)));
  script.plot();
  return script.text;
}

std::string solution_script(const std::string &name, const Series &solution, const Sketch &sketch) {
  const bool is_wide = sketch.is_wide();
  Script script(name, is_wide ? 960 : 480, 350);
  script.add(
      "set key at screen 0.52,0.99 center top vertical maxrows 1 Left reverse samplen 2.5 width 1\n"
      "set tmargin 2.5\nset bmargin 3.2\nset rmargin 3\nset ylabel 'u'");
  if (is_wide)
    script.add("set multiplot layout 1,2");
  if (!sketch.map.values.empty())
    draw_map(script, sketch.map);
  for (const auto &panel : sketch.panels)
    draw_panel(script, solution, panel, &panel == &sketch.panels.front());
  if (is_wide)
    script.add("unset multiplot");
  return script.text;
}

} // namespace layerfem
