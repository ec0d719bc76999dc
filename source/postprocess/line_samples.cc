#include <layerfem/postprocess/line_samples.h>

#include <layerfem/mesh/point_location.h>
#include <layerfem/postprocess/cell_series.h>

#include <deal.II/base/mpi.h>
#include <deque>
#include <set>

namespace layerfem {
namespace {

/// Enough for a smooth curve in a plot. Bisection adds the points that layers need.
constexpr unsigned even_steps = 200;
/// Beyond half of these, only the steep steps are bisected.
constexpr std::size_t most_points = 8000;
/// A step is steep if u changes over it by more than this share of its range on the line.
constexpr double steepest_step = 0.02;
/// As a share of the line. A jump stays steep, and doubles near 1 allow hardly shorter steps.
constexpr double shortest_step = 1e-15;

struct Sample {
  double u;
  double spacing; ///< of its cell's nodes, as a share of the line
};

template <int dim>
class LineWalker {
public:
  LineWalker(const Segment<dim> &segment, const Solution<dim> &solution, double slack)
      : segment(segment), mesh(solution.spaces->mesh()), series(solution), slack(slack) {}

  Point<dim> at(double t) const {
    return t == 1 ? segment.to : segment.from + t * (segment.to - segment.from);
  }

  void add(const std::vector<double> &places) {
    std::vector<Point<dim>> points(places.size());
    std::transform(places.begin(), places.end(), points.begin(), [&](double t) { return at(t); });
    const auto sites = locate_points(mesh, points, slack);
    std::vector<double> numbers(2 * sites.size());
    for (std::size_t i = 0; i < sites.size(); ++i)
      if (sites[i]) {
        const Position<dim> unit = position_of(sites[i]->unit);
        const TensorSeries<dim> u = series.on(sites[i]->cell);
        const auto crossed =
            invert(mesh.geometry(sites[i]->cell).jacobian(unit)) * (segment.to - segment.from);
        numbers[2 * i] = u.at(unit);
        numbers[2 * i + 1] = 1 / (crossed.norm() * u.degree);
      }
    dealii::Utilities::MPI::sum(numbers, mesh.communicator(), numbers);
    for (std::size_t i = 0; i < sites.size(); ++i)
      samples[places[i]] = numbers[2 * i + 1] > 0 ? Sample{numbers[2 * i], numbers[2 * i + 1]}
                                                  : Sample{NAN, HUGE_VAL};
  }

  std::vector<double> wanted() const {
    Bounds range = Bounds::nothing();
    for (const auto &[t, sample] : samples)
      range.include(sample.u);
    // The floor keeps the noise on a constant solution from counting as steep.
    const double most_rise = std::max(steepest_step * range.width(), 1e-10 * range.magnitude());
    std::vector<double> steep;
    std::vector<double> all;
    for (auto right = std::next(samples.begin()); right != samples.end(); ++right) {
      const auto &[from, first] = *std::prev(right);
      const auto &[to, second] = *right;
      if (to - from < shortest_step || at(from) == at((from + to) / 2))
        continue;
      const bool is_steep = std::abs(second.u - first.u) > most_rise;
      if (is_steep)
        steep.push_back((from + to) / 2);
      if (is_steep || to - from > std::min(first.spacing, second.spacing))
        all.push_back((from + to) / 2);
    }
    return samples.size() + all.size() <= most_points / 2 ? all
           : samples.size() + steep.size() <= most_points ? steep
                                                          : std::vector<double>{};
  }

  std::map<double, Sample> samples;

private:
  const Segment<dim> &segment;
  const Mesh<dim> &mesh;
  CellSeries<dim> series;
  double slack;
};

} // namespace

template <int dim>
Segment<dim>::Segment(const NamedFormula &given, const Scope &scope, const Domain<dim> &domain)
    : name(given.name) {
  const Entry &entry = given.formula;
  const auto arrow = entry.text.find("->");
  if (arrow == std::string::npos)
    entry.reject(in_quotes(entry.text) + " is not of the form \"point -> point\"");
  from = read_inner_point(entry.part(trimmed(entry.text.substr(0, arrow))), scope, domain);
  to = read_inner_point(entry.part(trimmed(entry.text.substr(arrow + 2))), scope, domain);
  if (from == to)
    entry.reject(in_quotes(entry.text) + " has no length. For a single point, use Probes.");
}

template <int dim>
std::vector<SampledLine> sample_line(const Segment<dim> &segment, const Solutions<dim> &solutions,
                                     double slack) {
  std::deque<LineWalker<dim>> walkers;
  for (const Solution<dim> &solution : solutions)
    walkers.emplace_back(segment, solution, slack);
  std::set<double> places;
  for (unsigned i = 0; i <= even_steps; ++i)
    places.insert(static_cast<double>(i) / even_steps);
  while (!places.empty()) {
    const std::vector<double> added(places.begin(), places.end());
    places.clear();
    for (LineWalker<dim> &walker : walkers) {
      walker.add(added);
      for (const double place : walker.wanted())
        places.insert(place);
    }
  }

  std::vector<SampledLine> lines;
  for (const LineWalker<dim> &walker : walkers) {
    SampledLine &line = lines.emplace_back(SampledLine{segment.name, {}});
    for (const auto &[t, sample] : walker.samples) {
      auto &numbers = line.points.emplace_back(1, t * segment.from.distance(segment.to));
      const Point<dim> x = walker.at(t);
      numbers.insert(numbers.end(), array_of(x), array_of(x) + dim);
      numbers.push_back(sample.u);
    }
  }
  return lines;
}

#define INSTANTIATE(dim)                                                                           \
  template struct Segment<dim>;                                                                    \
  template std::vector<SampledLine> sample_line(const Segment<dim> &, const Solutions<dim> &,      \
                                                double);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
