#include <layerfem/study/history.h>

#include <layerfem/mesh/root_cells.h>
#include <layerfem/postprocess/evaluation.h>
#include <layerfem/postprocess/quantities.h>
#include <layerfem/postprocess/solution_grid.h>
#include <layerfem/reference/given_solution.h>
#include <layerfem/report/solution_plot_data.h>
#include <layerfem/study/old_states.h>
#include <layerfem/study/product_transfer.h>

namespace layerfem {
namespace {

/// The end is one of these.
constexpr std::size_t most_plotted_times = 4;

bool is_plotted_time(const std::vector<double> &outputs, double time) {
  for (std::size_t k = 1; k <= most_plotted_times; ++k)
    if (time == outputs[(k * outputs.size() - 1) / most_plotted_times])
      return true;
  return false;
}

/// Warnings and faults are dropped: the set-up has reported them for the end, and at t = 0 the
/// formula may have no value.
template <int dim>
std::optional<Reference<dim>> exact_solution(const Equation<dim> &now, const Settings &settings) {
  std::optional<Reference<dim>> exact;
  Faults().check([&] { exact = given_solution(now, settings.problem).reference; });
  return exact;
}

} // namespace

template <int dim>
double value_at(const Solution<dim> &solution, const Point<dim> &point, const Domain<dim> &domain) {
  std::array<std::vector<double>, dim> axes;
  for (int d = 0; d < dim; ++d)
    axes[d] = {point[d]};
  const double value = values_on_grid<dim>(solution, axes)[0];
  return std::isnan(value) ? values_on_grid<dim>(solution, axes, domain.slack())[0] : value;
}

template <int dim>
std::vector<std::vector<double>> probe_values(const Setup<dim> &setup,
                                              const Solution<dim> &solution) {
  std::vector<std::vector<double>> probes;
  for (const auto &probe : setup.probes)
    probes.emplace_back(array_of(probe.given), array_of(probe.given) + dim)
        .push_back(value_at(solution, probe.inside, setup.system.domain()));
  return probes;
}

template <int dim>
void add_lines(const Setup<dim> &setup, const Solutions<dim> &solutions, ResultRows &rows) {
  for (const Segment<dim> &segment : setup.lines) {
    std::vector<SampledLine> lines = sample_line(segment, solutions, setup.system.domain().slack());
    for (std::size_t k = 0; k < rows.size(); ++k)
      rows[k].lines.push_back(std::move(lines[k]));
  }
}

template <int dim>
History<dim>::History(const Case<dim> &the_case, const WeakForms<dim> &forms,
                      const Archive &archive, ResultRows &rows)
    : ranges(rows.size(), Bounds::nothing()), the_case(the_case), forms(forms), archive(archive),
      rows(rows) {}

template <int dim>
TimeRun<dim> History<dim>::time_run() {
  TimeRun<dim> run{the_case.settings, the_case.setup.integrals,
                   [this](const TimeOutput<dim> &output) {
                     add(output);
                     if (!archive.save_state)
                       return;
                     SavedState state = output.state();
                     state.put("history", saved());
                     archive.save_state(output.results[0].report.time->reached, state);
                   }};
  if (archive.resumed) {
    run.resumed = named(*archive.resumed);
    restore(run.resumed->part("history"));
  }
  return run;
}

template <int dim>
SavedState History<dim>::named(const StoredState &stored) const {
  if (const auto *state = std::get_if<SavedState>(&stored))
    return *state;
  const Setup<dim> &setup = the_case.setup;
  OldLayout layout{dim,
                   setup.probes.size(),
                   2 * setup.system[0].conditions().measured.size() + setup.integrals.size(),
                   the_case.settings.mesh.tolerance > 0,
                   0,
                   forms[0]->is_flux_corrected()};
  if constexpr (dim > 1)
    layout.sheets = layout.has_grid ? RootCells<dim>(setup.system.domain()).n_sheets() : 0;
  return with_names(std::get<std::vector<double>>(stored), layout);
}

template <int dim>
Frame History<dim>::add_moment(double time, double cells,
                               std::vector<std::vector<std::vector<double>>> probes,
                               const std::vector<Quantity> &quantities) {
  Frame frame{the_case.blank_rows(), rows[0].history.size(), time, {}};
  for (const Quantity &quantity : quantities)
    frame.rows[quantity.unknown].quantities.push_back(quantity);
  for (std::size_t k = 0; k < rows.size(); ++k) {
    ResultRow &own = frame.rows[k];
    own.cells = cells;
    own.probes = std::move(probes[k]);
    rows[k].history.push_back({time, cells, own.probes, own.quantities});
  }
  return frame;
}

template <int dim>
void History<dim>::add(const TimeOutput<dim> &output) {
  const Solutions<dim> solutions = solutions_of(output.results);
  const double time = output.results[0].report.time->reached;
  const Settings &settings = the_case.settings;
  // Data such as 1 / sqrt(t) have no value at t = 0, and the fluxes there mean nothing.
  const double earliest = 1e-14 * settings.time.end;
  const System<dim> now = the_case.setup.system.at(std::max(time, earliest));
  std::vector<Quantity> measured =
      output.measured && time >= earliest
          ? *output.measured
          : quantities(now, the_case.setup.integrals, solutions, forms);
  for (Quantity &quantity : measured)
    quantity.value = time > 0 || quantity.kind == "integral" ? quantity.value : NAN;

  const bool is_plotted = the_case.is_plotted && is_plotted_time(settings.time.outputs, time);
  std::vector<std::vector<std::vector<double>>> probes;
  References<dim> exact(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    probes.push_back(probe_values(the_case.setup, solutions[k]));
    if (settings.output.solutions || is_plotted)
      exact[k] = exact_solution(now[k], settings);
    if (time > 0)
      for (const double value : solutions[k].u)
        ranges[k].include(value);
  }
  Frame frame = add_moment(time, static_cast<double>(solutions[0].spaces->mesh().n_global_cells()),
                           std::move(probes), measured);
  add_lines(the_case.setup, solutions, frame.rows);
  for (std::size_t k = 0; k < rows.size() && is_plotted; ++k) {
    PlotData &plot = frame.plots.emplace_back(plot_data_of(
        now[k], output.results[k], exact[k] ? &*exact[k] : nullptr, Limit::true_solution));
    plot.time = time;
    for (const SampledLine &line : frame.rows[k].lines)
      plot.lines.push_back({line.name, curve_of(line)});
  }
  if (settings.output.solutions)
    frame.grid = solution_grid(now, output.results, exact);
  if (the_case.keeps_function)
    frame.function = packed(plain_function(now, solutions));
  archive.save_frame(std::move(frame));
}

// Each list goes by the time, and within one by the unknown.
template <int dim>
SavedState History<dim>::saved() const {
  SavedState state{
      {{"range", {}}, {"times", {}}, {"cells", {}}, {"probes", {}}, {"quantities", {}}}};
  for (const Bounds &range : ranges)
    state.fields["range"].insert(state.fields["range"].end(), {range.low, range.high});
  for (std::size_t i = 0; i < rows[0].history.size(); ++i) {
    state.fields["times"].push_back(rows[0].history[i].time);
    state.fields["cells"].push_back(rows[0].history[i].cells);
    for (const ResultRow &row : rows) {
      for (const auto &probe : row.history[i].probes)
        state.fields["probes"].push_back(probe.back());
      for (const Quantity &quantity : row.history[i].quantities)
        state.fields["quantities"].push_back(quantity.value);
    }
  }
  return state;
}

template <int dim>
void History<dim>::restore(const SavedState &state) {
  const Setup<dim> &setup = the_case.setup;
  std::vector<Quantity> asked;
  for (const Equation<dim> &equation : setup.system)
    for (const BoundaryPart &part : equation.conditions().measured)
      for (const char *kind : {"flux", "diffusive_flux"})
        asked.emplace_back(Quantity{kind, part.names.back()}).unknown = equation.number();
  for (const VolumeIntegral<dim> &integral : setup.integrals)
    asked.emplace_back(Quantity{"integral", integral.name}).unknown = rows.size() - 1;

  const std::vector<double> &ends = state.list("range", 2 * rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k)
    ranges[k] = {ends[2 * k], ends[2 * k + 1]};
  const std::vector<double> &times = state.list("times");
  auto cells = state.list("cells", times.size()).begin();
  auto probe_value = state.list("probes", times.size() * rows.size() * setup.probes.size()).begin();
  auto value = state.list("quantities", times.size() * asked.size()).begin();
  for (const double time : times) {
    std::vector<std::vector<std::vector<double>>> probes(rows.size());
    for (auto &own : probes)
      for (const auto &probe : setup.probes)
        own.emplace_back(array_of(probe.given), array_of(probe.given) + dim)
            .push_back(*probe_value++);
    for (Quantity &quantity : asked)
      quantity.value = *value++;
    Frame frame = add_moment(time, *cells++, std::move(probes), asked);
    frame.is_on_disk = true;
    archive.save_frame(std::move(frame));
  }
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<std::vector<double>> probe_values(const Setup<dim> &,                       \
                                                         const Solution<dim> &);                   \
  template void add_lines(const Setup<dim> &, const Solutions<dim> &, ResultRows &);               \
  template double value_at(const Solution<dim> &, const Point<dim> &, const Domain<dim> &);        \
  template class History<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
