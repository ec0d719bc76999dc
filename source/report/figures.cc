#include <layerfem/report/report.h>

#include <layerfem/input/text.h>
#include <layerfem/report/axis.h>
#include <layerfem/report/sweep_figures.h>
#include <layerfem/report/time_figures.h>

#include <cfloat>
#include <set>

// Which plots a run gets.
namespace layerfem {
namespace {

/// A sweep may have thousands of solves. These keep its report quick to make and to read.
constexpr std::size_t most_solves_all_plotted = 12;
constexpr std::size_t most_plotted_variants = 6;
constexpr std::size_t most_solution_plots = 24;

bool is_plotted_variant(const Settings &settings, std::size_t variant) {
  const std::size_t shown = std::clamp<std::size_t>(
      most_solution_plots / settings.discretization.methods.size(), 2, most_plotted_variants);
  return is_among(shown, variant, settings.problem.variants());
}

/// For the names of the figures that a variant's solves share.
std::string variant_suffix(const ResultRow &row) {
  return "-eps" + exact_text(row.epsilon) + swept_suffix(row.swept);
}

/// What such a figure's caption must add, since the table above it only tells eps.
std::string for_swept(const ResultRow &row) {
  return row.swept.empty() ? "" : ", for " + swept_text(row.swept);
}

double largest_magnitude(const ResultRow &result) {
  const double size = std::max(std::abs(result.min.value_or(0)), std::abs(result.max.value_or(0)));
  return std::isfinite(size) ? size : 0;
}

/// The axis of a constant does not tell its value, so the caption does.
std::string remark_on_constant(const PlotData &plot, double size) {
  gnuplot::Extent values;
  values.include(plot.panels[0].solution, 1);
  for (const double value : plot.map.values)
    values.include(value);
  if (values.low > values.high || !gnuplot::is_constant(values, size))
    return "";
  const bool is_zero = gnuplot::is_constant({0, std::abs(values.high)}, size);
  return " The plotted " + plot.unknown +
         " is constant: " + rounded_text(is_zero ? 0 : values.high, 10) + ".";
}

struct Planner {
  const Report &report;
  const std::vector<std::string> &all_methods;
  std::vector<Figure> figures;
  std::string unknown{}; ///< to which the plots of errors are confined

  std::string of_unknown(const std::string &link) const {
    return unknown.empty() ? "" : link + unknown;
  }

  Series series_of(const std::string &method) const {
    const auto place = std::find(all_methods.begin(), all_methods.end(), method);
    return {method, static_cast<std::size_t>(place - all_methods.begin()), {}};
  }

  /// Each method's positive errors in one norm, over the results to which `place` gives an x.
  template <typename Place>
  std::vector<Series> errors(std::size_t norm, const Place &place) const {
    std::vector<Series> all;
    std::set<double> places;
    for (const auto &method : report.settings.discretization.methods) {
      Series series = series_of(method);
      for (const auto &result : report.results)
        if (result.method == method && result.unknown == unknown && result.errors[norm] > 0.0 &&
            place(result) > 0) {
          series.points.push_back({place(result), *result.errors[norm]});
          places.insert(place(result));
        }
      std::sort(series.points.begin(), series.points.end());
      if (!series.points.empty())
        all.push_back(series);
    }
    return places.size() > 1 ? all : std::vector<Series>{};
  }

  std::string variant_label(const ResultRow &row) const {
    return (report.settings.problem.uses_epsilon ? "ε = " + exact_text(row.epsilon) + ", " : "") +
           (row.swept.empty() ? "" : swept_text(row.swept) + ", ");
  }

  // The plots of a variant's errors take its first row.

  void add_convergence(const ResultRow &first, std::size_t norm, const std::string &norm_name) {
    const auto series = errors(norm, [&](const ResultRow &result) {
      return result.variant == first.variant ? result.cells.value_or(0) : 0;
    });
    const std::string name = "convergence-" + norm_name + variant_suffix(first) + of_unknown("-");
    if (!series.empty())
      figures.push_back(
          {name,
           "Convergence" + of_unknown(" of ") + " in the norm " + norm_name + for_swept(first) +
               ".",
           first.epsilon, false,
           convergence_script(name, norm_name, series, report.settings.problem.dimension), ""});
  }

  void add_robustness(std::size_t norm, const std::string &norm_name) {
    const auto series = errors(norm, [](const ResultRow &result) { return result.epsilon; });
    const std::string name = "robustness-" + norm_name + of_unknown("-");
    if (!series.empty())
      figures.push_back(
          {name, "The error" + of_unknown(" of ") + " in the norm " + norm_name + " against ε.",
           std::nullopt, false, logarithmic_script(name, "ε", norm_name + " error", series), ""});
  }

