#include <layerfem/report/time_figures.h>

#include <layerfem/input/text.h>

#include <cmath>

namespace layerfem {
namespace {

/// As many as there are colours.
constexpr std::size_t most_curves = 8;
/// More dots would merge, and hide the curve.
constexpr std::size_t most_dots = 50;

std::vector<Series> profiles(const ResultRow &result, const PlotData &plot) {
  std::vector<Series> curves;
  const auto add = [&](const std::string &label, const PlotData &one) {
    curves.push_back({label, curves.size(), one.panels[0].solution});
  };
  for (const PlotData &earlier : plot.earlier)
    add("t = " + rounded_text(earlier.time, 4), earlier);
  add(result.is_last_good_state ? "last state"
                                : "t = " + rounded_text(result.history.back().time, 4),
      plot);
  return curves;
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
                         curves_script(name, x_label, y_label, curves, has_dots), ""});
  };
  const bool has_maps = !plot.map.values.empty();
  if (!plot.earlier.empty())
    add("profiles",
        plot.unknown + " at several times" +
            (has_maps ? ", on the cut at " + plot.map.cut_name : "") + ".",
        "x", plot.unknown, profiles(result, plot), false);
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
                           ". Right: the cut at " + earlier.map.cut_name + ".",
                       result.epsilon, true, solution_script(name, method, earlier, size), ""});
  }
  return figures;
}

} // namespace layerfem
