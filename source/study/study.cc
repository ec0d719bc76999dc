#include <layerfem/study/study.h>

#include <layerfem/postprocess/errors.h>
#include <layerfem/postprocess/norms.h>
#include <layerfem/reference/computed_reference.h>
#include <layerfem/report/report.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/memory.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/case.h>
#include <layerfem/study/checks.h>
#include <layerfem/study/first_rank.h>
#include <layerfem/study/pieces.h>
#include <layerfem/study/product_transfer.h>
#include <layerfem/study/solve_name.h>
#include <layerfem/study/state_file.h>

#include <set>

namespace layerfem {
namespace {

/// From about so many cells on, or a tenth in 2D and 3D, a solve is slow enough to be announced.
constexpr double many_cells = 1e5;

void add_rates(ResultRow &result, const ResultRow &previous, int dim) {
  for (std::size_t i = 0; i < result.errors.size(); ++i)
    if (result.errors[i] && previous.errors[i] && result.cells != previous.cells)
      result.rates[i] = convergence_rate(*previous.errors[i], *result.errors[i],
                                         std::pow(*result.cells / *previous.cells, 1.0 / dim));
}

template <int dim>
class StudyIn : public Study {
public:
  /// Throws if there are faults, be they its own or earlier ones.
  StudyIn(Settings read, Faults &faults) : given(std::move(read)) {
    faults.check([&] { check_combinations(given); });
    faults.check([&] {
      for (const double epsilon : given.problem.epsilons)
        setups.push_back(set_up<dim>(given, epsilon));
    });
    faults.throw_if_any();
  }

  const Settings &settings() const override { return given; }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = given.warnings;
    for (const auto &setup : setups)
      all.insert(all.end(), setup->warnings.begin(), setup->warnings.end());
    return all;
  }

  bool run(Listener *first_listener, bool with_plots) override {
    listener = first_listener;
    if (listener != nullptr)
      listener->conditions(setups.front()->conditions);
    std::vector<Remark> remarks;
    for (const auto &warning : warnings())
      remarks.push_back({true, warning});
    const bool has_norms = !given.errors.columns().empty();
    if (has_norms && !given.errors.resolved)
      remarks.push_back({false, "Quadrature = gauss misses layers thinner than a cell, so these "
                                "errors may be far below the true ones."});
    for (std::size_t i = 0; i < setups.size() && !is_interrupted(); ++i) {
      Setup<dim> &setup = *setups[i];
      expect_memory_use(setup.most_bytes);
      const auto progress = [&](const std::string &round) {
        if (listener != nullptr)
          listener->progress("reference" + setup.system[0].for_epsilon() + ": " + round, dim > 1);
      };
      References<dim> &references = setup.references;
      if (given.errors.has_numerical_reference)
        references.assign(references.size(), std::nullopt);
      if (!std::all_of(references.begin(), references.end(),
                       [](const auto &one) { return one.has_value(); })) {
        begin(Phase::reference);
        auto computed = computed_reference(setup.system, setup.integrals, given, progress);
        for (std::size_t k = 0; k < computed.references.size(); ++k)
          if (!references[k])
            references[k] = std::move(computed.references[k]);
        remarks.insert(remarks.end(), computed.remarks.begin(), computed.remarks.end());
      }
      for (const auto &remark : std::exchange(remarks, {}))
        tell(remark.text, remark);
      std::vector<Case<dim>> cases;
      for (const auto &method : given.discretization.methods)
        for (std::size_t k = 0; k < given.mesh.cells.size(); ++k)
          for (unsigned round = 0; round <= given.mesh.rounds; ++round)
            cases.push_back({given, setup, method_named(method), k,
                             with_plots && is_plotted(given, i, k) && round == given.mesh.rounds,
                             round, adapted_mesh});
      run_cases(cases);
      references.clear();
    }
    return ranks::broadcast_flag(all_ok);
  }

private:
  static bool is_interrupted() { return SignalDelay::waiting_signal() != 0; }

  /// In 1D each rank takes a case of its own. In 2D and 3D all ranks work on the same case, and so
  /// they do in time, where the first must save each output as it is reached, and in rounds.
  void run_cases(const std::vector<Case<dim>> &cases) {
    const std::size_t at_once =
        dim == 1 && !given.time.is_on() && given.mesh.rounds == 0 ? ranks::count() : 1;
    for (std::size_t first = 0; first < cases.size() && !is_interrupted(); first += at_once) {
      if (cases[first].round > 0 && !adapted_mesh)
        continue;
      const std::size_t own = first + ranks::own() % at_once;
      CaseProducts products = own < cases.size() ? solve_with_progress(cases[own]) : CaseProducts();
      if (products.grid)
        save_if_shared(products.rows[0].name, products.grid);
      for (unsigned rank = 0; rank < std::min(at_once, cases.size() - first); ++rank) {
        CaseProducts fetched = fetch_products(rank, products);
        on_first_rank([&] { record(std::move(fetched)); });
      }
    }
  }

