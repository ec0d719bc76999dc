// The indicators in 1D, where the flux is known on both sides of each node, and the data are
// series.
#include <layerfem/adaptivity/indicators.h>

#include <layerfem/adaptivity/grid.h>
#include <layerfem/equation/data_1d.h>

#include <cfloat>

namespace layerfem {
namespace {

/// One end of one cell, seen from inside.
struct Side {
  double flux;       ///< a u'
  double carried;    ///< b u in conservative form, and else 0
  double noise;      ///< what rounding leaves in it
  double admittance; ///< the flux per height of the thinnest layer that the cell could hide
};

/// An equation's unknown and the others that it needs, on their common cells.
class ProfileStates {
public:
  ProfileStates(const Equation<1> &equation, const std::vector<Profile> &all)
      : u(all[equation.number()]), slope(u.derivative()), all(all) {
    for (std::size_t k = 0; k < all.size(); ++k)
      if (equation.needs()[k])
        other_slopes.emplace(k, all[k].derivative());
  }

  State<1> at(std::size_t cell, long double x) const {
    State<1> state{u.value(cell, x), Tensor<1, 1>({slope.value(cell, x)})};
    state.others.resize(other_slopes.empty() ? 0 : all.size());
    for (const auto &[k, other_slope] : other_slopes)
      state.others[k] = {all[k].value(cell, x), Tensor<1, 1>({other_slope.value(cell, x)})};
    return state;
  }

