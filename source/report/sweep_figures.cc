#include <layerfem/report/sweep_figures.h>

#include <layerfem/input/text.h>
#include <layerfem/report/plots.h>
#include <layerfem/report/script.h>

namespace layerfem {
namespace {

/// These keep the report quick to make and to read. The tables have all.
constexpr std::size_t most_sweep_figures = 60;
/// Numbers of one sign that differ by more get a logarithmic axis, unless they are evenly spaced.
constexpr double widest_linear_x = 20, widest_linear_y = 1000;

/// One number of a row.
struct Measured {
  std::string stem;    ///< of its figures' files
  std::string subject; ///< for captions
  std::string axis_label;
  double value;
  bool is_error = false;
};

std::vector<Measured> measured_in(const ResultRow &row, const Settings &settings) {
  const std::string own = row.unknown.empty() ? "" : "-" + row.unknown;
  const std::string of_own = row.unknown.empty() ? "" : " of " + row.unknown;
  std::vector<Measured> all;
  for (std::size_t i = 0; i < row.probes.size(); ++i)
    all.push_back({"probe" + std::to_string(i + 1) + own,
                   row.symbol() + " at (" + printable(settings.output.probes[i].text) + ")",
                   row.symbol(), row.probes[i].back()});
  std::map<std::string, unsigned> counts;
  for (const Quantity &quantity : row.quantities) {
    const std::string stem = quantity.kind + std::to_string(++counts[quantity.kind]);
    const double value = std::abs(quantity.value) <= quantity.noise ? 0 : quantity.value;
    if (quantity.kind == "flux")
      all.push_back({stem + own, "The flux" + of_own + " through " + in_quotes(quantity.name),
                     quantity.sense + " flux" + of_own, value});
    else if (quantity.kind == "integral")
      all.push_back(
          {stem, "The integral " + in_quotes(quantity.name), printable(quantity.name), value});
  }
  if (settings.output.probes.empty() && !settings.output.has_quantities())
    all.push_back(
        {"max" + own, "The largest value" + of_own, "max " + row.symbol(), row.max.value_or(NAN)});
  const auto norms = settings.errors.columns();
  for (std::size_t i = 0; i < norms.size(); ++i)
    if (row.errors[i] > 0.0)
      all.push_back({"error-" + norms[i] + own, "The error" + of_own + " in the norm " + norms[i],
                     norms[i] + " error", *row.errors[i], true});
  return all;
}

/// The swept constants, and then eps.
SweptValues constants_of(const ResultRow &row) {
  SweptValues all = row.swept;
  all.push_back({"eps", row.epsilon, rounded_text(row.epsilon, 6)});
  return all;
}

class SweepPlanner {
public:
  explicit SweepPlanner(const Report &report) : settings(report.settings) {
    for (const auto &values : settings.problem.sweep.constants)
      counts.push_back(values.size());
    counts.push_back(settings.problem.epsilons.size());
    const std::size_t finest = settings.mesh.finest();
    std::map<std::pair<std::size_t, std::string>, unsigned> last_rounds;
    for (const ResultRow &row : report.results)
      if (row.mesh == finest)
        last_rounds[{row.variant, row.method}] = row.round;
    for (const ResultRow &row : report.results) {
      has_failures = has_failures || !row.is_ok();
      if (row.is_ok() && row.mesh == finest && row.round == last_rounds[{row.variant, row.method}])
        for (const Measured &measured : measured_in(row, settings))
          add(row, measured);
    }
    std::stable_partition(subjects.begin(), subjects.end(),
                          [](const Subject &subject) { return !subject.first.is_error; });
  }

  /// Two values make a poor curve, and so only serve as the axis if no constant has more.
  std::vector<Figure> figures() const {
    const std::size_t most = *std::max_element(counts.begin(), counts.end());
    const bool has_room = subjects.size() * counts.size() <= most_sweep_figures;
    std::vector<Figure> all;
    for (const Subject &subject : subjects)
      for (std::size_t axis = 0; axis < counts.size() && all.size() < most_sweep_figures; ++axis)
        if (counts[axis] == most || (counts[axis] > 2 && has_room))
          add_figure(subject, axis, all);
    return all;
  }

private:
  struct Subject {
    Measured first;
    std::vector<std::pair<const ResultRow *, double>> values;
  };

  void add(const ResultRow &row, const Measured &measured) {
    const auto [place, is_new] = places.emplace(measured.stem, subjects.size());
    if (is_new)
      subjects.push_back({measured, {}});
    if (std::isfinite(measured.value))
      subjects[place->second].values.emplace_back(&row, measured.value);
  }

  std::vector<Series> curves_of(const Subject &subject, std::size_t axis) const {
    std::vector<Series> curves;
    std::map<std::string, std::size_t> by_label;
    for (const auto &[row, value] : subject.values) {
      const SweptValues constants = constants_of(*row);
      std::vector<std::string> parts;
      for (std::size_t k = 0; k < constants.size(); ++k)
        if (k != axis && counts[k] > 1)
          parts.push_back(swept_text({constants[k]}));
      if (settings.discretization.methods.size() > 1)
        parts.push_back(row->method);
      const auto [place, is_new] = by_label.emplace(joined(parts, ", "), curves.size());
      if (is_new)
        curves.push_back({place->first, 0, {}});
      curves[place->second].points.push_back({constants[axis].value, value});
    }
    return curves;
  }

  void add_figure(const Subject &subject, std::size_t axis, std::vector<Figure> &figures) const {
    std::vector<Series> all = curves_of(subject, axis);
    std::vector<Series> shown;
    gnuplot::Extent x, y;
    bool is_even = true;
    for (std::size_t k = 0; k < all.size(); ++k)
      if (is_among(most_curves, k, all.size())) {
        Polyline &points = all[k].points;
        std::sort(points.begin(), points.end());
        x.include(points, 0);
        y.include(points, 1);
        is_even = is_even && points.size() > 2 &&
                  points.back()[0] - points.end()[-2][0] < 2 * (points[1][0] - points[0][0]);
        shown.push_back({all[k].label, shown.size(), points});
      }
    if (x.low >= x.high)
      return;
    const std::string constant = constants_of(*subject.values[0].first)[axis].name;
    const std::string name = "sweep-" + subject.first.stem + "-" + constant;
    std::string caption = subject.first.subject + (settings.time.is_on() ? " at the end," : "") +
                          " against " + constant + ".";
    if (shown.size() < all.size())
      caption += " These are " + std::to_string(shown.size()) + " of " +
                 std::to_string(all.size()) + " curves.";
    if (has_failures)
      caption += " Solves that failed are left out.";
    const CurveStyle style{true, x.low > 0 && x.high > widest_linear_x * x.low && !is_even,
                           y.low > 0 &&
                               (subject.first.is_error || y.high > widest_linear_y * y.low)};
    figures.push_back({name, caption, std::nullopt, false,
                       curves_script(name, constant, subject.first.axis_label, shown, style), "",
                       true});
  }

  const Settings &settings;
  std::vector<std::size_t> counts; ///< of the values of each of `constants_of`
  std::vector<Subject> subjects;
  std::map<std::string, std::size_t> places; ///< in `subjects` while that is filled, by the stem
  bool has_failures = false;
};

} // namespace

std::vector<Figure> sweep_figures(const Report &report) {
  return report.settings.problem.sweep.entry.text.empty() ? std::vector<Figure>{}
                                                          : SweepPlanner(report).figures();
}

} // namespace layerfem
