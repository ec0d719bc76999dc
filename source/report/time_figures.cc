#include <layerfem/report/time_figures.h>

#include <layerfem/input/text.h>

#include <cmath>

namespace layerfem {
namespace {

/// More dots would merge, and hide the curve.
constexpr std::size_t most_dots = 50;

/// The curve that `earlier_curve` finds for each time, if any, and then the last.
template <typename Curve>
std::vector<Series> at_times(const ResultRow &result, const PlotData &plot,
                             const Curve &earlier_curve, const Polyline &last) {
  std::vector<Series> all;
  for (const PlotData &earlier : plot.earlier)
    if (const Polyline points = earlier_curve(earlier); !points.empty())
      all.push_back({"t = " + rounded_text(earlier.time, 4), 0, points});
  all.push_back({result.is_last_good_state ? "last state"
                                           : "t = " + rounded_text(result.history.back().time, 4),
                 0, last});
  std::vector<Series> curves;
  for (std::size_t k = 0; k < all.size() && all.size() > 1; ++k)
    if (is_among(most_curves, k, all.size()))
      curves.push_back({all[k].label, curves.size(), all[k].points});
  return curves;
}

std::vector<Series> line_profiles(const ResultRow &result, const PlotData &plot,
                                  const SampledLine &line) {
  const auto of_that_name = [&](const PlotData &earlier) {
    for (const PlotData::Curve &curve : earlier.lines)
      if (curve.label == line.name)
        return curve.points;
    return Polyline();
  };
  return at_times(result, plot, of_that_name, curve_of(line));
}

template <typename Value>
void add_history(std::vector<Series> &curves, const ResultRow &result, const std::string &label,
                 const Value &value) {
  Polyline points;
  for (const Moment &moment : result.history)
    if (std::isfinite(value(moment)))
      points.push_back({moment.time, value(moment)});
  if (curves.size() < most_curves && points.size() > 1)
    curves.push_back({label, curves.size(), points});
}

std::vector<Series> probe_histories(const ResultRow &result) {
  std::vector<Series> curves;
  const auto &probes = result.history[0].probes;
  for (std::size_t i = 0; i < probes.size(); ++i) {
    std::vector<std::string> coordinates;
    for (std::size_t d = 0; d + 1 < probes[i].size(); ++d)
      coordinates.push_back(rounded_text(probes[i][d], 6));
    add_history(curves, result, "at (" + joined(coordinates, ", ") + ")",
                [&](const Moment &moment) { return moment.probes[i].back(); });
  }
  return curves;
}

std::vector<Series> quantity_histories(const ResultRow &result, const std::string &kind) {
  std::vector<Series> curves;
  const auto &quantities = result.history[0].quantities;
  for (std::size_t i = 0; i < quantities.size(); ++i)
    if (quantities[i].kind == kind)
      add_history(curves, result, printable(quantities[i].name).substr(0, 40),
                  [&](const Moment &moment) { return moment.quantities[i].value; });
  return curves;
}

} // namespace

std::vector<Figure> time_figures(const ResultRow &result, const PlotData &plot,
                                 const Series &method, const std::string &label) {
  std::vector<Figure> figures;
  if (result.history.empty())
    return figures;
  const auto add = [&](const std::string &kind, const std::string &caption, const char *x_label,
                       const std::string &y_label, const std::vector<Series> &curves,
                       bool has_dots) {
    const std::string name = kind + "-" + result.stem();
    if (!curves.empty())
      figures.push_back({name, label + caption, result.epsilon, false,
                         curves_script(name, x_label, y_label, curves, {has_dots}), ""});
  };
  const bool has_maps = !plot.map.values.empty();
  const auto profile = [](const PlotData &one) { return one.panels[0].solution; };
  add("profiles",
      plot.unknown + " at several times" +
          (has_maps ? ", on the cut at " + plot.map.cut_name : "") + ".",
      "x", plot.unknown, at_times(result, plot, profile, profile(plot)), false);
  for (std::size_t i = 0; i < result.lines.size(); ++i)
    add("line" + std::to_string(i + 1) + "-times",
        "the line " + in_quotes(result.lines[i].name) + " at several times.",
        "distance along the line", plot.unknown, line_profiles(result, plot, result.lines[i]),
        false);
  const bool has_dots = result.history.size() <= most_dots;
  add("probes", "the probes at the output times.", "t", plot.unknown, probe_histories(result),
      has_dots);
  add("fluxes", "the fluxes at the output times.", "t",
      "outward flux" + (result.unknown.empty() ? "" : " of " + result.unknown),
      quantity_histories(result, "flux"), has_dots);
  add("integrals", "the integrals at the output times.", "t", "integral",
      quantity_histories(result, "integral"), has_dots);
  for (std::size_t k = 0; has_maps && k < plot.earlier.size(); ++k) {
    const PlotData &earlier = plot.earlier[k];
    const std::string name = "time" + std::to_string(k + 1) + "-" + result.stem();
    double size = 0;
    for (const double value : earlier.map.values)
      size = std::max(size, std::abs(value));
    figures.push_back({name,
                       label + plot.unknown + " at t = " + rounded_text(earlier.time, 6) +
                           ". Right: the cut at " + earlier.map.cut_name + "." +
                           remark_on_colours(earlier),
                       result.epsilon, true, solution_script(name, method, earlier, size), ""});
  }
  return figures;
}

} // namespace layerfem
