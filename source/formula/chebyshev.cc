#include <layerfem/formula/chebyshev.h>

#include <boost/math/tools/minima.hpp>

#include <algorithm>
#include <cmath>

namespace layerfem::chebyshev {
namespace {

struct Transform {
  std::vector<long double> nodes;
  std::vector<long double> matrix; ///< from values to coefficients
};

const Transform &transform(unsigned size) {
  static const auto all = [] {
    std::vector<Transform> transforms(most_nodes + 1);
    for (unsigned n = 1; n <= most_nodes; ++n) {
      const auto angle = [&](unsigned i) { return M_PIl * (n - i - 0.5L) / n; };
      for (unsigned k = 0; k < n; ++k) {
        transforms[n].nodes.push_back(std::cos(angle(k)));
        for (unsigned i = 0; i < n; ++i)
          transforms[n].matrix.push_back((k == 0 ? 1 : 2) * std::cos(k * angle(i)) / n);
      }
    }
    return transforms;
  }();
  return all.at(size);
}

/// The least value of `sign` times the series: the best of some samples, then Brent's method.
double least(const Series &series, double sign) {
  const auto value = [&](double t) { return sign * evaluate(series, t); };
  const auto &samples = nodes(std::min<unsigned>(3 * series.size(), most_nodes));
  std::size_t best = 0;
  double best_value = HUGE_VAL;
  for (std::size_t i = 0; i < samples.size(); ++i)
    if (const double sampled = value(static_cast<double>(samples[i])); sampled < best_value) {
      best = i;
      best_value = sampled;
    }
  const auto low = static_cast<double>(best == 0 ? -1 : samples[best - 1]);
  const auto high = static_cast<double>(best + 1 == samples.size() ? 1 : samples[best + 1]);
  return std::min({value(-1), value(1), best_value,
                   boost::math::tools::brent_find_minima(value, low, high, 24).second});
}

} // namespace

const std::vector<long double> &nodes(unsigned n) {
  return transform(n).nodes;
}

Series interpolant(const std::vector<double> &values) {
  Series series;
  interpolate(values, series);
  return series;
}

void interpolate(const std::vector<double> &values, Series &series) {
  const long double *entry = transform(values.size()).matrix.data();
  series.resize(values.size());
  for (double &coefficient : series) {
    long double sum = 0;
    for (const double value : values)
      sum += *entry++ * value;
    coefficient = static_cast<double>(sum);
  }
}

Series derivative(const Series &series, double factor) {
  Series result(series.size() + 1, 0.0);
  for (std::size_t k = series.size() - 1; k > 0; --k)
    result[k - 1] = result[k + 1] + 2 * static_cast<double>(k) * factor * series[k];
  result[0] /= 2;
  result.resize(std::max<std::size_t>(series.size() - 1, 1));
  return result;
}

Series antiderivative(const Series &series, double factor, double start) {
  Series result(series.size() + 1, 0.0);
  for (std::size_t k = 1; k < result.size(); ++k) {
    const double above = k + 1 < series.size() ? series[k + 1] : 0;
    result[k] = factor * ((k == 1 ? 2 : 1) * series[k - 1] - above) / static_cast<double>(2 * k);
  }
  result[0] = -evaluate(result, start);
  return result;
}

double mean(const Series &series) {
  return evaluate(antiderivative(series, 0.5, -1), 1);
}

void trim(Series &series, double threshold) {
  while (series.size() > 1 && std::abs(series.back()) <= threshold)
    series.pop_back();
}

double largest(const Series &series, std::size_t first) {
  double result = 0;
  for (std::size_t k = first; k < series.size(); ++k)
    result = std::max(result, std::abs(series[k]));
  return result;
}

Range range(const Series &series) {
  if (series.size() <= 2)
    return {series[0] - largest(series, 1), series[0] + largest(series, 1)};
  return {least(series, 1), -least(series, -1)};
}

} // namespace layerfem::chebyshev
