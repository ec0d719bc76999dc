#include <layerfem/time/mesh_motion.h>

#include <layerfem/adaptivity/grid.h>
#include <layerfem/time/anchors.h>

namespace layerfem {
namespace {

/// A cell that is stretched by its width counts as a change of u by this share of its range.
constexpr double strain_weight = 0.3;
/// That range counts as at least so many allowed errors, so that no node follows noise.
constexpr double least_range = 100;
/// A step on a moving mesh integrates each cell again for each stage. So the mesh only moves if
/// that slows the rates by this factor.
constexpr double least_gain = 10;
/// In a step a cell may shrink by the first share of its width, or grow by the second.
constexpr double most_squeezing = 0.5, most_stretching = 1;

/// A node of a cell.
struct Node {
  unsigned cell;
  double unit;    ///< its place in that
  unsigned place; ///< among the space's
  double u_x, s_x;
};

/// Of one cell after another, as a stored amount is listed.
std::vector<Node> nodes_of(const Solution<1> &solution) {
  const Space<1> &space = solution.spaces->trial();
  const auto &points = space.element.get_unit_support_points();
  const std::size_t n = points.size();
  dealii::FullMatrix<double> slopes(n);
  for (unsigned i = 0; i < n; ++i)
    for (unsigned j = 0; j < n; ++j)
      slopes(i, j) = space.element.shape_grad(j, points[i])[0];
  std::vector<Node> nodes;
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    const Indices places = space.indices(cell);
    const double width = space.mesh.geometry(cell).size();
    for (unsigned i = 0; i < n; ++i) {
      Node &node = nodes.emplace_back(Node{cell, points[i][0], places[i], 0, 0});
      for (unsigned j = 1; j < n; ++j) {
        node.u_x += slopes(i, j) / width * (solution.u[places[j]] - solution.u[places[0]]);
        if (const std::vector<double> &s = solution.stored; !s.empty())
          node.s_x += slopes(i, j) / width * (s[cell * n + j] - s[cell * n]);
      }
    }
  }
  return nodes;
}

double velocity_in(const Mesh<1> &mesh, std::size_t cell, double unit) {
  return mesh.velocity(cell, {unit})[0];
}

/// The sum of weight (w - goal)^2 over some terms, but for a constant.
struct Pull {
  double weight = 0;
  double moment = 0; ///< the sum of weight times goal
};

/// Minimises the pulls on some places and the energy of a spring between each two. Springs in a row
/// add their compliances, so that this elimination subtracts nothing, however much they differ.
std::vector<double> equilibrium(const NodeList &places, std::vector<Pull> pulls,
                                const std::set<double> &anchors) {
  const auto spring = [&](std::size_t i) {
    return std::pow(strain_weight / (places[i + 1] - places[i]), 2);
  };
  for (std::size_t i = 0; i + 1 < places.size(); ++i) {
    const bool is_anchor = anchors.count(places[i]) > 0;
    const double share = is_anchor ? 0 : spring(i) / (spring(i) + pulls[i].weight);
    pulls[i + 1].weight += is_anchor ? spring(i) : share * pulls[i].weight;
    pulls[i + 1].moment += share * pulls[i].moment;
  }
  std::vector<double> w(places.size());
  for (std::size_t i = places.size() - 1; i-- > 0;)
    if (anchors.count(places[i]) == 0)
      w[i] = (pulls[i].moment + spring(i) * w[i + 1]) / (pulls[i].weight + spring(i));
  return w;
}

/// The rate at which the distance from a place to the next one grows, relative to itself.
double strain(const NodeList &places, const std::vector<double> &w, std::size_t i) {
  return (w[i + 1] - w[i]) / (places[i + 1] - places[i]);
}

/// Velocities alone would be limited by the first term, and accelerations alone by the second.
double longest_step(const NodeList &places, const std::vector<double> &w,
                    const std::vector<double> &accelerations = {}) {
  const auto share = [&](const std::vector<double> &of, std::size_t i) {
    const double rate = of.empty() ? 0 : strain(places, of, i);
    return rate > 0 ? rate / most_stretching : -rate / most_squeezing;
  };
  double fastest = 0;
  for (std::size_t i = 0; i + 1 < w.size(); ++i)
    fastest = std::max(fastest, share(w, i) + std::sqrt(share(accelerations, i) / 2));
  return 1 / fastest;
}

/// The rate and the slope of an unknown at a place that stays, relative to its range.
struct Sample {
  unsigned cell;
  double unit, u_t, u_x;
};

std::vector<Sample> samples_of(const Solutions<1> &now, const std::vector<double> &errors) {
  std::vector<Sample> samples;
  for (std::size_t k = 0; k < now.size(); ++k) {
    const auto [low, high] = std::minmax_element(now[k].u.begin(), now[k].u.end());
    const double range = std::max(*high - *low, least_range * errors[k]);
    for (const auto &[cell, unit, place, u_x, s_x] : nodes_of(now[k])) {
      const double w = velocity_in(now[k].spaces->mesh(), cell, unit);
      samples.push_back({cell, unit, (now[k].du_dt[place] - w * u_x) / range, u_x / range});
    }
  }
  return samples;
}

} // namespace

