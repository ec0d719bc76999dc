#include <layerfem/time/waves.h>

#include <layerfem/assembly/cell_function.h>

#include <deal.II/fe/fe_tools.h>

#include <cfloat>
#include <numeric>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// The cells of a class differ by up to the first factor in width. So many classes span all that
/// doubles resolve.
constexpr double class_width = 4;
constexpr std::size_t classes = 28;
/// Below this angle in a step, the method's response is lost in rounding. Its errors are then far
/// below those that the estimate shows.
constexpr double least_angle = 0.03;
/// Differences between nodes, and the flow at a cell's centre, may miss a frequency by this factor.
constexpr double turning_margin = 2;
/// The errors of a wave may add up to so many times what a step may leave. For the coarse
/// integration that is about the tolerance, so that one pass suffices.
constexpr double wave_allowance = 1.5;
/// They fall with this power of the step.
constexpr double wave_order = 5;
/// The factor of that square, as measured on a narrow bell that crosses thousands of cells.
constexpr double mesh_damping = 0.04;
/// By this factor a limit is lifted in each step.
constexpr double relaxation = 1.1;

/// Two neighbouring nodes of an element.
struct Link {
  unsigned from, to;
  int direction;
  double length;
};

template <int dim>
std::vector<Link> links_of(const dealii::FiniteElement<dim> &element) {
  const auto &nodes = element.get_unit_support_points();
  const auto order = dealii::FETools::lexicographic_to_hierarchic_numbering<dim>(element.degree);
  std::vector<Link> links;
  for (unsigned d = 0, stride = 1; d < dim; ++d, stride *= element.degree + 1)
    for (unsigned i = 0; i < order.size(); ++i)
      if (i / stride % (element.degree + 1) < element.degree)
        links.push_back({order[i], order[i + stride], static_cast<int>(d),
                         nodes[order[i + stride]][d] - nodes[order[i]][d]});
  return links;
}

/// By class, integrals for the filtered estimate e, and its largest value.
struct Sums {
  std::vector<double> square = std::vector<double>(classes); ///< of e^2
  std::vector<double> removed = square;                      ///< of (what the filter took)^2
  std::vector<double> damping = square;                      ///< of (a |grad e|^2 + c e^2) / m
  std::vector<double> turning = square; ///< of (b.grad e / m)^2, less its mixed terms
  std::vector<double> largest = square;
};

/// After which all has left through the outflow. `speeds` are the ranges of b / m.
template <int dim>
double transit_time(const Equation<dim> &equation, const std::array<Bounds, dim> &speeds) {
  const Domain<dim> &domain = equation.domain();
  double shortest = HUGE_VAL;
  for (int d = 0; d < dim; ++d)
    if (!domain.is_periodic() && !equation.velocity(d).integrand().formula.is_timed())
      shortest = std::min(shortest, (domain.upper[d] - domain.lower[d]) / speeds[d].distance_to(0));
  return shortest;
}

} // namespace

