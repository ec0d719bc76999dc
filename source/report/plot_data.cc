#include <layerfem/report/plot_data.h>

#include <layerfem/postprocess/result_row.h>

#include <algorithm>

namespace layerfem {

Polyline curve_of(const SampledLine &line) {
  Polyline curve;
  for (const auto &point : line.points)
    curve.push_back({point.front(), point.back()});
  return curve;
}

bool is_among(std::size_t shown, std::size_t item, std::size_t all) {
  for (std::size_t k = 0; k < shown; ++k)
    if (item == k * (all - 1) / (shown - 1))
      return true;
  return false;
}

Polyline envelope(const Polyline &points) {
  if (points.size() <= 4 * static_cast<std::size_t>(strips))
    return points;
  const double strip_width = (points.back()[0] - points.front()[0]) / strips;
  const auto lower = [](const auto &p, const auto &q) { return p[1] < q[1]; };
  Polyline result;
  for (auto first = points.begin(); first != points.end();) {
    const auto end = std::find_if(first + 1, points.end(), [&](const auto &point) {
      return point[0] > (*first)[0] + strip_width;
    });
    const auto [low, high] = std::minmax_element(first, end, lower);
    result.insert(result.end(), {*first, *std::min(low, high), *std::max(low, high), *(end - 1)});
    first = end;
  }
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

} // namespace layerfem
