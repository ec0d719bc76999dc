#include <layerfem/settings/sweep.h>

#include <layerfem/formula/expression.h>
#include <layerfem/input/limits.h>
#include <layerfem/settings/named_formulas.h>
#include <layerfem/settings/values.h>

#include <cfloat>
#include <charconv>
#include <cmath>

namespace layerfem {
namespace {

/// A file's name has at most 255 letters, and holds the method, eps, the mesh and an unknown too.
constexpr std::size_t longest_suffix = 120;

/// "a ... b by n steps", or "by n factors".
std::vector<double> range_values(const Entry &entry) {
  const std::string &text = entry.text;
  const auto dots = text.find("...");
  const auto by = text.rfind(" by ");
  const auto last_blank = text.rfind(' ');
  if (by == std::string::npos || by < dots + 3 || last_blank <= by + 3)
    entry.reject(in_quotes(text) + R"( is not "a ... b by n steps" or "a ... b by n factors")");
  const auto piece = [&](std::size_t from, std::size_t to) {
    return entry.part(trimmed(text.substr(from, to - from)));
  };
  const long double a = constant_value(piece(0, dots));
  const long double b = constant_value(piece(dots + 3, by));
  const unsigned n = whole_number(piece(by + 4, last_blank), 1, limits::sweep_combinations - 1);
  const bool has_factors = choice(piece(last_blank, text.size()),
                                  {"steps", "factors", "step", "factor"}, "spacing")[0] == 'f';
  if (has_factors && a * b <= 0)
    entry.reject(in_quotes(text) + " cannot reach or cross 0 by factors. Use steps.");
  std::vector<double> values{static_cast<double>(a)};
  for (unsigned k = 1; k < n; ++k) {
    const long double value =
        has_factors ? a * std::pow(b / a, 1.0L * k / n) : (a * (n - k) + b * k) / n;
    // The ends are rounded, which must not turn 0.3 into 0.30000000000000004, nor 0 into 1e-17.
    const long double noise =
        DBL_EPSILON * (has_factors ? std::abs(value) : std::abs(a) + std::abs(b));
    double shortest = 0;
    for (int digits = 1; digits <= DBL_DECIMAL_DIG && std::abs(shortest - value) > noise;
         ++digits) {
      const std::string rounded = rounded_text(static_cast<double>(value), digits);
      std::from_chars(rounded.data(), rounded.data() + rounded.size(), shortest);
    }
    values.push_back(shortest);
  }
  values.push_back(static_cast<double>(b));
  return values;
}

std::vector<SweptValue> swept_values(const NamedFormula &given) {
  const auto &[name, list] = given;
  check_list_commas(list, false);
  std::vector<SweptValue> values;
  for (const Entry &item : items(list, ',')) {
    const bool is_range = item.text.find("...") != std::string::npos;
    for (const double value : is_range ? range_values(item) : std::vector{constant_value(item)})
      values.push_back({name, value + 0, ""}); // which is never -0
    check_item_count(list, values.size(), limits::sweep_combinations);
  }
  if (values.empty())
    list.reject(in_quotes(name) + " has no values");
  constexpr int usual_digits = 6;
  for (int digits = usual_digits;; ++digits) {
    std::set<std::string> texts;
    const auto repeated = std::find_if(values.begin(), values.end(), [&](SweptValue &one) {
      one.text = rounded_text(one.value, digits);
      return !texts.insert(one.text).second;
    });
    if (repeated == values.end())
      return values;
    if (digits == DBL_DECIMAL_DIG)
      list.reject(in_quotes(name) + " has the value " + exact_text(repeated->value) + " twice");
  }
}

} // namespace

std::vector<std::string> Sweep::names() const {
  std::vector<std::string> all;
  all.reserve(constants.size());
  for (const auto &values : constants)
    all.push_back(values[0].name);
  return all;
}

std::size_t Sweep::combinations() const {
  std::size_t count = 1;
  for (const auto &values : constants)
    count *= values.size();
  return count;
}

SweptValues Sweep::combination(std::size_t number) const {
  SweptValues chosen(constants.size());
  for (std::size_t k = constants.size(); k-- > 0; number /= constants[k].size())
    chosen[k] = constants[k][number % constants[k].size()];
  return chosen;
}

Sweep read_sweep(const Entry &entry) {
  Sweep sweep{{}, entry};
  SweptValues widest;
  for (const NamedFormula &given : labelled(entry, "name: values")) {
    const auto &values = sweep.constants.emplace_back(swept_values(given));
    if (sweep.combinations() > limits::sweep_combinations)
      entry.reject("has more combinations than the limit of " +
                   std::to_string(limits::sweep_combinations));
    const auto names = sweep.names();
    if (given.name != "eps" || std::count(names.begin(), names.end(), "eps") > 1)
      check_new_name(entry, given.name, {names.begin(), names.end() - 1});
    widest.push_back(*std::max_element(values.begin(), values.end(), [](auto &one, auto &other) {
      return one.text.size() < other.text.size();
    }));
  }
  if (swept_suffix(widest).size() > longest_suffix)
    entry.reject("its names and values are too long to name a file. Shorten the names.");
  return sweep;
}

std::string swept_text(const SweptValues &values) {
  std::vector<std::string> parts;
  for (const SweptValue &one : values)
    parts.push_back(one.name + " = " + one.text);
  return joined(parts, ", ");
}

std::string swept_suffix(const SweptValues &values) {
  std::string suffix;
  for (const SweptValue &one : values)
    suffix += "-" + one.name + "=" + one.text;
  return suffix;
}

} // namespace layerfem
