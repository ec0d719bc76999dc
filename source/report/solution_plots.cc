#include <layerfem/report/plots.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/report/axis.h>
#include <layerfem/report/script.h>

#include <algorithm>
#include <optional>

namespace layerfem {
namespace {

using namespace gnuplot;

// The page and the frames on it, in pixels. Between the frames there is room for the longest
// labels.
constexpr int page_width = 960; // of two plots
constexpr int page_height = 350;
constexpr double frame_bottom = 62;
constexpr double frame_height = 240;
constexpr double panel_width = 320; // at least
constexpr double map_left = 115;
constexpr double map_width = 280; // at most
constexpr double cut_left = 605;

std::string across(double pixels) {
  return rounded_text(pixels / page_width, 4);
}

std::string up(double pixels) {
  return rounded_text(pixels / page_height, 4);
}

std::string frame(double left, double bottom, double width, double height) {
  return "set lmargin at screen " + across(left) + "\nset rmargin at screen " +
         across(left + width) + "\nset bmargin at screen " + up(bottom) +
         "\nset tmargin at screen " + up(bottom + height) + "\n";
}

void draw_panel(Script &script, const Series &solution, const PlotData::Panel &panel,
                const std::string &unknown, double size, bool has_key) {
  Extent values;
  values.include(panel.solution, 1);
  values.include(panel.reference.points, 1);
  for (const auto &curve : panel.reduced)
    values.include(curve.points, 1);
  const Extent shown = range_around(values, size, 0.06);
  const Axis y("y", shown, frame_height);
  script.add(y.commands() + "set ylabel " + y.title(unknown));
  std::optional<Axis> x;
  if (panel.is_logarithmic) {
    script.add(decades("x", panel.from, panel.to) + "\nset xlabel " +
               gnuplot_string(panel.axis_label));
  } else {
    x.emplace("x", Extent{panel.from, panel.to}, panel_width);
    script.add(x->commands() + "set xlabel " + x->title(panel.axis_label));
  }
  const auto draw = [&](Polyline points, const std::string &look) {
    for (auto &point : points)
      point = {x ? x->place(point[0]) : point[0], y.place(point[1])};
    script.curve(points, look);
  };

  const auto key = [&](const std::string &label) { return titled(has_key ? label : ""); };
  // Oscillations need a thin line, and the exact solution must show on top of a smooth one.
  double travel = 0;
  const Polyline &u = panel.solution;
  for (std::size_t i = 1; i < u.size(); ++i)
    travel += std::abs(u[i][1] - u[i - 1][1]);
  draw(u, std::string(" with lines lw ") + (travel > 18 * (shown.high - shown.low) ? "1" : "2.8") +
              colour(solution.style) + key(solution.label));
  draw(panel.nodes, " with points pt 7 ps 0.55" + colour(solution.style) + " notitle");
  const std::array<const char *, 2> dashes{"(8,5)", "(2,4)"};
  for (std::size_t i = 0; i < panel.reduced.size(); ++i)
    draw(panel.reduced[i].points, std::string(" with lines lw 1.3 lc rgb '#444444' dt ") +
                                      dashes[i % 2] + key(panel.reduced[i].label));
  draw(panel.reference.points, " with lines lw 1.1 lc rgb 'black'" + key(panel.reference.label));
  script.plot();
}

/// Height over width. A long thin domain is stretched, so that it can be seen.
template <typename Rectangle>
double aspect_of(const Rectangle &map) {
  return std::clamp((map.y.back() - map.y.front()) / (map.x.back() - map.x.front()), 0.2, 3.0);
}

/// In the colours of viridis, whose lightness rises evenly.
void draw_map(Script &script, const PlotData::Map &map, const std::string &unknown, double size) {
  const Extent colours = range_around(colour_range(map.values), size, 0);
  const double aspect = aspect_of(map);
  const double width = std::min(map_width, frame_height / aspect);
  const double height = aspect * width;
  const double left = map_left + (map_width - width) / 2;
  const double bar_left = left + width + 25;
  const Axis x("x", {map.x.front(), map.x.back()}, width);
  const Axis y("y", {map.y.front(), map.y.back()}, height);
  const Axis cb("cb", colours, frame_height);
  script.add(
      "set palette defined (0 '#440154', 1 '#3b528b', 2 '#21918c', 3 '#5ec962', 4 '#fde725')\n"
      "set xtics out nomirror\nset ytics out nomirror\nunset grid");
  script.add(frame(left, frame_bottom + (frame_height - height) / 2, width, height) + x.commands() +
             y.commands() + "set xlabel " + x.title("x") + "\nset ylabel " + y.title("y"));
  script.add(cb.commands() + "set colorbox user origin screen " + across(bar_left) + "," +
             up(frame_bottom) + " size screen " + across(14) + "," + up(frame_height) +
             "\nset label 1 " + cb.title(unknown) + " center at screen " + across(bar_left + 7) +
             "," + up(frame_bottom + frame_height + 22));
  script.image(map, x, y, cb, colours);
  script.curve(
      {{x.place(map.x.front()), y.place(map.cut_y)}, {x.place(map.x.back()), y.place(map.cut_y)}},
      " with lines lw 0.8 dt (6,6) lc rgb '#bbbbbb' notitle");
  script.plot();
  script.add(frame(cut_left, frame_bottom, panel_width, frame_height) +
             "unset label 1\nset xtics in mirror\nset ytics in mirror\nset grid\n"
             "set key at screen 0.79,0.99");
}

} // namespace

std::string remark_on_colours(const PlotData &plot) {
  Extent all;
  for (const double value : plot.map.values)
    all.include(value);
  const Extent shown = colour_range(plot.map.values);
  return shown.low > all.low || shown.high < all.high
             ? " A narrow peak lies beyond the colours: the map's values run from " +
                   rounded_text(all.low) + " to " + rounded_text(all.high) + "."
             : "";
}

std::string mesh_script(const std::string &name, const std::vector<PlotData::MeshView> &views,
                        std::size_t number) {
  const PlotData::MeshView &view = views[number];
  const Polyline &edges = view.edges;
  const double aspect = number == 0 ? aspect_of(view) : 1;
  const double width = std::min(panel_width + 60, (frame_height + 40) / aspect);
  const Axis x("x", {view.x[0], view.x[1]}, width);
  const Axis y("y", {view.y[0], view.y[1]}, aspect * width);
  Script script(name, page_width / 2, page_height + 18);
  script.add("unset grid\nset border lc rgb '#bbbbbb'\nset tics out nomirror textcolor 'black'\n"
             "set clip two\nset size ratio " +
             rounded_text(aspect, 4) + "\n" + x.commands() + y.commands() + "set xlabel " +
             x.title("x") + "\nset ylabel " + y.title("y"));
  Polyline lines;
  for (std::size_t i = 0; i < edges.size(); ++i) {
    lines.push_back({x.place(edges[i][0]), y.place(edges[i][1])});
    if (i % 2 == 1)
      lines.push_back({0, NAN}); // which lifts the pen
  }
  script.curve(lines, " with lines lw 0.35 lc rgb '#222222' notitle");
  if (number + 1 < views.size()) {
    const PlotData::MeshView &next = views[number + 1];
    script.curve({{x.place((next.x[0] + next.x[1]) / 2), y.place((next.y[0] + next.y[1]) / 2)}},
                 " with points pt 6 ps 2 lw 2" + colour(4) + " notitle");
  }
  script.plot();
  return script.text;
}

std::string curves_script(const std::string &name, const std::string &x_label,
                          const std::string &y_label, const std::vector<Series> &curves,
                          const CurveStyle &style) {
  std::array<Extent, 2> extents;
  for (const Series &curve : curves)
    for (const int d : {0, 1})
      extents[d].include(curve.points, d);
  Script script(name, page_width / 2, page_height + 18);
  script.add("set key above Left reverse samplen 2\nset rmargin 3.5");
  std::array<std::optional<Axis>, 2> linear;
  for (const int d : {0, 1}) {
    const std::string axis = d == 0 ? "x" : "y";
    const std::string &label = d == 0 ? x_label : y_label;
    const Extent &values = extents[d];
    if (d == 0 ? style.is_x_logarithmic : style.is_y_logarithmic) {
      script.add(whole_decades(axis, values, 1));
      script.add("set " + axis + "label " + gnuplot_string(label) + " noenhanced");
      continue;
    }
    const Axis &own =
        d == 0 ? linear[d].emplace(axis, values, panel_width)
               : linear[d].emplace(axis,
                                   range_around(values, std::max(-values.low, values.high), 0.06),
                                   frame_height);
    script.add(own.commands() + "set " + axis + "label " + own.title(label));
  }
  for (Series curve : curves) {
    for (auto &point : curve.points)
      for (const int d : {0, 1})
        point[d] = linear[d] ? linear[d]->place(point[d]) : point[d];
    script.curve(curve.points,
                 std::string(style.has_dots ? " with linespoints pt 7 ps 0.4" : " with lines") +
                     " lw 2" + colour(curve.style) + titled(curve.label));
  }
  script.plot();
  return script.text;
}

std::string solution_script(const std::string &name, const Series &solution, const PlotData &plot,
                            double size) {
  const bool is_wide = plot.is_wide();
  Script script(name, is_wide ? page_width : page_width / 2, page_height);
  script.add(
      "set key at screen 0.52,0.99 center top vertical maxrows 1 Left reverse samplen 2.5 width 1\n"
      "set tmargin 2.5\nset bmargin 3.2\nset rmargin 3.5\nset xlabel offset 0,0.5");
  if (is_wide)
    script.add("set multiplot layout 1,2");
  if (!plot.map.values.empty())
    draw_map(script, plot.map, plot.unknown, size);
  for (const auto &panel : plot.panels)
    draw_panel(script, solution, panel, plot.unknown, size, &panel == &plot.panels.front());
  if (is_wide)
    script.add("unset multiplot");
  return script.text;
}

} // namespace layerfem
