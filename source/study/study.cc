#include <layerfem/study/study.h>

#include <layerfem/postprocess/norms.h>
#include <layerfem/reference/computed_reference.h>
#include <layerfem/report/report.h>
#include <layerfem/runtime/cell_loop.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/memory.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/case.h>
#include <layerfem/study/checks.h>
#include <layerfem/study/collator.h>
#include <layerfem/study/first_rank.h>
#include <layerfem/study/pieces.h>
#include <layerfem/study/product_transfer.h>
#include <layerfem/study/solve_name.h>
#include <layerfem/study/state_file.h>

#include <deque>
#include <set>

namespace layerfem {
namespace {

/// From about so many cells on, or a tenth in 2D and 3D, a solve is slow enough to be announced.
constexpr double many_cells = 1e5;

/// By dimension, the memory that a worker needs at least, to have room for an adapted mesh.
constexpr std::array<double, 3> least_bytes_a_worker{5e8, 2e9, 4e9};

template <int dim>
class StudyIn : public Study {
public:
  /// Throws if there are faults, be they its own or earlier ones.
  StudyIn(Settings read, Faults &faults) : given(std::move(read)) {
    faults.check([&] { check_combinations(given); });
    faults.check([&] {
      for (std::size_t i = 0; i < given.problem.variants(); ++i)
        add_variant(i);
    });
    faults.throw_if_any();
  }

  const Settings &settings() const override { return given; }

  std::vector<std::string> warnings() const override {
    std::vector<std::string> all = given.warnings;
    std::set<std::string> seen;
    for (const auto &setup : setups)
      std::copy_if(setup->warnings.begin(), setup->warnings.end(), std::back_inserter(all),
                   [&](const std::string &warning) { return seen.insert(warning).second; });
    return all;
  }

  bool run(Listener *first_listener, bool with_plots) override {
    listener = first_listener;
    has_plots = with_plots;
    std::optional<Collator> collator;
    if (listener != nullptr) {
      listener->conditions(setups.front()->conditions);
      receiver = &collator.emplace(given, *listener);
    }
    for (const auto &warning : warnings())
      tell({true, warning});
    if (!given.errors.columns().empty() && !given.errors.resolved)
      tell({false, "Quadrature = gauss misses layers thinner than a cell, so these "
                   "errors may be far below the true ones."});
    if (const unsigned workers = worker_count(); workers > 0)
      run_in_workers(workers, collator.value());
    else
      for (std::size_t i = 0; i < setups.size() && !is_interrupted(); ++i)
        run_variant(i);
    return ranks::broadcast_flag(!collator || collator->all_ok);
  }

private:
  static bool is_interrupted() { return SignalDelay::waiting_signal() != 0; }

  const Settings &settings_of(std::size_t variant) const {
    return by_combination.empty() ? given
                                  : by_combination[variant % given.problem.sweep.combinations()];
  }

  void add_variant(std::size_t number) {
    const Sweep &sweep = given.problem.sweep;
    const SweptValues swept = sweep.combination(number);
    try {
      if (!swept.empty() && number < sweep.combinations())
        by_combination.push_back(given.with_constants(swept));
      setups.push_back(
          set_up<dim>(settings_of(number), given.problem.epsilons[number / sweep.combinations()]));
    } catch (const InputError &error) {
      const std::string faults = error.what();
      if (number == 0 || faults.find(swept_text(swept)) != std::string::npos)
        throw;
      throw InputError(faults + " (for " + swept_text(swept) + ")");
    }
  }

  /// Even a single one keeps a crash from the other solves. There are none under mpirun, since
  /// MPI's networks do not bear a fork.
  unsigned worker_count() const {
    if (given.problem.sweep.entry.text.empty() || ranks::were_launched())
      return 0;
    double bytes = least_bytes_a_worker[dim - 1];
    for (const auto &setup : setups)
      bytes = std::max(bytes, 2 * setup->most_bytes);
    return static_cast<unsigned>(
        std::min<double>({1.0 * thread_count(), static_cast<double>(setups.size()),
                          std::max(memory_at_hand() / bytes, 1.0)}));
  }

  void run_in_workers(unsigned workers, Collator &collator) {
    const auto work = [&](std::size_t variant, const Send &send) {
      Relay relay(send);
      receiver = &relay;
      run_variant(variant);
      receiver = nullptr;
    };
    const auto fail_the_rest = [&](std::size_t variant, const std::string &cause) {
      const std::string last = collator.last.empty() ? "" : collator.last[0].name;
      std::vector<ResultRows> rest;
      for (const Case<dim> &the_case : cases_of(variant))
        if (const ResultRows rows = the_case.blank_rows(); rows[0].name == last)
          rest.clear();
        else if (the_case.round == 0 || rest.empty())
          rest.push_back(rows);
      for (ResultRows &rows : rest) {
        for (ResultRow &row : rows)
          row.failure = cause;
        collator.record({rows, {}, {}, {}, {}, {}});
      }
    };
    run_side_by_side({setups.size(), work,
                      [&](const std::string &message) { replay(message, collator); },
                      fail_the_rest},
                     workers);
  }