template <int dim>
std::vector<Wave> waves_in(const Equation<dim> &equation, const StepResult<dim> &step,
                           double length, const Horizon &horizon) {
  bool has_flow = equation.source().law && equation.source().law->formula.depends_on(dim + 1);
  for (int d = 0; d < dim; ++d)
    has_flow = has_flow || !equation.velocity(d).is_zero() || equation.velocity(d).law;
  if (!has_flow || !equation.is_transient())
    return {};

  const Space<dim> &space = step.solution.spaces->trial();
  const std::vector<Link> links = links_of(space.element);
  CellFunction<dim> u(step.solution);
  CellFunction<dim> e(space, step.error);
  CellFunction<dim> unfiltered(space, step.unfiltered_error);
  const std::vector<double> at_centre =
      u.shapes_at(point_at<dim>(CellGeometry<dim>::unit_centre()));
  const bool has_laws = equation.has_operator_law() || equation.capacity()->law;
  Sums sums;
  std::array<Bounds, dim> speeds;
  speeds.fill(Bounds::nothing());
  for (unsigned cell = 0; cell < space.mesh.n_cells(); ++cell) {
    for (CellFunction<dim> *function : {&u, &e, &unfiltered})
      function->reinit(cell);
    const auto geometry = space.mesh.geometry(cell);
    const auto x = position_of(geometry.centre());
    const State<dim> state = has_laws ? u.flat(u.at(at_centre), geometry) : State<dim>{};
    const Coefficients<dim> k =
        has_laws ? equation.linearised_at(x, state) : equation.given_at(x, state);
    const double m = std::max(equation.capacity_at(x, state), DBL_MIN / DBL_EPSILON);
    const auto widths = geometry.widths();
    const double volume = std::accumulate(widths.begin(), widths.end(), 1.0, std::multiplies());
    const Tensor<1, dim> flow = invert(geometry.jacobian(geometry.unit_centre())) *
                                (k.b - m * space.mesh.velocity(cell, geometry.unit_centre()));
    std::array<double, dim> conduction;
    for (int d = 0; d < dim; ++d) {
      speeds[d].include(k.b[d] / m);
      conduction[d] =
          dim * Diffusion<dim>::along(k.a, geometry.edge(0, d)) / (widths[d] * widths[d]);
    }
    const double smallness =
        equation.domain().diameter() / *std::min_element(widths.begin(), widths.end());
    const auto size = static_cast<std::size_t>(
        std::clamp(std::log(smallness) / std::log(class_width), 0.0, classes - 1.0));
    for (const auto &[from, to, d, span] : links) {
      const double square = (e[from] * e[from] + e[to] * e[to]) / 2;
      const double slope = (e[to] - e[from]) / span;
      sums.square[size] += volume * span * square;
      sums.damping[size] += volume * span * (conduction[d] * slope * slope + k.c * square) / m;
      sums.turning[size] += dim * volume * span * std::pow(slope * flow[d] / m, 2);
      for (const unsigned i : {from, to}) {
        sums.removed[size] += volume * span * std::pow(unfiltered[i] - e[i], 2) / 2;
        sums.largest[size] = std::max(sums.largest[size], std::abs(e[i]));
      }
    }
  }
  for (std::vector<double> *list : {&sums.square, &sums.removed, &sums.damping, &sums.turning})
    mpi::sum(*list, space.ranks, *list);
  mpi::max(sums.largest, space.ranks, sums.largest);
  for (Bounds &range : speeds)
    range = {mpi::min(range.low, space.ranks), mpi::max(range.high, space.ranks)};

  const double transit = transit_time<dim>(equation, speeds);
  const double gamma = step.table->diagonal();
  std::vector<Wave> waves;
  for (std::size_t size = 0; size < classes && transit > horizon.to_output; ++size) {
    // For du/dt = z u / length, the filter divides by 1 - gamma z.
    const double decay = std::max(sums.damping[size] / sums.square[size], 0.0);
    const double filtered = std::sqrt(sums.removed[size] / sums.square[size] / (gamma * gamma) -
                                      std::pow(decay * length, 2));
    // It also takes what a jump has caused, but no wave is faster than the flow makes it.
    const double angle = std::min(filtered, turning_margin * length *
                                                std::sqrt(sums.turning[size] / sums.square[size]));
    if (!(angle > least_angle && std::isfinite(angle)))
      continue;
    const std::complex<double> z(0, angle);
    const auto [result, estimate] = step.table->response(z);
    const double life = std::clamp(1 / decay, horizon.to_output,
                                   std::max(horizon.to_output, std::min(transit, horizon.whole)));
    const double amplitude =
        sums.largest[size] * std::abs((1.0 - gamma * z) / estimate) * std::exp(-decay * life);
    const double miss = angle < 2 * dealii::numbers::PI ? std::abs(result - std::exp(z)) : 1;
    waves.push_back({amplitude, angle, amplitude * miss, life / length});
  }
  return waves;
}

// However long the steps are, they cannot take more than all of a wave. A mesh damps it by about
// the square of the share that it fails to resolve, for each radian that it turns.
void WaveLimits::update(const std::vector<Wave> &waves, double length, double allowed) {
  const double limit = wave_allowance * allowed;
  longest_step *= relaxation;
  largest_indicator *= relaxation;
  for (const auto &[amplitude, angle, error, steps] : waves)
    if (amplitude > limit) {
      longest_step =
          std::min(longest_step, length * std::pow(limit / (error * steps), 1 / wave_order));
      largest_indicator = std::min(largest_indicator,
                                   std::sqrt(amplitude * limit / (mesh_damping * angle * steps)));
    }
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<Wave> waves_in(const Equation<dim> &, const StepResult<dim> &, double,      \
                                      const Horizon &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