  /// Of the rounds that start from the finest mesh.
  void add_residuals(const ResultRow &first) {
    const Settings &settings = report.settings;
    const auto &norms = settings.errors.norms;
    const std::size_t optimal = std::find(norms.begin(), norms.end(), "optimal") - norms.begin();
    std::vector<Series> all;
    for (const auto &method : settings.discretization.methods)
      for (const bool is_error : {false, true}) {
        Series series{method + (is_error ? ": error" : ": w"), all.size(), {}};
        for (const ResultRow &row : report.results)
          if (const double value = !is_error                ? row.residual.value_or(0)
                                   : optimal < norms.size() ? row.errors[optimal].value_or(0)
                                                            : 0;
              row.method == method && row.unknown == unknown && row.variant == first.variant &&
              row.mesh == settings.mesh.finest() && value > 0 && row.unknowns > 0.0)
            series.points.push_back({*row.unknowns, value});
        if (!series.points.empty())
          all.push_back(series);
      }
    const std::string name = "rounds" + variant_suffix(first) + of_unknown("-");
    if (!all.empty())
      figures.push_back(
          {name,
           "By round" + of_unknown(" for ") +
               ", the test norm of w, and the error in the norm optimal" + for_swept(first) + ".",
           first.epsilon, false, logarithmic_script(name, "unknowns", "norm", all), ""});
  }

  void add_nodal_errors(const ResultRow &first) {
    const MeshSettings &mesh = report.settings.mesh;
    const std::size_t finest = mesh.finest();
    std::vector<Series> series;
    double size = HUGE_VAL; // the least of the methods', since an unstable one may blow up
    for (const auto &[index, plot] : report.plot_data)
      if (const ResultRow &result = report.results[index];
          result.variant == first.variant && result.unknown == unknown && result.mesh == finest &&
          plot.nodal_errors.size() > 1) {
        series.push_back(series_of(result.method));
        series.back().points = plot.nodal_errors;
        size = std::min(size, largest_magnitude(result));
      }
    const std::string name = "nodal-errors" + variant_suffix(first) + of_unknown("-");
    if (series.size() > 1 && mesh.tolerance == 0 && mesh.rounds == 0)
      figures.push_back({name,
                         "Where each method errs" + of_unknown(" in ") + ": " +
                             variant_label(first) + mesh.cells[finest].text() +
                             (mesh.file ? " refinements." : " cells."),
                         first.epsilon, false, nodal_error_script(name, series, size), ""});
  }

  void add_errors() {
    const Settings &settings = report.settings;
    const auto norms = settings.errors.columns();
    if (settings.mesh.solves() == 1 && settings.problem.sweep.entry.text.empty())
      for (std::size_t norm = 0; norm < norms.size(); ++norm)
        add_robustness(norm, norms[norm]);
    std::set<std::size_t> seen;
    for (const ResultRow &row : report.results) {
      if (!seen.insert(row.variant).second || !is_plotted_variant(settings, row.variant))
        continue;
      if (settings.mesh.rounds > 0)
        add_residuals(row);
      else if (settings.mesh.tolerance == 0)
        for (std::size_t norm = 0; norm < norms.size(); ++norm)
          add_convergence(row, norm, norms[norm]);
      add_nodal_errors(row);
    }
  }

  void add_solution(const ResultRow &result, const PlotData &plot) {
    const std::string label = result.method + ", " + variant_label(result);
    for (Figure &figure : time_figures(result, plot, series_of(result.method), label))
      figures.push_back(std::move(figure));
    const bool has_zoom = plot.panels.size() > 1;
    std::string caption = label + (report.settings.time.is_on() ? "the last state, on " : "") +
                          rounded_text(result.cells.value_or(0), 10) + " cells";
    caption += result.degree > 1 ? " of degree " + std::to_string(result.degree) + "." : ".";
    if (has_zoom)
      caption += plot.panels[1].is_logarithmic
                     ? " Right: the layer, on a logarithmic scale that bends straight pieces."
                     : " Right: the steepest layer.";
    if (!plot.map.values.empty())
      caption += " Left: " + plot.unknown +
                 (report.settings.problem.dimension == 3 ? " on the middle slice in z." : ".") +
                 " Right: the cut at " + plot.map.cut_name + ".";
    if (!plot.panels[0].reduced.empty())
      caption += " w and θ solve the equation for ε = 0, from the inflow and from the outflow.";
    const double size = largest_magnitude(result);
    caption += remark_on_constant(plot, size) + remark_on_colours(plot);
    if (!result.is_ok())
      caption += " Failed: " + result.status() + ".";
    const std::string name = "solution-" + result.stem();
    figures.push_back({name, caption, result.epsilon, plot.is_wide(),
                       solution_script(name, series_of(result.method), plot, size), ""});
    for (const SampledLine &line : result.lines)
      add_line(result, line, &line - result.lines.data() + 1);
    add_adaptation(result, plot);
  }