  std::vector<Case<dim>> cases_of(std::size_t variant) {
    const bool keeps_function = listener != nullptr && listener->keeps_functions();
    std::vector<Case<dim>> cases;
    for (const auto &method : given.discretization.methods)
      for (std::size_t k = 0; k < given.mesh.cells.size(); ++k)
        for (unsigned round = 0; round <= given.mesh.rounds; ++round)
          cases.push_back({settings_of(variant), *setups[variant], variant, method_named(method), k,
                           has_plots && is_plotted(given, variant, k) && round == given.mesh.rounds,
                           keeps_function, round, adapted_mesh});
    return cases;
  }

  void run_variant(std::size_t variant) {
    Setup<dim> &setup = *setups[variant];
    expect_memory_use(setup.most_bytes);
    const auto progress = [&](const std::string &round) {
      if (receiver != nullptr)
        receiver->progress("reference" + setup.system[0].for_variant() + ": " + round, dim > 1);
    };
    References<dim> &references = setup.references;
    if (given.errors.has_numerical_reference)
      references.assign(references.size(), std::nullopt);
    if (!std::all_of(references.begin(), references.end(),
                     [](const auto &one) { return one.has_value(); })) {
      begin(Phase::reference);
      auto computed =
          computed_reference(setup.system, setup.integrals, settings_of(variant), progress);
      for (std::size_t k = 0; k < computed.references.size(); ++k)
        if (!references[k])
          references[k] = std::move(computed.references[k]);
      for (const Remark &remark : computed.remarks)
        tell(remark);
    }
    run_cases(cases_of(variant));
    references.clear();
  }

  /// In 1D each rank takes a case of its own. In 2D and 3D all ranks work on the same case, and so
  /// they do in time, where the first must save each output as it is reached, and in rounds.
  void run_cases(const std::vector<Case<dim>> &cases) {
    const std::size_t at_once =
        dim == 1 && !given.time.is_on() && given.mesh.rounds == 0 ? ranks::count() : 1;
    for (std::size_t first = 0; first < cases.size() && !is_interrupted(); first += at_once) {
      if (cases[first].round > 0 && !adapted_mesh)
        continue;
      const std::size_t own = first + ranks::own() % at_once;
      CaseProducts products =
          own < cases.size()
              ? solve_with_progress(cases[own], cases[own].variant * cases.size() + own)
              : CaseProducts();
      if (products.grid)
        save_if_shared(products.rows[0].name, products.grid);
      for (unsigned rank = 0; rank < std::min(at_once, cases.size() - first); ++rank) {
        CaseProducts fetched = fetch_products(rank, products);
        on_first_rank([&] { receiver->record(std::move(fetched)); });
      }
    }
  }

  CaseProducts solve_with_progress(const Case<dim> &the_case, std::size_t number) {
    const SolveName name(the_case.settings, the_case.method.name, the_case.setup.epsilon,
                         the_case.size(), the_case.round);
    const bool is_long = dim > 1 ? given.mesh.tolerance > 0 || given.mesh.file ||
                                       the_case.size().cells(dim) >= many_cells / 10
                                 : the_case.size().n() >= many_cells;
    const auto shown = [&](bool is_slow) {
      return [this, &name, number, is_slow](const std::string &text) {
        if (receiver != nullptr)
          receiver->progress("[" + std::to_string(number + 1) + "/" +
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
                      is_timed ? archive_for(the_case.settings, name.file) : Archive());
  }

  void begin(Phase phase) {
    if (receiver != nullptr)
      receiver->begin(phase);
  }

  void tell(const Remark &remark) {
    if (receiver != nullptr)
      receiver->remark(remark);
  }

  Archive archive_for(const Settings &own, const std::string &name) {
    Archive archive{[this](Frame frame) {
      save_if_shared(frame.name(), frame.grid);
      on_first_rank([&] { receiver->record_frame(std::move(frame)); });
    }};
    if (ranks::broadcast_flag(listener != nullptr && listener->keeps_states()))
      archive.save_state = [this, &own, name](double time, const SavedState &state) {
        const std::string text = state_text(own, time, state);
        on_first_rank([&] { receiver->save_state(name, text); });
      };
    if (const auto text = ranks::broadcast(listener != nullptr ? listener->saved_state(name) : "");
        !text.empty()) {
      archive.resumed = state_in(own, text);
      if (has_other_data(own, text))
        tell({true, given.problem.data_entry.message(
                        "a file has changed since the state was saved. The run goes on from "
                        "results for its earlier content.")});
    }
    return archive;
  }

  void save_if_shared(const std::string &name, const std::optional<GridData> &grid) const {
    if (dim > 1 && ranks::count() > 1 && grid)
      save_pieces(listener, name, *grid, given.output.binary_solutions);
  }

  const Settings given;
  std::deque<Settings> by_combination;             ///< of the Sweep
  std::vector<std::unique_ptr<Setup<dim>>> setups; ///< by variant
  std::shared_ptr<Mesh<dim>> adapted_mesh;
  bool has_plots = false;
  // Only the first rank has these two.
  Listener *listener = nullptr; ///< answers questions; a worker asks its copy
  Listener *receiver = nullptr; ///< takes the results to it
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