  const Profile &u;
  const Profile slope;

private:
  const std::vector<Profile> &all;
  std::map<std::size_t, Profile> other_slopes;
};

Side side_of(const Equation<1> &equation, const ProfileStates &states, std::size_t cell, bool right,
             const std::vector<double> &velocities) {
  const Profile &u = states.u;
  const double x = u.breaks()[cell + (right ? 1 : 0)];
  const double h = u.width(cell);
  const auto inside = [&](const Field<1> &field) {
    const Profile &profile = field.profile();
    // The data may jump at the node, so their piece is chosen a little way inside the cell.
    return profile.value(profile.piece_at(x + (right ? -1e-3L : 1e-3L) * h), x);
  };

  const long double middle = u.breaks()[cell] + 0.5L * h;
  Coefficients<1> k{
      {}, {}, Tensor<1, 1>({inside(equation.velocity(0))}), inside(equation.reaction())};
  k.a[0][0] = inside(diffusion_of(equation));
  double b = k.b[0]; // as given, and not linearised
  if (equation.has_operator_law()) {
    const Position<1> near{std::nextafter(x, static_cast<double>(middle))};
    k = equation.linearised_at(near, states.at(cell, x));
    b = equation.given_at(near, states.at(cell, x)).b[0];
  }
  if (!velocities.empty())
    k.b[0] -= equation.capacity_at({x}, states.at(cell, x)) * velocities[cell + (right ? 1 : 0)];
  const double a = k.a[0][0];
  const Coefficients<1> inner = equation.has_operator_law()
                                    ? equation.given_at({middle}, states.at(cell, middle))
                                    : equation.coefficients_at({middle});
  // Where the flow rests at the node, what crosses it is only rounding.
  const bool carries =
      equation.is_conservative() && std::abs(b) > negligible_speed * inner.b.norm();
  const double stiffness = std::max(a, inner.a[0][0]) * u.degree(cell) * u.degree(cell) / h;
  return {a * states.slope.value(cell, x), carries ? b * u.value(cell, x) : 0,
          32 * DBL_EPSILON * stiffness * chebyshev::largest(u.series(cell)),
          std::max({stiffness, std::abs(k.b[0]), std::sqrt(std::abs(a * k.c))})};
}

} // namespace

// The top coefficients show what a cell fails to resolve. A weak layer, at a corner or a Neumann
// end, hardly shows in them; but its height follows from the flux that is missing at the node.
Indicators<1> error_indicators(const Equation<1> &equation, const std::vector<Profile> &all,
                               const Discs<1> & /*discs*/, const std::vector<double> &velocities) {
  const ProfileStates states(equation, all);
  const Profile &u = states.u;
  const StateAt state_at = [&](long double x) { return states.at(u.piece_at(x), x); };
  const auto ends = ends_of(equation, state_at);
  std::vector<std::array<Side, 2>> sides(u.size());
  for (std::size_t cell = 0; cell < u.size(); ++cell)
    sides[cell] = {side_of(equation, states, cell, false, velocities),
                   side_of(equation, states, cell, true, velocities)};
  Indicators<1> indicators(u.size());
  for (std::size_t cell = 0; cell < u.size(); ++cell) {
    double &error = indicators[cell].along[0];
    error = chebyshev::largest(u.series(cell), u.degree(cell) - 1);
    for (const bool right : {false, true}) {
      Side own = sides[cell][right ? 1 : 0];
      const End &end = ends[right ? 1 : 0];
      double missing = 0;
      const double x = u.breaks()[cell + (right ? 1 : 0)];
      if (equation.domain().is_periodic() || (right ? cell + 1 < u.size() : cell > 0)) {
        const std::size_t next = (cell + (right ? 1 : u.size() - 1)) % u.size();
        const Side &other = sides[next][right ? 0 : 1];
        const double jump = own.flux - own.carried - (other.flux - other.carried);
        missing = std::abs(jump * end.normal - point_flux(equation, x, state_at)) - other.noise;
        // A front that enters a dry cell brings its own diffusion.
        if (equation.has_diffusion_law() && equation.is_transient())
          own.admittance = std::max(own.admittance, other.admittance);
      } else if (!end.is_dirichlet && !equation.domain().is_on_axis(Point<1>(x))) {
        missing = std::abs(own.flux * end.normal + end.robin * u(end.x) - end.value -
                           point_flux(equation, x, state_at));
        own.admittance += std::abs(end.robin); // which takes up a missing flux as the cell does
      }
      if (missing > own.noise && own.admittance > 0)
        error = std::max(error, (missing - own.noise) / own.admittance);
    }
  }
  return indicators;
}

double singularity_error(const Equation<1> &equation, const Profile &u) {
  const double size = u.range().magnitude();
  double error = 0;
  for (const Field<1> *field : equation.coefficients()) {
    error += field->is_limited_at_a_place() ? field->accuracy() * size : 0;
    // The piece's integral is right, but it is spread evenly, and so acts up to half a piece away.
    for (const Singularity &core : field->singularities()) {
      const Position<1> x{point_between(core.left, core.right, 0)};
      const double width = core.right - core.left;
      const double flux =
          std::abs(core.mass) * (field == &equation.source()     ? 1
                                 : field == &equation.reaction() ? std::abs(u(x[0]))
                                 : field == &equation.velocity(0)
                                     ? std::abs(u(core.right) - u(core.left)) / width
                                     : 0);
      const double admittance =
          std::max({2 * diffusion_of(equation).value(x) / width, equation.velocity_at(x).norm(),
                    std::abs(equation.reaction().value(x)) * width});
      error += flux / admittance;
    }
  }
  return error;
}

double interpolation_error(const Profile &u, double left, double right, unsigned degree) {
  const auto at = [&](long double t) {
    return u(left, static_cast<double>(point_between(0, right - left, t)));
  };
  const auto interpolant = chebyshev::interpolant(degree + 1, at);
  double error = 0;
  const auto compare = [&](long double t) {
    error =
        std::max(error, std::abs(at(t) - chebyshev::evaluate(interpolant, static_cast<double>(t))));
  };
  compare(-1);
  compare(1);
  for (const long double t : chebyshev::nodes(degree + 2))
    compare(t);
  for (auto piece = u.piece_at(left) + 1; piece < u.size() && u.breaks()[piece] < right; ++piece)
    compare(2 * (u.breaks()[piece] - left) / (right - left) - 1);
  return error;
}

Indicators<1> interpolation_errors(const Profile &u, const std::vector<double> &nodes,
                                   unsigned degree, const Discs<1> & /*discs*/) {
  Indicators<1> errors(nodes.size() - 1);
  for (std::size_t cell = 0; cell < errors.size(); ++cell)
    if (can_bisect(nodes[cell], nodes[cell + 1]))
      errors[cell].along[0] = interpolation_error(u, nodes[cell], nodes[cell + 1], degree);
  return errors;
}

} // namespace layerfem