  /// All unknowns of the solve whose first row that is. Where their sizes differ much, each is
  /// divided by its own.
  void add_overview(std::size_t first) {
    constexpr double widest_ratio = 30;
    const ResultRow &row = report.results[first];
    std::vector<Series> curves;
    std::vector<double> sizes;
    for (std::size_t k = 0; k < report.settings.problem.equations.size(); ++k) {
      curves.push_back({report.results[first + k].unknown, k,
                        report.plot_data.at(first + k).panels[0].solution});
      sizes.push_back(std::max(largest_magnitude(report.results[first + k]), DBL_MIN));
    }
    const bool is_scaled = *std::max_element(sizes.begin(), sizes.end()) >
                           widest_ratio * *std::min_element(sizes.begin(), sizes.end());
    for (std::size_t k = 0; k < curves.size() && is_scaled; ++k)
      for (auto &point : curves[k].points)
        point[1] /= sizes[k];
    const std::string &cut = report.plot_data.at(first).map.cut_name;
    const std::string name = "unknowns-" + row.name;
    figures.push_back(
        {name,
         row.method + ", " + variant_label(row) + "all unknowns" +
             (report.settings.time.is_on() ? " in the last state" : "") +
             (cut.empty() ? "." : ", on the cut at " + cut + "."),
         row.epsilon, false,
         curves_script(name, "x", is_scaled ? "share of the largest value" : "value", curves), ""});
  }

  void add_line(const ResultRow &result, const SampledLine &line, std::size_t number) {
    PlotData plot;
    plot.unknown = result.symbol();
    PlotData::Panel &panel = plot.panels.emplace_back();
    panel.axis_label = "distance along the line";
    panel.to = line.points.back().front();
    panel.solution = curve_of(line);
    const auto place = [](const std::vector<double> &point) {
      std::vector<std::string> coordinates;
      for (std::size_t d = 1; d + 1 < point.size(); ++d)
        coordinates.push_back(rounded_text(point[d], 6));
      return "(" + joined(coordinates, ", ") + ")";
    };
    const std::string name = "line" + std::to_string(number) + "-" + result.stem();
    figures.push_back(
        {name,
         result.method + ", " + variant_label(result) + "the line " + in_quotes(line.name) +
             " from " + place(line.points.front()) + " to " + place(line.points.back()) + ".",
         result.epsilon, false,
         solution_script(name, series_of(result.method), plot, largest_magnitude(result)), ""});
  }

  void add_adaptation(const ResultRow &result, const PlotData &plot) {
    const auto add = [&](const std::string &kind, const std::string &caption, const auto &script) {
      const std::string name = kind + "-" + result.stem();
      figures.push_back({name, result.method + ", " + variant_label(result) + caption,
                         result.epsilon, false, script(name), ""});
    };
    const PlotData::Adaptation &adaptation = plot.adaptation;
    Series series = series_of(result.method);
    const std::string slice =
        report.settings.problem.dimension == 3 ? " on the middle slice in z." : ".";
    const auto &views = adaptation.meshes;
    if (!views.empty())
      add("mesh",
          "the adapted mesh" + slice + (views.size() > 1 ? " The ring marks the zoom." : ""),
          [&](const std::string &name) { return mesh_script(name, views, 0); });
    if (views.size() > 1)
      add("zoom", "the cells at the steepest place" + slice + " The axes may differ in scale.",
          [&](const std::string &name) { return mesh_script(name, views, 1); });
    PlotData cut;
    cut.unknown = plot.unknown;
    cut.panels = adaptation.cuts;
    if (!cut.panels.empty())
      add("layer", "a cut across the steepest layer.", [&](const std::string &name) {
        return solution_script(name, series, cut, largest_magnitude(result));
      });
    if (adaptation.rounds.empty())
      return;
    series.label = "rounds";
    series.points = adaptation.rounds;
    add("rounds", "the estimate of each round. Those beyond the result only check it.",
        [&](const std::string &name) {
          return rounds_script(name, series,
                               {result.unknowns.value_or(0), result.estimate.value_or(0)},
                               report.settings.mesh.tolerance);
        });
  }
};

} // namespace

bool is_plotted(const Settings &settings, std::size_t variant, std::size_t cells) {
  return settings.output.report &&
         (settings.solves() <= most_solves_all_plotted ||
          (is_plotted_variant(settings, variant) && cells == settings.mesh.finest()));
}

std::vector<Figure> plan_figures(const Report &report,
                                 const std::vector<std::string> &all_methods) {
  const Settings &settings = report.settings;
  Planner planner{report, all_methods, sweep_figures(report)};
  for (const EquationSettings &equation : settings.problem.equations) {
    planner.unknown = settings.problem.has_names ? equation.name : "";
    planner.add_errors();
  }
  const std::size_t count = settings.problem.equations.size();
  for (const auto &[index, plot] : report.plot_data) {
    if (count > 1 && index % count == 0)
      planner.add_overview(index);
    planner.add_solution(report.results[index], plot);
  }
  return planner.figures;
}

} // namespace layerfem
