#include <layerfem/settings/time_settings.h>

#include <layerfem/input/limits.h>
#include <layerfem/settings/values.h>

namespace layerfem {
namespace {

/// Enough to follow a history, without many files. They fall on round shares of the End.
constexpr unsigned default_outputs = 20;
/// Times that differ by this share are one, as 0.1*3 and 0.3 are.
constexpr double rounding = 1e-14;

/// The times are the same for every eps, so they may use the constants that do not depend on it.
Scope fixed_constants(const ProblemSettings &problem) {
  Scope scope;
  for (const NamedFormula &constant : problem.constants)
    Faults().check([&] { scope.emplace(constant.name, constant_value(constant.formula, scope)); });
  return scope;
}

double duration(const Entry &entry, const Scope &scope) {
  const double value = constant_value(entry, scope);
  if (value < 0)
    entry.reject(in_quotes(entry.text) + " is negative");
  if (value > 1e100 || (value > 0 && value < 1e-100))
    entry.reject(in_quotes(entry.text) + " is not between 1e-100 and 1e100. Choose another unit.");
  return value;
}

std::vector<double> output_times(const Entry &entry, double end, const Scope &scope) {
  check_list_commas(entry, false);
  auto given = distinct_list(entry, [&](const Entry &item) {
    const double time = duration(item, scope);
    if (time > end * (1 + rounding))
      item.reject(in_quotes(item.text) + " is after the End, " + exact_text(end));
    return time;
  });
  check_item_count(entry, given.size(), limits::output_times);
  for (unsigned k = 1; k < default_outputs && entry.text.empty(); ++k)
    given.push_back(std::stod(rounded_text(end * k / default_outputs, 15)));
  std::sort(given.begin(), given.end());
  std::vector<double> times;
  for (const double time : given)
    if (time < end * (1 - rounding) && (times.empty() || times.back() < time * (1 - rounding)))
      times.push_back(time);
  times.push_back(end);
  return times;
}

void check_tables(const Settings &settings) {
  const double end = settings.time.end;
  const Entry &entry = settings.problem.data_entry;
  for (const auto &[name, data] : settings.problem.data)
    if (const auto &times = data->times; times.empty())
      continue;
    else if (!settings.time.is_on())
      entry.reject(data->file + ": the column \"t\" is the time, but the problem is steady");
    // The table may end a little early, since a spreadsheet writes 1/3 as 0.333333.
    else if (times.front() > 0 || times.back() < end * (1 - 2e-6))
      entry.reject(data->file + " has t from " + rounded_text(times.front(), 7) + " to " +
                   rounded_text(times.back(), 7) + ", and does not cover 0 to the End, " +
                   rounded_text(end, 7));
}

void warn_of_idle_entries(const EntryTable &file, Settings &settings) {
  const auto warn = [&](const char *name, const std::string &cause) {
    if (file[name].text != file.default_of(name).text)
      settings.warnings.push_back(file[name].message("has no effect, since " + cause + "."));
  };
  if (!settings.time.is_on())
    for (const char *name :
         {"Time/Outputs", "Time/Tolerance", "Time/Step", "Problem/Capacity", "Problem/Storage"})
      warn(name, "Time/End is 0, and the problem is steady");
  else if (settings.mesh.tolerance > 0)
    warn("Time/Tolerance", "Mesh/Tolerance covers space and time");
  else if (settings.time.step > 0)
    warn("Time/Tolerance", "the Step is fixed");
  const auto &methods = settings.discretization.methods;
  if (std::count(methods.begin(), methods.end(), "spls") == 0)
    for (const char *name :
         {"Discretization/Test degree", "Discretization/Test boundary", "Discretization/Test norm"})
      warn(name, "it acts on spls alone, which is not among the Methods");
  if (settings.mesh.rounds == 0)
    warn("Mesh/Marking", "Rounds is 0");
  for (const NamedFormula &constant : settings.problem.constants)
    if (settings.time.is_on() && constant.name == "t")
      settings.warnings.push_back(
          constant.formula.message("t is this constant in all formulas, and not the time."));
}

std::string identity_of(const EntryTable &file) {
  const std::set<std::string> may_change{
      "Time/End",      "Time/Outputs",        "Output/Directory",
      "Output/Report", "Output/Lines",        "Mesh/Max unknowns",
      "Errors/Norms",  "Errors/Custom norms", "Output/Binary solutions"};
  std::string text;
  for (const auto &[name, value] : file.values())
    if (may_change.count(name) == 0 &&
        (is_of_an_unknown(name) || value != file.default_of(name).text))
      text += joined({name, value, ""}, "\n");
  return text;
}

} // namespace

void read_times(Settings &settings, Faults &faults) {
  TimeSettings &time = settings.time;
  const Scope scope = fixed_constants(settings.problem);
  if (!faults.check([&] { time.end = duration(time.end_entry, scope); }))
    time.end = 1; // so that formulas with t have no faults of their own
  else if (time.is_on())
    faults.check([&] { time.outputs = output_times(time.outputs_entry, time.end, scope); });

  faults.check([&] {
    const Entry &entry = time.step_entry;
    time.step = duration(entry, scope);
    if (time.step > 0 && time.end / time.step > limits::time_steps)
      entry.reject("makes more steps than the limit of " + rounded_text(limits::time_steps));
    if (time.step > 0 && time.is_on() && settings.mesh.tolerance > 0)
      entry.reject("cannot be fixed with a Mesh/Tolerance, which chooses the steps too");
  });
  faults.check([&] { check_tables(settings); });
}

void read_time(const EntryTable &file, Settings &settings, Faults &faults) {
  TimeSettings &time = settings.time;
  time.end_entry = file["Time/End"];
  time.outputs_entry = file["Time/Outputs"];
  time.step_entry = file["Time/Step"];
  faults.check([&] { time.tolerance = proper_fraction(file["Time/Tolerance"]); });
  read_times(settings, faults);
  warn_of_idle_entries(file, settings);
  settings.identity = identity_of(file);
}

} // namespace layerfem
