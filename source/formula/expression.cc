#include <layerfem/formula/expression.h>

#include <layerfem/formula/batch.h>
#include <layerfem/formula/compiler.h>
#include <layerfem/formula/dual.h>
#include <layerfem/formula/formula_text.h>
#include <layerfem/formula/program_analysis.h>
#include <layerfem/input/text.h>

namespace layerfem {

namespace {

/// A name of the user's wins over the time.
bool has_clock(const Entry &entry, const Scope &scope, const std::vector<std::string> &variables) {
  const auto is_defined = [&](const char *name) {
    return scope.defines(name) || std::count(variables.begin(), variables.end(), name) > 0;
  };
  if (!scope.time || variables.empty() || variables[0] != "x" || is_defined("t"))
    return false;
  if (const auto words = formula_words(entry.text);
      !is_defined("T") && std::count(words.begin(), words.end(), "T") > 0)
    entry.reject("\"T\" is no constant. For the time, write t.");
  return true;
}

/// A fault in a definition is reported at the definition's own line.
void check_definitions_in(const Entry &entry, const Scope &scope,
                          const std::vector<std::string> &variables) {
  const auto words = formula_words(entry.text);
  for (const Definition &definition : *scope.definitions)
    try {
      if (std::count(words.begin(), words.end(), definition.name) > 0)
        Expression(definition.formula, scope, variables);
    } catch (const InputError &error) {
      throw InputError(std::string(error.what()) + " (as used in " + entry.name + ")");
    }
}

/// A program at one time, with the data of that time.
struct Instant {
  Program program;
  std::vector<std::shared_ptr<const SpatialData>> data{};
};

} // namespace

struct Expression::Compiled {
  Entry entry;
  std::set<std::string> used;
  Scope used_constants;
  Program program;
  std::vector<char> depends_on;
  bool is_constant = true;
  bool is_timed = false;
  bool is_polynomial = false;
  std::vector<Program> time_parts{};
  std::optional<Program> time_factor{};
  std::string text{}; ///< with the definitions written out
  bool names_a_variable = false;
};

Expression::Expression(const Entry &entry, const Scope &scope,
                       const std::vector<std::string> &variables) {
  Compiled result{entry, {}, {}, {}, {}};
  std::vector<std::string> names = variables;
  result.text =
      scope.definitions ? written_out(entry.text, *scope.definitions, variables) : entry.text;
  try {
    const Entry whole = entry.part(result.text);
    if (has_clock(whole, scope, variables))
      names.emplace_back("t");
    result.program = compile(whole, scope, names, result.used);
  } catch (const InputError &) {
    if (scope.definitions)
      check_definitions_in(entry, scope, variables);
    throw;
  }
  result.is_timed = names.size() > variables.size() && result.used.count("t") > 0;
  result.is_polynomial = layerfem::is_polynomial(result.program);
  if (result.is_timed)
    result.time_parts = parts_in_time_alone(result.program);
  result.names_a_variable = std::any_of(variables.begin(), variables.end(), [&](const auto &name) {
    return result.used.count(name) > 0;
  });
  for (const auto &[name, data] : scope.data)
    if (std::any_of(result.program.steps.begin(), result.program.steps.end(),
                    [used = data.get()](const Step &step) { return step.data == used; })) {
      result.used_constants.data.emplace(name, data);
      if (data->varies_in_space()) // or else it is a constant at each instant, and as cheap as one
        result.used.insert(variables.begin(), variables.begin() + data->dim);
      result.is_timed = result.is_timed || (scope.time && !data->times.empty());
    }
  if (result.is_timed)
    result.time_factor = factor_in_time(result.program, variables.size());
  for (const auto &variable : variables)
    result.depends_on.push_back(static_cast<char>(result.used.count(variable)));
  for (const auto &constant : scope)
    if (result.used.count(constant.first) > 0)
      result.used_constants.insert(constant);
  result.is_constant = std::count(result.depends_on.begin(), result.depends_on.end(), 1) == 0;
  compiled = std::make_shared<const Compiled>(std::move(result));
  runnable = {compiled, &compiled->program};
  if (scope.time)
    *this = at_time(*scope.time);
}

// The constants' registers follow the variables', so the last variable can become the first
// constant without a change to any step.
Expression Expression::at_time(double new_time) const {
  const auto instant = std::make_shared<Instant>(Instant{compiled->program});
  Program &program = instant->program;
  if (program.variables > compiled->depends_on.size()) {
    --program.variables;
    program.constants.insert(program.constants.begin(), new_time);
  }
  for (Step &step : program.steps)
    if (step.data != nullptr && !step.data->times.empty())
      step.data = instant->data.emplace_back(step.data->at_time(new_time)).get();
  Expression result = *this;
  result.runnable = {instant, &program};
  result.time = new_time;
  return result;
}

bool Expression::is_timed() const {
  return compiled->is_timed;
}

bool Expression::differs_at(double other) const {
  const auto value = [&](const Program &part, double when) {
    return run(part, std::vector(part.variables, when).data());
  };
  const auto &parts = compiled->time_parts;
  return is_timed() &&
         (std::any_of(data().begin(), data().end(),
                      [](const auto &named) { return !named.second->times.empty(); }) ||
          std::any_of(parts.begin(), parts.end(), [&](const Program &part) {
            return value(part, time) != value(part, other);
          }));
}

double Expression::time_factor() const {
  if (!compiled->time_factor)
    return is_timed() ? NAN : 1;
  Program factor = *compiled->time_factor;
  for (std::size_t i = 0; i < factor.steps.size(); ++i)
    factor.steps[i].data = program().steps[i].data;
  std::vector<double> arguments(compiled->depends_on.size(), 1);
  arguments.push_back(time);
  return run(factor, arguments.data());
}

std::optional<double> Expression::ratio_to(const Expression &earlier) const {
  const double now = time_factor();
  const double then = earlier.time_factor();
  const auto is_modest = [](double factor) { return std::isnormal(factor * factor * factor); };
  if (now == then)
    return 1;
  return is_modest(now) && is_modest(then) ? std::optional(now / then) : std::nullopt;
}

bool Expression::is_polynomial() const {
  return compiled->is_polynomial;
}

bool Expression::is_affine_in(std::vector<bool> marks) const {
  marks.resize(compiled->program.variables);
  return is_affine(compiled->program, marks);
}

bool Expression::has_switches() const {
  return layerfem::has_switches(compiled->program);
}

const Program &Expression::program_in_time() const {
  return compiled->program;
}

double Expression::rate(const double *values) const {
  if (compiled->program.variables == compiled->depends_on.size())
    return 0;
  std::vector<Dual<1>> arguments(compiled->program.variables);
  for (std::size_t i = 0; i < arguments.size(); ++i)
    arguments[i].value = i + 1 < arguments.size() ? values[i] : time;
  arguments.back().slopes[0] = 1;
  return run(compiled->program, arguments.data()).slopes[0];
}

double Expression::evaluate(const double *values) const {
  return run(*runnable, values);
}

template <typename Number>
BatchOf<Number> Expression::evaluate(const BatchOf<Number> *values) const {
  return run(*runnable, values);
}

template Batch Expression::evaluate(const Batch *) const;
template BatchOf<Dual<2>> Expression::evaluate(const BatchOf<Dual<2>> *) const;
template BatchOf<Dual<3>> Expression::evaluate(const BatchOf<Dual<3>> *) const;

template <int n>
std::array<double, n> Expression::gradient(const double *values) const {
  std::array<Dual<n>, n> arguments{};
  for (int d = 0; d < n; ++d) {
    arguments[d].value = values[d];
    arguments[d].slopes[d] = 1;
  }
  return run(*runnable, arguments.data()).slopes;
}

template std::array<double, 1> Expression::gradient<1>(const double *) const;
template std::array<double, 2> Expression::gradient<2>(const double *) const;
template std::array<double, 3> Expression::gradient<3>(const double *) const;
double Expression::differentiate(const double *values, double *slopes) const {
  // Most laws hold no more variables than this, and so need one run.
  constexpr unsigned at_once = 4;
  const std::size_t count = runnable->variables;
  boost::container::small_vector<Dual<at_once>, 16> arguments(count,
                                                              boost::container::default_init);
  for (std::size_t next = 0;;) {
    for (std::size_t i = 0; i < count; ++i)
      arguments[i] = {values[i], {}};
    std::array<std::size_t, at_once> seeded{};
    unsigned seeds = 0;
    for (; next < count && (seeds < at_once || !depends_on(next)); ++next)
      if (depends_on(next)) {
        arguments[next].slopes[seeds] = 1;
        seeded[seeds++] = next;
      }
    const Dual<at_once> result = run(*runnable, arguments.data());
    for (unsigned k = 0; k < seeds; ++k)
      slopes[seeded[k]] = result.slopes[k];
    if (next == count)
      return result.value;
  }
}

bool Expression::uses(const std::string &name) const {
  return compiled->used.count(name) > 0;
}

bool Expression::depends_on(unsigned variable) const {
  return compiled->depends_on[variable] != 0;
}

bool Expression::names_a_variable() const {
  return compiled->names_a_variable;
}

bool Expression::is_constant() const {
  return compiled->is_constant;
}

const DataByName &Expression::data() const {
  return compiled->used_constants.data;
}

void Expression::check_coverage(const double *point) const {
  for (const auto &[name, values] : data()) {
    SpatialData::Place place{};
    std::copy_n(point, values->dim, place.begin());
    if (!std::isnan(values->at(place).value))
      continue;
    std::vector<std::string> coordinates;
    std::vector<std::string> extents;
    for (int d = 0; d < values->dim; ++d) {
      const std::string axis(1, "xyz"[d]);
      coordinates.push_back(axis + " = " + rounded_text(point[d], 7));
      if (const Bounds &extent = values->extent[d]; std::isfinite(extent.width()))
        extents.push_back(axis + " from " + rounded_text(extent.low, 7) + " to " +
                          rounded_text(extent.high, 7));
    }
    entry().reject(in_quotes(name) + " has no value at " + joined(coordinates, ", ") + ": " +
                   values->file + " does not cover the domain there. It has " +
                   joined(extents, ", ") + trimmed(". " + values->advice));
  }
}

std::pair<std::string, Scope> Expression::meaning() const {
  Scope values = compiled->used_constants;
  if (is_timed())
    values["_time"] = time;
  return {compiled->text, values};
}

const Entry &Expression::entry() const {
  return compiled->entry;
}

double constant_value(const Entry &entry, const Scope &scope) {
  const double value = Expression(entry, scope, {})({});
  if (!std::isfinite(value))
    entry.reject(in_quotes(entry.text) + " is not a finite number");
  return value;
}

// This list must never grow: a stored file may use any other name for a constant of its own.
bool is_reserved(const std::string &name) {
  static const auto names =
      split("x y z eps h n mean pi _pi _e abs acos acosh asin asinh atan atan2 atanh avg ceil cos "
            "cosh coth erf erfc exp expm1 floor if ln log log10 log1p log2 max min pow rint sign "
            "sin sinh sqrt sum tan tanh",
            ' ');
  return std::count(names.begin(), names.end(), name) > 0;
}

} // namespace layerfem
