#include <layerfem/time/mesh_motion.h>

#include <layerfem/adaptivity/grid.h>
#include <layerfem/equation/data_1d.h>

#include <deque>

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
/// Where smooth pieces of the data are wider than this share of the interval, a node may pass from
/// one to the next. It then travels no further than that in a step.
constexpr double wide_piece = 1.0 / 16;
/// Bounds the search in a law that is rough everywhere.
constexpr unsigned most_bisections_of_a_law = 200;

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

/// The least or the largest value of each unknown, for the equation of one.
State<1> extreme_state(const Solutions<1> &now, unsigned own, bool is_largest) {
  State<1> state;
  for (const Solution<1> &solution : now) {
    const auto [low, high] = std::minmax_element(solution.u.begin(), solution.u.end());
    state.others.push_back({is_largest ? *high : *low});
  }
  state.u = state.others[own].u;
  return state;
}

/// StoredAmount keeps its points and their weights. And where the slope of s has no bound, Newton's
/// method needs as short a step as it does at rest.
bool can_carry_storage(const Equation<1> &equation, const Solutions<1> &now) {
  const Law &law = *equation.capacity()->law;
  if (law.formula.depends_on(0) || !equation.domain().is_cartesian() || law.formula.has_switches())
    return false;
  const Enclosure<1> s =
      law.between<1>({}, extreme_state(now, law.own, false), {}, extreme_state(now, law.own, true));
  return s.undefined == Undefined::nowhere && std::isfinite(s.along[0].slope.magnitude());
}

/// Unknowns that carry each other have waves of several speeds. Seen from a node, some would run
/// against the flow by which an equation is stabilised, and grow. Given unknowns keep their values
/// from stage to stage.
bool allows_motion(const System<1> &system, const Solutions<1> &now) {
  for (const auto &group : system.groups())
    for (const std::size_t k : group) {
      const Equation<1> &one = system[k];
      const bool is_carried = (one.is_conservative() && one.velocity_needs_others()) ||
                              (one.source().law && one.source().law->holds_other_gradients());
      if (one.is_given() || (is_carried && group.size() > 1) ||
          (one.has_storage_law() && !can_carry_storage(one, now)))
        return false;
    }
  return true;
}

/// Adds the middles of the smallest pieces of `whole` on which a law may have a feature, for states
/// between two.
void add_features(const Law &law, const Bounds &whole, const State<1> &low, const State<1> &high,
                  std::set<double> &places) {
  std::deque<Bounds> open;
  const auto look_at = [&](double left, double right) {
    if (law.between<1>({left}, low, {right}, high).roughness() > 0)
      open.push_back({left, right});
  };
  look_at(whole.low, whole.high);
  for (unsigned count = 0; !open.empty(); open.pop_front()) {
    const auto [left, right] = open.front();
    const std::size_t before = open.size();
    if (++count < most_bisections_of_a_law) {
      look_at(left, (left + right) / 2);
      look_at((left + right) / 2, right);
    }
    if (open.size() == before)
      places.insert((left + right) / 2);
  }
}

/// A front that went past a feature of the data between two stages would miss it.
struct Anchors {
  std::set<double>
      places; ///< that no node may pass: the ends, and wherever the data are not smooth
  double furthest = HUGE_VAL; ///< that a node may go in a step
};

Anchors anchors_of(const std::vector<const Equation<1> *> &equations, const Solutions<1> &now) {
  Anchors anchors;
  for (const Equation<1> *equation : equations) {
    const std::vector<double> breaks = data_breaks(*equation);
    const std::vector<double> jumps = data_jumps(*equation);
    anchors.places.insert(jumps.begin(), jumps.end());
    anchors.places.insert({breaks.front(), breaks.back()});
    const double wide = wide_piece * (breaks.back() - breaks.front());
    for (std::size_t i = 1; i + 1 < breaks.size(); ++i)
      if (std::min(breaks[i] - breaks[i - 1], breaks[i + 1] - breaks[i]) < wide)
        anchors.places.insert(breaks[i]);
      else
        anchors.furthest = wide;
    for (const Field<1> *field : equation->coefficients())
      if (const auto &law = field->law; law && law->formula.depends_on(0))
        add_features(*law, {breaks.front(), breaks.back()}, extreme_state(now, law->own, false),
                     extreme_state(now, law->own, true), anchors.places);
  }
  return anchors;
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

// The first term is enough for steady velocities, and the second from rest.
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
  const State<1> low = extreme_state(now, 0, false);
  const State<1> high = extreme_state(now, 0, true);
  std::vector<Sample> samples;
  for (std::size_t k = 0; k < now.size(); ++k) {
    const double range = std::max(high.others[k].u - low.others[k].u, least_range * errors[k]);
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
  for (std::size_t i = 0; i < last.velocities.size(); ++i)
    motion.accelerations.push_back(accelerations[indices[i]] =
                                       (w[i] - last.velocities[i]) / (time - last.time));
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
