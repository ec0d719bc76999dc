#include <layerfem/report/axis.h>

#include <layerfem/input/text.h>
#include <layerfem/output/escape.h>

#include <boost/algorithm/string/replace.hpp>

#include <algorithm>
#include <limits>

// Lengths of ranges are long doubles here, since they may lie beyond the range of a double.
namespace layerfem::gnuplot {
namespace {

constexpr std::size_t longest_label = 7; // what the plots' margins have room for
/// More would crowd an axis.
constexpr std::size_t most_tics = 15;
constexpr double digit_width = 8.3; // in pixels, like the next
constexpr double line_height = 16;
constexpr double rounding_noise = 1e-11; // relative; a fine mesh loses several digits

long double power_of_ten(int exponent) {
  return std::pow(10.0L, exponent);
}

int exponent_of(long double value) {
  return static_cast<int>(std::floor(std::log10(value)));
}

/// The number with the fewest digits that is about as near to the low end as the high end is.
double round_number_near(const Extent &range) {
  const long double reach = 1.01L * (static_cast<long double>(range.high) - range.low);
  for (int exponent = exponent_of(std::abs(range.low) + reach) + 1;; --exponent) {
    const long double unit = power_of_ten(exponent);
    const long double number = std::round(range.low / unit) * unit;
    if (std::abs(number - range.low) <= reach)
      return static_cast<double>(number);
  }
}

/// An end of the range counts even if rounding has moved it slightly.
std::vector<double> multiples(double step, double from, double to) {
  std::vector<double> found;
  const auto last = std::llround(std::floor(to / step + 1e-3));
  for (auto k = std::llround(std::ceil(from / step - 1e-3)); k <= last; ++k)
    found.push_back(static_cast<double>(k) * step);
  return found;
}

} // namespace

Axis::Axis(std::string name, const Extent &range, double pixels)
    : name(std::move(name)), range(range), pixels(pixels) {
  // The plainest form that fits: the values, then with a unit, an origin, or both.
  for (const double start : {0.0, round_number_near(range)}) {
    origin = start;
    const long double reach = std::max(std::abs(static_cast<long double>(range.low) - origin),
                                       std::abs(static_cast<long double>(range.high) - origin));
    for (const int power : {0, exponent_of(reach)}) {
      exponent = power;
      if (choose_tics())
        return;
    }
  }
}

/// Takes the coarsest of the steps 1, 2, 5, 10, ... that gives enough tics, and drops every other
/// label, or more, if they would touch. Fails if they are too long for that.
bool Axis::choose_tics() {
  const double from = place(range.low);
  const double to = place(range.high);
  const double size = std::max(std::abs(from), std::abs(to));
  // Beyond these sizes, plain numbers would make labels too long.
  if (size > 1e7 || size < 1e-4 || to - from < 1e-7 * size)
    return false;
  const std::size_t enough = pixels > 150 ? 4 : 2;
  for (int power = exponent_of(to - from);; --power)
    for (const int factor : {5, 2, 1}) {
      const auto step = static_cast<double>(factor * power_of_ten(power));
      const auto places = multiples(step, from, to);
      if (places.size() > most_tics)
        return false;
      if (places.size() < enough)
        continue;
      std::vector<std::string> labels;
      std::size_t longest = 0;
      for (const double tic : places) {
        labels.push_back(rounded_text(tic, 12));
        if (labels.back().size() > longest_label || labels.back().find('e') != std::string::npos)
          return false;
        longest = std::max(longest, labels.back().size());
      }
      const double room =
          name == "x" ? digit_width * static_cast<double>(longest + 1) : line_height;
      const auto stride = static_cast<std::size_t>(std::ceil(room * (to - from) / (pixels * step)));
      if (stride >= places.size())
        continue;
      for (std::size_t i = 0; i < places.size(); ++i)
        tics.push_back(gnuplot_string(i % stride == 0 ? labels[i] : "") + " " +
                       rounded_text(std::clamp(places[i], from, to), 12));
      return true;
    }
}

double Axis::place(double value) const {
  return static_cast<double>((static_cast<long double>(value) - origin) / power_of_ten(exponent));
}

std::string Axis::title(const std::string &quantity) const {
  std::string text = boost::replace_all_copy(quantity, "_", "\\_"); // which would begin a subscript
  if (origin != 0)
    text += (origin > 0 ? " − " : " + ") + exact_text(std::abs(origin));
  if (exponent != 0)
    text = (text.find(' ') == std::string::npos ? text : "(" + text + ")") + " / 10^{" +
           std::to_string(exponent) + "}";
  return gnuplot_string(text);
}

std::string Axis::commands() const {
  return gnuplot::range(name, place(range.low), place(range.high)) + "set " + name + "tics (" +
         joined(tics, ", ") + ")\n";
}

bool is_constant(const Extent &values, double size) {
  return values.high - values.low <=
         rounding_noise * std::max({size, std::abs(values.low), std::abs(values.high)});
}

Extent range_around(const Extent &values, double size, double margin) {
  if (values.low > values.high)
    return {-1, 1}; // no values, as on a cut that misses the mesh
  const double most = std::numeric_limits<double>::max();
  double spare = margin * values.high - margin * values.low;
  if (is_constant(values, size))
    spare = 0.01 * std::max(size, std::abs(values.high));
  if (spare == 0 && values.low == values.high)
    spare = 1;
  return {std::max(values.low - spare, -most), std::min(values.high + spare, most)};
}

Extent colour_range(std::vector<double> values) {
  constexpr double visible_share = 0.01, peak_share = 0.05, least_gain = 2;
  constexpr double most_gain = 1e6; // beyond which the colours would show the solver's errors
  values.erase(std::remove_if(values.begin(), values.end(),
                              [](double value) { return !std::isfinite(value); }),
               values.end());
  if (values.empty())
    return {};
  std::sort(values.begin(), values.end());
  const double background = values[values.size() / 2];
  const Extent all{values.front(), values.back()};
  Extent shown = all;
  while (!is_constant(shown, 0)) {
    const double width = shown.high - shown.low;
    const auto standing_out = std::count_if(values.begin(), values.end(), [&](double value) {
      return std::abs(value - background) > visible_share * width;
    });
    const auto peak =
        static_cast<std::size_t>(std::ceil(peak_share * static_cast<double>(standing_out)));
    const Extent bulk{values[peak], values[values.size() - 1 - peak]};
    if (const double left = bulk.high - bulk.low;
        left * least_gain > width || left * most_gain < all.high - all.low)
      break;
    shown = bulk;
  }
  return shown;
}

} // namespace layerfem::gnuplot
