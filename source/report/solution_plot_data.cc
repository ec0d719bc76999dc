#include <layerfem/report/solution_plot_data.h>

#include <layerfem/input/text.h>
#include <layerfem/postprocess/evaluation.h>
#include <layerfem/reference/model_solution_1d.h>
#include <layerfem/report/adaptation_plot_data.h>

namespace layerfem {
namespace {

std::vector<double> spaced(double from, double to, unsigned steps) {
  std::vector<double> points;
  for (unsigned i = 0; i <= steps; ++i)
    points.push_back(static_cast<double>(point_between(from, to, 2.0L * i / steps - 1)));
  return points;
}

PlotData curves_of(const Equation<1> &equation, const Solution<1> &solution,
                   const Reference<1> *reference, Limit limit) {
  const Profile u = profile_of(solution);
  const bool is_reduced = reference != nullptr && reference->kind == Reference<1>::reduced;
  LabelledProfile exact;
  if (reference != nullptr)
    exact = {is_reduced ? "w" : reference->label(), &reference->u.profile()};
  if (limit == Limit::true_solution || !has_reduced_pair(equation))
    return profile_plot(u, exact, {});
  const Profile w = reduced_solution(equation, true);
  const Profile theta = reduced_solution(equation, false);
  const double start = equation.domain().lower[0];
  const Profile mean = w.derivative().antiderivative((w(start) + theta(start)) / 2);
  std::vector<LabelledProfile> reduced{{"(w + θ)/2", &mean}};
  if (limit == Limit::both_reduced)
    reduced = {{"θ", &theta}, {"w", &w}};
  if (limit == Limit::both_reduced && is_reduced)
    reduced.pop_back();
  return profile_plot(u, exact, reduced);
}

template <int dim>
PlotData map_of(const Domain<dim> &domain, const Solution<dim> &solution,
                const Reference<dim> *reference) {
  const Point<dim> middle = (domain.lower + domain.upper) / 2;
  std::array<std::vector<double>, dim> axes;
  // The map has about a sample for each pixel. The cut gets far more, to show thin layers.
  for (int d = 0; d < dim; ++d)
    axes[d] = d < 2 ? spaced(domain.lower[d], domain.upper[d], d == 0 ? 300 : 200)
                    : std::vector<double>{middle[d]};
  PlotData plot;
  plot.map = {axes[0], axes[1], values_on_grid(solution, axes), middle[1],
              "y = " + rounded_text(middle[1], 15)};
  if (dim == 3)
    plot.map.cut_name += ", z = " + rounded_text(middle[dim - 1], 15);

  axes[0] = spaced(domain.lower[0], domain.upper[0], 4096);
  axes[1] = {middle[1]};
  const auto cut = values_on_grid(solution, axes);
  PlotData::Panel &panel = plot.panels.emplace_back();
  panel.axis_label = "x";
  panel.from = domain.lower[0];
  panel.to = domain.upper[0];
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
  return plot;
}

} // namespace

template <int dim>
PlotData plot_data_of(const Equation<dim> &equation, const Result<dim> &result,
                      const Reference<dim> *reference, [[maybe_unused]] Limit limit) {
  PlotData plot;
  if constexpr (dim == 1)
    plot = curves_of(equation, result.solution, reference, limit);
  else {
    plot = map_of(equation.domain(), result.solution, reference);
    if (result.report.is_adapted)
      plot.adaptation = adaptation_of(equation.domain(), result, reference);
    if (equation.number() > 0) { // all unknowns share these
      plot.adaptation.meshes.clear();
      plot.adaptation.rounds.clear();
    }
  }
  plot.unknown = equation.name();
  return plot;
}

#define INSTANTIATE(dim)                                                                           \
  template PlotData plot_data_of(const Equation<dim> &, const Result<dim> &,                       \
                                 const Reference<dim> *, Limit);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
