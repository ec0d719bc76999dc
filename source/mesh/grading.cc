#include <layerfem/mesh/grading.h>

#include <layerfem/equation/layer_width.h>
#include <layerfem/input/text.h>

namespace layerfem {
namespace {

/// Distances from the boundary of the nodes in a layer, the transition point last. `reach` is
/// degree + 1 layer widths, and `room` bounds the transition point.
std::vector<double> layer_nodes(Grading grading, double reach, double room, double length,
                                unsigned layer_cells, unsigned all_cells) {
  const double transition = std::min(room, reach * std::log(all_cells));
  // Bakhvalov's nodes are equidistant in exp(-distance / reach) down to this value, at which
  // their cells have grown to the size of the coarse ones.
  const double remainder = std::max(reach / length, std::exp(-room / reach));
  std::vector<double> distances;
  for (unsigned i = 0; i <= layer_cells; ++i) {
    const double t = static_cast<double>(i) / layer_cells;
    distances.push_back(grading == Grading::shishkin ? t * transition
                                                     : -reach * std::log(1 - t + t * remainder));
  }
  return distances;
}

} // namespace

template <int dim>
std::vector<double> box_nodes(const System<dim> &system, const MeshSettings &settings,
                              unsigned cells, unsigned degree, int direction) {
  const double lower = system.domain().lower[direction];
  const double upper = system.domain().upper[direction];
  const double length = upper - lower;
  std::array<double, 2> reach{HUGE_VAL, HUGE_VAL}; // of the thinnest layer at each side
  for (const Equation<dim> &equation : system)
    for (const unsigned side : {0, 1})
      if (settings.grading != Grading::uniform && !equation.velocity_needs_others())
        reach[side] =
            std::min(reach[side], (degree + 1) * layer_width(equation, 2 * direction + side));
  const auto has_layer = [&](unsigned side) {
    return settings.grading != Grading::uniform &&
           reach[side] * (settings.grading == Grading::shishkin ? std::log(cells) : 1) < length / 2;
  };
  const unsigned parts = has_layer(0) && has_layer(1) ? 4 : 2;

  std::array<std::vector<double>, 2> distances{{{0.0}, {0.0}}};
  for (const unsigned side : {0, 1})
    if (has_layer(side) && cells >= parts)
      distances[side] =
          layer_nodes(settings.grading, reach[side], length / parts, length, cells / parts, cells);

  std::vector<double> nodes;
  nodes.reserve(cells + 1);
  for (const double distance : distances[0])
    nodes.push_back(lower + distance);
  const double from = nodes.back();
  const double to = upper - distances[1].back();
  const auto coarse_cells = cells + 2 - distances[0].size() - distances[1].size();
  for (std::size_t i = 1; i < coarse_cells; ++i)
    nodes.push_back(static_cast<double>(
        (static_cast<long double>(from) * (coarse_cells - i) + static_cast<long double>(to) * i) /
        coarse_cells));
  for (auto distance = distances[1].rbegin(); distance != distances[1].rend(); ++distance)
    nodes.push_back(upper - *distance);

  if (const auto same = std::adjacent_find(nodes.begin(), nodes.end(), std::greater_equal<>());
      same != nodes.end())
    settings.cells_entry.reject(
        "with " + std::to_string(cells) + " cells" + system[0].for_variant() + ", nodes near " +
        coordinate_names(dim)[direction] + " = " + rounded_text(*same) +
        " are closer than numbers resolve. Use fewer cells, or move the layer to 0.");
  return nodes;
}

std::vector<double> with_nodes(const std::vector<double> &nodes,
                               const std::vector<double> &required, double margin) {
  std::vector<double> kept{nodes.front()};
  for (std::size_t i = 1; i + 1 < nodes.size(); ++i) {
    const double reach = margin * std::min(nodes[i] - nodes[i - 1], nodes[i + 1] - nodes[i]);
    const auto next = std::lower_bound(required.begin(), required.end(), nodes[i] - reach);
    if (next == required.end() || *next > nodes[i] + reach)
      kept.push_back(nodes[i]);
  }
  kept.push_back(nodes.back());

  // Jumps of two coefficients at one place may be found a rounding apart.
  const double least_gap = 1e-12 * (nodes.back() - nodes.front());
  std::vector<double> distinct;
  for (const double x : required)
    if (x - (distinct.empty() ? nodes.front() : distinct.back()) > least_gap &&
        nodes.back() - x > least_gap)
      distinct.push_back(x);
  return merged(kept, distinct);
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<double> box_nodes(const System<dim> &, const MeshSettings &, unsigned,      \
                                         unsigned, int);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
