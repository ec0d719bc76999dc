#include <layerfem/report/plots.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/report/axis.h>
#include <layerfem/report/script.h>

#include <algorithm>
#include <set>

namespace layerfem {
namespace {

using namespace gnuplot;

std::string marked_line(std::size_t style) {
  const std::array<int, 10> markers{9, 7, 4, 2, 13, 6, 1, 10, 12, 8};
  return " with linespoints lw 1.6 ps 0.8 pt " + std::to_string(markers[style % markers.size()]) +
         (style % 4 == 3 ? " dt (6,4)" : "") + colour(style);
}

Extent extent_of(const std::vector<Series> &series, int axis) {
  Extent extent;
  for (const auto &one : series)
    extent.include(one.points, axis);
  return extent;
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

std::string logarithmic_script(const std::string &name, const std::string &x_label,
                               const std::string &y_label, const std::vector<Series> &series) {
  Script script = comparison(name, x_label, y_label, series.size());
  for (const auto &one : series)
    script.curve(one.points, marked_line(one.style) + titled(one.label));
  const Extent x = extent_of(series, 0);
  script.add(decades("x", x.low / 3.2, x.high * 3.2));
  script.add(whole_decades("y", extent_of(series, 1)));
  script.plot();
  return script.text;
}

std::string rounds_script(const std::string &name, const Series &rounds,
                          const std::array<double, 2> &result, double tolerance) {
  Script script = comparison(name, "unknowns", "estimate", 3);
  const auto visible = [](const std::array<double, 2> &point) {
    return std::array{std::max(point[0], 1.0), std::max(point[1], 1e-17)};
  };
  // A round with no more unknowns than the one before belongs to a new start, or is a check.
  Polyline points;
  for (const auto &round : rounds.points) {
    if (!points.empty() && round[0] <= points.back()[0])
      points.push_back({1, NAN}); // which lifts the pen
    points.push_back(visible(round));
  }
  Extent unknowns;
  unknowns.include(visible(result)[0]);
  for (const auto &round : rounds.points)
    unknowns.include(visible(round)[0]);
  Extent errors{tolerance / 1.5, tolerance};
  errors.include(points, 1);
  errors.include(visible(result)[1]);
  script.add(whole_decades("x", unknowns) + "\n" + whole_decades("y", errors) + "\nset clip two");
  script.curve(points, marked_line(rounds.style) + titled(rounds.label));
  script.curve({visible(result)},
               " with points pt 6 ps 1.6 lw 2 lc rgb 'black'" + titled("result, checked"));
  script.curve({{unknowns.low / 20, tolerance}, {unknowns.high * 20, tolerance}},
               " with lines lw 1.1 lc rgb 'black'" + titled("Tolerance"));
  script.plot();
  return script.text;
}

std::string nodal_error_script(const std::string &name, std::vector<Series> series, double size) {
  Script script = comparison(name, "x", "error at the nodes", series.size());
  const Axis x("x", range_around(extent_of(series, 0), 0, 0.04), 370);
  script.add(x.commands() + "set rmargin 3.5\nset xlabel " + x.title("x"));
  // A logarithmic scale has no zero, so an exact value lies just below the rounding errors.
  const double least = std::max(1e-17 * (size > 0 ? size : 1), 1e-305);
  for (auto &one : series) {
    for (auto &point : one.points)
      point = {x.place(point[0]), std::max(point[1], least)};
    const std::size_t interval = one.points.size() / 8 + 1 + one.style % 2;
    script.curve(one.points,
                 marked_line(one.style) + " pi " + std::to_string(interval) + titled(one.label));
  }
  script.add(whole_decades("y", extent_of(series, 1)));
  script.plot();
  return script.text;
}

} // namespace layerfem
