// Quadrature follows an integrand's features in the coordinates as it does a coefficient's. Where
// it switches or is steep in u, as u > 0.5 does, bounds tell which parts of a cell to bisect.
#include <layerfem/postprocess/quantities.h>

#include <layerfem/assembly/face_assembler.h>
#include <layerfem/postprocess/cell_series.h>
#include <layerfem/postprocess/extremes.h>
#include <layerfem/quadrature/gauss_line.h>

#include <deal.II/base/mpi.h>
#include <deque>

namespace layerfem {
namespace {

namespace mpi = dealii::Utilities::MPI;

/// By dimension, how often a part is bisected. In 2D and 3D the cost grows with each level.
constexpr std::array<unsigned, 3> most_levels{40, 6, 2};
/// More parts on one level mean that the integrand is rough all over, as u > 0 is where u is 0 but
/// for rounding.
constexpr std::array<std::size_t, 3> most_parts{32, 512, 64};
/// Of the integrand's size. Any closer to rounding, and smooth parts would be bisected too.
constexpr double negligible_roughness = 1e-11;
/// Rounding leaves this share of the sum of the terms' sizes, so a smaller integral is noise.
constexpr double sum_rounding = 1e-14;

struct Shares {
  double value = 0;
  double size = 0;
  double doubt = 0;

  void add(const Shares &other) {
    value += other.value;
    size += other.size;
    doubt += other.doubt;
  }
};

template <int dim>
class IntegralMeter {
public:
  IntegralMeter(const Domain<dim> &domain, const VolumeIntegral<dim> &integral,
                const Solutions<dim> &solutions)
      : domain(domain), integral(integral), mesh(solutions[0].spaces->mesh()),
        degree_of_u(solutions[0].spaces->degree()) {
    std::vector<Bounds> ranges;
    for (const auto &argument : integral.arguments) {
      const Solution<dim> &solution = solutions[argument.unknown];
      series.emplace_back(solution);
      Bounds range = Bounds::nothing();
      for (const double value : solution.u)
        range.include(value);
      ranges.push_back(on_all_ranks(range, mesh.communicator()));
      // The values do not bound a derivative.
      may_be_rough = may_be_rough || (argument.direction >= 0 && !integral.formula.is_polynomial());
    }
    for (const auto &point : domain.inner_points())
      may_be_rough = may_be_rough || is_rough(point, ranges);
  }

  Shares on(unsigned cell) {
    geometry = mesh.geometry(cell);
    functions.clear();
    for (CellSeries<dim> &one : series)
      functions.push_back(one.on(cell));
    CellRule<dim> rule;
    unsigned degree = 0;
    for (const Field<dim> &field : integral.outlines)
      degree = std::max(degree, field.outline(geometry, rule));
    rule.finish(degree + (series.empty() ? 0 : 4 * degree_of_u) + domain.radial_power +
                (rule.has_data_breaks ? 0 : degrees_for_balance));
    Shares sums;
    if (!rule.oblique.empty() && !is_rough(CellPart<dim>::whole())) {
      quadrature.reinit(geometry, rule);
      for (std::size_t q = 0; q < quadrature.size(); ++q)
        add(quadrature.unit_points()[q], quadrature.weights()[q], sums);
      return sums;
    }
    oblique = rule.oblique;
    points = rule.points;
    typename Lattice<dim>::Place counts;
    for (int d = 0; d < dim; ++d) {
      counts[d] = rule.breaks[d].size() + 1;
      rule.breaks[d].insert(rule.breaks[d].begin(), 0);
      rule.breaks[d].push_back(1);
    }
    for (const auto &place : Lattice<dim>(counts)) {
      auto part = CellPart<dim>::whole();
      for (int d = 0; d < dim; ++d)
        part = part.between(d, rule.breaks[d][place[d]], rule.breaks[d][place[d] + 1]);
      sums.add(by_bisection(part));
    }
    sums.doubt = std::abs(sums.doubt);
    return sums;
  }

private:
  double argument_at(std::size_t k, const Position<dim> &unit) const {
    const int direction = integral.arguments[k].direction;
    if (direction < 0)
      return functions[k].at(unit);
    Tensor<1, dim> slopes;
    for (int d = 0; d < dim; ++d)
      slopes[d] = functions[k].at(unit, d);
    return (slopes * invert(geometry.jacobian(unit)))[direction];
  }

  bool is_rough(const Point<dim> &x, const std::vector<Bounds> &ranges) const {
    std::vector<Enclosure<1>> arguments(dim);
    for (int d = 0; d < dim; ++d)
      arguments[d] = Enclosure<1>::coordinate(d, {x[d], x[d]}, x[d], {});
    for (const Bounds &range : ranges)
      arguments.push_back(Enclosure<1>::coordinate(0, range, range.low + range.width() / 2,
                                                   {Bounds{range.width(), range.width()}}));
    const Enclosure<1> result = integral.formula.enclose(arguments.data());
    return result.undefined != Undefined::everywhere &&
           (result.roughness() > negligible_roughness * result.range.magnitude() ||
            result.undefined != Undefined::nowhere);
  }

