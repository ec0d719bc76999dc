#include <layerfem/output/plots.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>
#include <layerfem/output/script.h>

#include <algorithm>

namespace layerfem {
namespace {

using namespace gnuplot;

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
