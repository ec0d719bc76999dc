#include <layerfem/report/solution_plot_data.h>

#include <layerfem/input/text.h>
#include <layerfem/postprocess/evaluation.h>
#include <layerfem/report/adaptation_plot_data.h>

namespace layerfem {
namespace {

std::vector<double> spaced(double from, double to, unsigned steps) {
  std::vector<double> points;
  for (unsigned i = 0; i <= steps; ++i)
    points.push_back(static_cast<double>(point_between(from, to, 2.0L * i / steps - 1)));
  return points;
}

} // namespace

template <int dim>
PlotData plot_data_of(const Problem<dim> &problem, const Solution<dim> &solution,
                      const Reference<dim> *reference, Limit /*limit*/) {
  const Point<dim> middle = (problem.lower + problem.upper) / 2;
  std::array<std::vector<double>, dim> axes;
  for (int d = 0; d < dim; ++d)
    axes[d] = d < 2 ? spaced(problem.lower[d], problem.upper[d], d == 0 ? 300 : 200)
                    : std::vector<double>{middle[d]};
  PlotData plot;
  plot.map = {axes[0], axes[1], values_on_grid(solution, axes), middle[1],
              "y = " + rounded_text(middle[1], 15)};
  if (dim == 3)
    plot.map.cut_name += ", z = " + rounded_text(middle[dim - 1], 15);

  axes[0] = spaced(problem.lower[0], problem.upper[0], 4096);
  axes[1] = {middle[1]};
  const auto cut = values_on_grid(solution, axes);
  PlotData::Panel &panel = plot.panels.emplace_back();
  panel.axis_label = "x";
  panel.from = problem.lower[0];
  panel.to = problem.upper[0];
  panel.reference.label = reference != nullptr ? reference->label() : "exact";
  auto x = position_of(middle);
  for (std::size_t i = 0; i < cut.size(); ++i) {
    x[0] = axes[0][i];
    panel.solution.push_back({axes[0][i], cut[i]});
    if (reference != nullptr)
      panel.reference.points.push_back(
          {axes[0][i], std::isnan(cut[i]) ? NAN : reference->u.value(x)});
  }
  panel.solution = envelope(panel.solution);
  panel.reference.points = envelope(panel.reference.points);
  if (solution.estimate)
    plot.adaptation = adaptation_of(problem, solution, reference);
  return plot;
}

template PlotData plot_data_of(const Problem<2> &, const Solution<2> &, const Reference<2> *,
                               Limit);
template PlotData plot_data_of(const Problem<3> &, const Solution<3> &, const Reference<3> *,
                               Limit);

} // namespace layerfem