  bool is_rough(const CellPart<dim> &part) const {
    if (!may_be_rough)
      return false;
    std::array<std::vector<double>, dim> axes;
    for (int d = 0; d < dim; ++d)
      for (const double t : chebyshev_extremes(degree_of_u + 1))
        axes[d].push_back(static_cast<double>(part.from[d] + t * (part.to[d] - part.from[d])));
    std::vector<Bounds> ranges(functions.size(), Bounds::nothing());
    for (std::size_t k = 0; k < ranges.size(); ++k)
      if (integral.arguments[k].direction < 0)
        for (const double value : functions[k].on_lattice(axes))
          ranges[k].include(value);
      else
        for_gauss_points<dim>(part, {}, degree_of_u + 1,
                              [&](const Position<dim> &unit, double /*weight*/) {
                                ranges[k].include(argument_at(k, unit));
                              });
    bool any = false;
    for_gauss_points<dim>(part, {}, 2, [&](const Position<dim> &unit, double /*weight*/) {
      any = any || is_rough(point_at<dim>(geometry.position(unit)), ranges);
    });
    return any;
  }

  void add(const Position<dim> &unit, double weight, Shares &sums) const {
    const Position<dim> x = geometry.position(unit);
    boost::container::small_vector<double, 8> arguments(dim);
    std::copy_n(array_of(point_at<dim>(x)), dim, arguments.begin());
    for (std::size_t k = 0; k < functions.size(); ++k)
      arguments.push_back(argument_at(k, unit));
    const double term =
        weight * domain.circumference(x) * integral.formula.evaluate(arguments.data());
    sums.add({term, std::abs(term)});
  }

  Shares by_gauss(const CellPart<dim> &part, unsigned count) const {
    Shares sums;
    for_gauss_points<dim>(part, {}, count, [&](const Position<dim> &unit, double weight) {
      add(unit, weight * determinant(geometry.jacobian(unit)), sums);
    });
    return sums;
  }

  bool needs_bisection(const CellPart<dim> &part) const {
    return is_rough(part) ||
           std::any_of(oblique.begin(), oblique.end(),
                       [&](const Integrand *other) { return other->is_rough(geometry, part); });
  }

  /// The doubt has a sign, since errors along a jump mostly cancel.
  Shares by_bisection(const CellPart<dim> &whole) const {
    Shares sums;
    std::vector parts{whole};
    for (unsigned depth = 0; !parts.empty(); ++depth) {
      const bool is_last = depth == most_levels[dim - 1] || parts.size() > most_parts[dim - 1];
      for (const auto &part : std::exchange(parts, {})) {
        const bool is_smooth = !needs_bisection(part);
        if (is_smooth || is_last) {
          Shares own = by_gauss(part, points);
          own.doubt = is_smooth ? 0 : own.value - by_gauss(part, points - 1).value;
          sums.add(own);
        } else
          add_halves(part, parts);
      }
    }
    return sums;
  }

  static void add_halves(const CellPart<dim> &part, std::vector<CellPart<dim>> &parts) {
    for (unsigned child = 0; child < 1U << dim; ++child) {
      CellPart<dim> &half = parts.emplace_back(part);
      for (int d = 0; d < dim; ++d)
        ((child >> d & 1U) == 0 ? half.to : half.from)[d] = (part.from[d] + part.to[d]) / 2;
    }
  }

  const Domain<dim> &domain;
  const VolumeIntegral<dim> &integral;
  const Mesh<dim> &mesh;
  unsigned degree_of_u;
  std::deque<CellSeries<dim>> series; ///< by argument
  CellQuadrature<dim> quadrature{{}};
  bool may_be_rough = false; ///< in u, anywhere
  // Of the current cell:
  CellGeometry<dim> geometry;
  std::vector<TensorSeries<dim>> functions;
  std::vector<const Integrand *> oblique;
  unsigned points = 0;
};

} // namespace

template <int dim>
std::vector<Quantity> integrals(const System<dim> &system, const Integrals<dim> &asked,
                                const Solutions<dim> &solutions) {
  const Equation<dim> &equation = system[0];
  const Mesh<dim> &mesh = solutions[0].spaces->mesh();
  const auto of_all = [&](double own) { return mpi::sum(own, mesh.communicator()); };
  std::vector<Quantity> result;
  for (const VolumeIntegral<dim> &given : asked) {
    const VolumeIntegral<dim> integral = given.at_time(equation.scope(), equation.domain());
    IntegralMeter<dim> meter(equation.domain(), integral, solutions);
    Shares sums;
    for (unsigned cell = 0; cell < mesh.n_cells(); ++cell) {
      Shares own = meter.on(cell);
      own.doubt *= own.doubt; // those of different cells are independent
      sums.add(own);
    }
    const double size = of_all(sums.size);
    result.push_back({"integral", integral.name, of_all(sums.value), size, sum_rounding * size,
                      2 * std::sqrt(of_all(sums.doubt))});
  }
  return result;
}

#define INSTANTIATE(dim)                                                                           \
  template std::vector<Quantity> integrals(const System<dim> &, const Integrals<dim> &,            \
                                           const Solutions<dim> &);
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
