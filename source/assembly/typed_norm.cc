#include <layerfem/assembly/typed_norm.h>

#include <layerfem/space/boundary_nodes.h>

namespace layerfem {
namespace {

/// Of a form's terms, what rounding may leave of its value.
constexpr double form_rounding = 1e-10;
constexpr std::size_t norm_samples = 500;

template <int dim>
Expression norm_formula(const Entry &entry, Scope scope, unsigned cells) {
  std::vector<std::string> names = coordinate_names(dim);
  names.insert(names.end(), {"h", "s", "a"});
  for (const char *letter : {"b", "v"})
    for (const std::string &axis : coordinate_names(dim))
      names.push_back(letter + axis);
  names.emplace_back("v");
  scope["n"] = cells;
  scope.time.reset();
  for (const std::string &name : names) {
    scope.erase(name);
    scope.data.erase(name);
  }
  return {entry, scope, names};
}

/// By Cholesky's elimination, with a little room for rounding.
template <int n>
bool is_semidefinite(Tensor<2, n> form) {
  for (int i = 0; i < n; ++i)
    form[i][i] *= 1 + form_rounding;
  for (int k = 0; k < n; ++k) {
    if (form[k][k] < 0)
      return false;
    for (int i = k + 1; i < n; ++i)
      for (int j = k + 1; j < n; ++j)
        if (const double product = form[i][k] * form[k][j]; product != 0)
          form[i][j] -= product / form[k][k];
  }
  return true;
}

} // namespace

template <int dim>
TypedNorm<dim>::TypedNorm(const Equation<dim> &equation, const DiscretizationSettings &settings,
                          unsigned cells)
    : formula(norm_formula<dim>(settings.test_norm, equation.scope(), cells)), inflow(equation),
      needs_distance(formula.uses("s")) {
  for (const std::string &name : coordinate_names(dim))
    needs_centre = needs_centre || formula.uses(name);
  const Domain<dim> &domain = equation.domain();
  const double h = domain.file ? std::ldexp(domain.file_cell(0).size(), -static_cast<int>(cells))
                               : inflow.length / cells;
  bool is_definite = false;
  const auto points = domain.inner_points();
  for (std::size_t i = 0; i < std::min(points.size(), norm_samples); ++i)
    is_definite = checked_form(equation, points[i], h)[dim][dim] > 0 || is_definite;
  // Derivatives alone must lead to a part of the boundary on which v vanishes.
  const auto pinned = pinned_facets(equation, settings.is_free_at_inflow);
  for (auto facet = pinned.begin(); facet != pinned.end() && !is_definite; ++facet) {
    const Coefficients<dim> k = equation.linearised_at(position_of(facet->centre),
                                                       equation.state_on(facet->centre, facet->id));
    const Arguments arguments = arguments_for(facet->centre - h / 2 * facet->normal, h);
    Jet across;
    std::copy_n(array_of(facet->normal), dim, array_of(across));
    is_definite =
        value(arguments, k, across) > form_rounding * form_rounding * trace(form(arguments, k));
  }
  if (!is_definite)
    formula.entry().reject(
        std::string("is no inner product: ") +
        (pinned.empty() ? "it is zero for a constant v, and test functions vanish nowhere"
                        : "it has no derivative across a part where test functions vanish") +
        ". Add a term in v^2.");
}

template <int dim>
auto TypedNorm<dim>::checked_form(const Equation<dim> &equation, const Point<dim> &x,
                                  double h) const -> QuadraticForm {
  const auto refuse = [&](const std::string &cause) {
    formula.entry().reject("is no inner product: " + in_quotes(formula.entry().text) + " " + cause +
                           " at " + point_text(x) + equation.for_variant());
  };
  const Coefficients<dim> k = equation.linearised_at(position_of(x), {equation.typical()});
  const Arguments arguments = arguments_for(x, h);
  const QuadraticForm found = form(arguments, k);
  if (!std::isfinite(found.norm()))
    refuse("is not finite");
  for (const double size : {0.37, -2.9}) {
    Jet v;
    for (int i = 0; i <= dim; ++i)
      v[i] = size * std::sin(1 + 2 * i);
    if (!(std::abs(value(arguments, k, v) - found * v * v) <=
          form_rounding * found.norm() * v.norm_square()))
      refuse("is no quadratic form in v and its derivatives");
  }
  if (!is_semidefinite(found))
    refuse("is negative for some v");
  if (trace(found) == 0)
    refuse("is zero for every v");
  return found;
}

template <int dim>
auto TypedNorm<dim>::arguments_for(const Location<dim> &centre, double h) const -> Arguments {
  Arguments arguments{};
  if (needs_centre)
    std::copy_n(array_of(centre.read()), dim, arguments.begin());
  arguments[dim] = h;
  arguments[dim + 1] = needs_distance ? inflow.of(centre, false) : 0;
  return arguments;
}

template <int dim>
double TypedNorm<dim>::value(Arguments arguments, const Coefficients<dim> &k, const Jet &v) const {
  arguments[dim + 2] = Diffusion<dim>::along(k.a, k.b);
  std::copy_n(array_of(v), dim + 1, std::copy_n(array_of(k.b), dim, &arguments[dim + 3]));
  return formula.evaluate(arguments.data());
}

// By polarisation.
template <int dim>
auto TypedNorm<dim>::form(const Arguments &arguments, const Coefficients<dim> &k) const
    -> QuadraticForm {
  QuadraticForm result;
  for (int i = 0; i <= dim; ++i)
    for (int j = 0; j <= i; ++j) {
      std::array<Jet, 2> units;
      units[0][i] = units[1][j] = 1;
      result[i][j] = result[j][i] = i == j ? value(arguments, k, units[0])
                                           : (value(arguments, k, units[0] + units[1]) -
                                              value(arguments, k, units[0] - units[1])) /
                                                 4;
    }
  return result;
}

template <int dim>
void TypedNorm<dim>::add(const Cell<dim> &cell, const Shapes<dim> &shapes,
                         LocalSystem &local) const {
  const Arguments arguments = arguments_for(cell.centre, cell.h);
  std::vector<Jet> jets(shapes.count);
  for (std::size_t q = 0; q < cell.weights.size(); ++q) {
    const QuadraticForm weighted = cell.weights[q] * form(arguments, cell.coefficients[q]);
    for (unsigned i = 0; i < shapes.count; ++i)
      *std::copy_n(array_of(shapes(q, i).gradient), dim, array_of(jets[i])) = shapes(q, i).value;
    for (unsigned i = 0; i < shapes.count; ++i) {
      const Jet row = weighted * jets[i];
      for (unsigned j = 0; j < shapes.count; ++j)
        local(i, j) += row * jets[j];
      local.row_sums[i] += row[dim];
    }
  }
}

#define INSTANTIATE(dim) template class TypedNorm<dim>;
LAYERFEM_FOR_EACH_DIMENSION(INSTANTIATE)

} // namespace layerfem