Motion next_motion(const System<1> &system, const std::vector<const Equation<1> *> &equations,
                   const Solutions<1> &now, const std::vector<double> &errors, const Motion &last,
                   double time) {
  if (!allows_motion(system, now))
    return {};
  const Mesh<1> &mesh = now[0].spaces->mesh();
  const NodeList nodes = grid_of(mesh);
  if (now[0].du_dt.empty())
    return {time, velocities_at(mesh, nodes), {}, longest_step(nodes, velocities_at(mesh, nodes))};

  const auto [anchors, furthest] = anchors_of(equations, now);
  const NodeList places = merged(nodes, {anchors.begin(), anchors.end()});
  std::vector<std::size_t> indices; // of the nodes among those
  for (const double x : nodes)
    indices.push_back(std::lower_bound(places.begin(), places.end(), x) - places.begin());
  const std::vector<Sample> samples = samples_of(now, errors);
  const double share = 1.0 / now[0].spaces->trial().per_cell; // of a sample in its cell
  std::vector<Pull> pulls(places.size());
  for (const auto &[cell, unit, u_t, u_x] : samples)
    for (const auto &[node, hat] : {std::pair(cell, 1 - unit), std::pair(cell + 1, unit)}) {
      pulls[indices[node]].weight += share * hat * u_x * u_x;
      pulls[indices[node]].moment -= share * hat * u_x * u_t;
    }
  const std::vector<double> all = equilibrium(places, std::move(pulls), anchors);
  std::vector<double> w(nodes.size());
  std::transform(indices.begin(), indices.end(), w.begin(), [&](std::size_t i) { return all[i]; });

  double at_rest = 0; // the sums of squares
  double in_motion = 0;
  for (const auto &[cell, unit, u_t, u_x] : samples) {
    at_rest += share * u_t * u_t;
    in_motion += share * std::pow(u_t + (w[cell] + unit * (w[cell + 1] - w[cell])) * u_x, 2);
  }
  for (std::size_t i = 0; i + 1 < places.size(); ++i)
    in_motion += std::pow(strain_weight * strain(places, all, i), 2);
  if (!(at_rest > least_gain * least_gain * in_motion))
    return {};

  Motion motion{time, w};
  std::vector<double> accelerations(places.size());
  for (std::size_t i = 0; i < last.velocities.size(); ++i) {
    motion.accelerations.push_back((w[i] - last.velocities[i]) / (time - last.time));
    accelerations[indices[i]] = motion.accelerations.back();
  }
  motion.longest_step =
      std::min(longest_step(places, all, accelerations), furthest / largest_of(w, MPI_COMM_SELF));
  return motion;
}

std::vector<double> velocities_at(const Mesh<1> &mesh, const std::vector<double> &nodes) {
  const NodeList old = grid_of(mesh);
  std::vector<double> w;
  for (std::size_t i = 0, cell = 0; i < nodes.size() && mesh.is_moving(); ++i) {
    while (old[cell + 1] < nodes[i])
      ++cell;
    w.push_back(velocity_in(mesh, cell, (nodes[i] - old[cell]) / (old[cell + 1] - old[cell])));
  }
  return w;
}

// Between two cells, u_x is the mean of theirs.
std::pair<std::vector<double>, std::vector<double>> rates_seen_from(const std::vector<double> &w,
                                                                    const Solution<1> &solution) {
  if (solution.du_dt.empty())
    return {};
  std::vector<double> du_dt = solution.du_dt;
  std::vector<double> ds_dt = solution.ds_dt;
  auto next = ds_dt.begin();
  for (const auto &[cell, unit, place, u_x, s_x] : nodes_of(solution)) {
    const double gain = (w.empty() ? 0 : w[cell] + unit * (w[cell + 1] - w[cell])) -
                        velocity_in(solution.spaces->mesh(), cell, unit);
    du_dt[place] += gain * (unit == 0 || unit == 1 ? u_x / 2 : u_x);
    if (next != ds_dt.end())
      *next++ += gain * s_x;
  }
  return {du_dt, ds_dt};
}

} // namespace layerfem