  CaseProducts solve_with_progress(const Case<dim> &the_case) {
    const SolveName name(given, the_case.method.name, the_case.setup.epsilon, the_case.size(),
                         the_case.round);
    const bool is_long = dim > 1 ? given.mesh.tolerance > 0 || given.mesh.file ||
                                       the_case.size().cells(dim) >= many_cells / 10
                                 : the_case.size().n() >= many_cells;
    const auto shown = [&](bool is_slow) {
      return [this, &name, is_slow](const std::string &text) {
        if (listener != nullptr)
          listener->progress("[" + std::to_string(recorded + 1) + "/" +
                                 std::to_string(given.solves()) + "] " + name.label + ": " + text,
                             is_slow);
      };
    };
    // The bar of a run in time only comes once that has proved slow.
    const bool is_timed = given.time.is_on();
    const auto on_phase = [&](Phase phase) {
      begin(phase);
      shown(is_long && !is_timed)(phase == Phase::solving ? "solving" : "measuring");
    };
    return solve_case(the_case, {on_phase, shown(is_long || is_timed)},
                      is_timed ? archive_for(name.file) : Archive());
  }

  void begin(Phase phase) {
    if (listener != nullptr)
      listener->begin(phase);
  }

  Archive archive_for(const std::string &name) {
    Archive archive{[this](Frame frame) {
      save_if_shared(frame.name(), frame.grid);
      on_first_rank([&] { listener->record_frame(std::move(frame)); });
    }};
    if (ranks::broadcast_flag(listener != nullptr && listener->keeps_states()))
      archive.save_state = [this, name](double time, const SavedState &state) {
        const std::string text = state_text(given, time, state);
        on_first_rank([&] { listener->save_state(name, text); });
      };
    if (const auto text = ranks::broadcast(listener != nullptr ? listener->saved_state(name) : "");
        !text.empty()) {
      archive.resumed = state_in(given, text);
      if (has_other_data(given, text))
        tell("other data",
             {true, given.problem.data_entry.message(
                        "a file has changed since the state was saved. The run goes on from "
                        "results for its earlier content.")});
    }
    return archive;
  }

  void save_if_shared(const std::string &name, const std::optional<GridData> &grid) const {
    if (dim > 1 && ranks::count() > 1 && grid)
      save_pieces(listener, name, *grid, given.output.binary_solutions);
  }

  /// Only the first remark on a topic is passed on.
  void tell(const std::string &topic, const Remark &remark) {
    if (listener != nullptr && topics.insert(topic).second)
      listener->remark(remark);
  }

  void record(CaseProducts products) {
    ResultRows &rows = products.rows;
    if ((given.mesh.rounds > 0 ? rows[0].round : rows[0].mesh) > 0 && given.mesh.tolerance == 0)
      for (std::size_t k = 0; k < rows.size(); ++k)
        add_rates(rows[k], previous[k], dim);
    for (const auto &[topic, remark] : products.remarks)
      tell(topic, remark);
    previous = rows;
    ++recorded;
    all_ok = all_ok && previous[0].is_ok();
    listener->record(std::move(products));
  }

  const Settings given;
  std::vector<std::unique_ptr<Setup<dim>>> setups;
  std::shared_ptr<Mesh<dim>> adapted_mesh;
  Listener *listener = nullptr;
  std::set<std::string> topics;
  ResultRows previous;
  std::size_t recorded = 0;
  bool all_ok = true;
};

} // namespace

Vocabulary vocabulary() {
  Vocabulary words;
  for (const auto &method : all_methods())
    words.methods.push_back({method.name, method.meaning});
  for (const auto &norm : all_norms())
    words.norms.push_back({norm.name, norm.meaning});
  return words;
}

std::unique_ptr<Study> Study::prepare(const InputFile &input,
                                      const std::vector<std::string> &overrides) {
  Faults faults;
  Settings settings = read_settings(input, overrides, vocabulary(), faults);
  if (settings.problem.dimension == 1)
    return std::make_unique<StudyIn<1>>(std::move(settings), faults);
  if (settings.problem.dimension == 2)
    return std::make_unique<StudyIn<2>>(std::move(settings), faults);
  return std::make_unique<StudyIn<3>>(std::move(settings), faults);
}

} // namespace layerfem
