#include <layerfem/layerfem.h>

#include <layerfem/input/text.h>
#include <layerfem/output/data_files.h>
#include <layerfem/runtime/blas.h>
#include <layerfem/runtime/interrupt.h>
#include <layerfem/runtime/ranks.h>
#include <layerfem/study/journal.h>
#include <layerfem/study/product_transfer.h>
#include <layerfem/study/study.h>

#include <unistd.h>

#include <atomic>
#include <charconv>
#include <cmath>
#include <mutex>
#include <set>
#include <utility>

namespace layerfem {
namespace {

double number_in(const std::string &text) {
  double value = NAN;
  std::from_chars(text.data(), text.data() + text.size(), value);
  return value;
}

/// Those of a whole solve, from those of its unknowns.
std::map<std::string, std::string> common_columns(const std::vector<UnknownValues> &unknowns) {
  const std::set<std::string> by_largest{"estimate", "iterations", "nonlinear_steps", "time_steps"};
  std::map<std::string, std::string> columns = unknowns[0].columns;
  for (auto &[name, text] : columns)
    for (auto next = unknowns.begin() + 1; next != unknowns.end(); ++next)
      if (const std::string &own = next->columns.at(name); name == "unknowns" && !own.empty())
        text = rounded_text(number_in(text) + number_in(own), 15);
      else if (by_largest.count(name) > 0)
        text = text.empty() || number_in(own) > number_in(text) ? own : text;
      else if (own != text)
        text.clear();
  return columns;
}

/// `target` is a Row or a Snapshot.
template <typename Target>
void fill(Target &target, const ResultRows &rows, const std::optional<GridData> &grid) {
  for (const ResultRow &row : rows) {
    UnknownValues *own =
        row.unknown.empty() ? nullptr
                            : &target.unknowns.emplace_back(UnknownValues{row.unknown, {}, {}, {}});
    for (const auto &probe : row.probes)
      (own != nullptr ? own->probes : target.probes).push_back(probe.back());
    for (const Quantity &quantity : row.quantities)
      (own != nullptr && quantity.kind != "integral"
           ? own->quantities
           : target.quantities)[quantity.kind][quantity.name] = quantity.value;
    const std::array<const char *, 4> places{"distance", "x", "y", "z"};
    for (const SampledLine &line : row.lines)
      for (const auto &point : line.points)
        for (std::size_t i = &row == rows.data() ? 0 : point.size() - 1; i < point.size(); ++i)
          target.lines[line.name][i + 1 < point.size() ? places[i] : row.symbol()].push_back(
              point[i]);
  }
  if (!grid)
    return;
  for (const auto *group : {&grid->coordinates, &grid->fields})
    for (const auto &column : *group)
      target.solution[column.name] = column.values;
  target.corners = grid->corners;
}

/// Makes rows of what it hears, and writes it into their journal.
class Collector : public Listener {
public:
  Collector(const Settings &settings, const std::string &title)
      : names(result_columns(settings)), has_solutions(settings.output.solutions),
        journal([this](const std::string &message) { results.journal.push_back(message); }) {
    results.journal = journal_start(settings, title);
  }

  void progress(const std::string & /*text*/, bool /*is_long*/) override { check_interrupt(); }
  void conditions(const std::vector<std::string> &lines) override { journal.conditions(lines); }
  bool keeps_functions() const override { return has_solutions; }
  bool keeps_states() const override { return has_solutions; }
  void save_state(const std::string & /*name*/, const std::string &text) override { state = text; }

  void remark(const Remark &remark) override {
    (remark.is_warning ? results.warnings : results.notes).push_back(remark.text);
    journal.remark(remark);
  }

  void record_frame(Frame frame) override {
    Snapshot &snapshot = history.emplace_back();
    snapshot.time = frame.time;
    fill(snapshot, frame.rows, frame.grid);
    snapshot.function = std::exchange(frame.function, {});
    journal.record_frame(std::move(frame));
  }

  void record(CaseProducts products) override {
    check_interrupt();
    Row &row = results.rows.emplace_back();
    fill(row, products.rows, products.grid);
    row.function = std::exchange(products.function, {});
    row.history = std::exchange(history, {});
    for (const SampledLine &line : products.rows[0].lines)
      row.line_names.push_back(line.name);
    for (std::size_t k = 0; k < products.rows.size(); ++k) {
      const auto fields = result_fields(products.rows[k], "");
      for (std::size_t i = 0; i < names.size(); ++i)
        (row.unknowns.empty() ? row.columns : row.unknowns[k].columns)[names[i]] = fields[i];
    }
    if (!row.unknowns.empty())
      row.columns = common_columns(row.unknowns);
    if (!state.empty())
      journal.save_state(products.rows[0].name, std::exchange(state, {}));
    journal.record(std::move(products));
  }

  Results results;

private:
  std::vector<std::string> names;
  bool has_solutions;
  Relay journal;
  // Of the current solve:
  std::vector<Snapshot> history;
  std::string state; ///< the last
};

thread_local std::function<bool()> stop_condition;

/// Lets runs take turns. A process that was forked in the midst of one would wait for ever.
class Turn {
public:
  Turn() {
    if (const pid_t other = process; other != 0 && other != getpid())
      throw std::runtime_error("layerfem cannot run in a process that was forked during a run");
    mutex.lock();
    process = getpid();
  }
  Turn(const Turn &) = delete;
  Turn &operator=(const Turn &) = delete;
  ~Turn() {
    process = 0;
    mutex.unlock();
  }

private:
  static inline std::mutex mutex;
  static inline std::atomic<pid_t> process = 0; ///< that has the turn
};

Results run_input(const InputFile &input, const std::vector<std::string> &overrides) {
  const Turn turn;
  const InterruptWatch watch(stop_condition);
  choose_blas_kernels();
  const auto study = Study::prepare(input, overrides);
  ranks::start_alone();
  Collector collector(study->settings(),
                      input.content ? "" : std::filesystem::path(input.path).stem().string());
  study->run(&collector, study->settings().output.report);
  return std::move(collector.results);
}

} // namespace

double Row::operator[](const std::string &column) const {
  return number_in(columns.at(column));
}

double UnknownValues::operator[](const std::string &column) const {
  return number_in(columns.at(column));
}

const UnknownValues &Row::unknown(const std::string &name) const {
  for (const UnknownValues &own : unknowns)
    if (own.name == name)
      return own;
  throw std::out_of_range("no unknown is named " + in_quotes(name));
}

std::vector<double> Row::at(const std::vector<double> &points, const std::string &unknown) const {
  return evaluator_for(unpacked_function(function))(points, unknown);
}

std::vector<double> Snapshot::at(const std::vector<double> &points,
                                 const std::string &unknown) const {
  return evaluator_for(unpacked_function(function))(points, unknown);
}

std::vector<std::string> Results::save(const std::string &folder) const {
  return save_journal(journal, folder);
}

Results run(const std::string &parameters, const std::vector<std::string> &overrides) {
  return run_input({"parameters", parameters}, overrides);
}

void stop_when(std::function<bool()> should_stop) {
  stop_condition = std::move(should_stop);
}

Results run_file(const std::string &path, const std::vector<std::string> &overrides) {
  return run_input({path}, overrides);
}

} // namespace layerfem
