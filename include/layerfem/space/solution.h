// A discrete solution.
#pragma once

#include <layerfem/equation/system.h>
#include <layerfem/space/spaces.h>

#include <optional>

namespace layerfem {

/// The function w in the test space by which a saddle-point system represents the residual of u.
struct Residual {
  std::vector<double> w;
  double norm;
};

/// By their numbers, the values of the unknowns that an equation needs. The other lists are empty.
/// All unknowns share their mesh and their degree, and so the numbering of their nodes.
using Others = std::vector<std::vector<double>>;

/// Puts those in that belong to the system. `values(k)` gives them for its equation k.
template <int dim, typename Values>
void update_others(const System<dim> &system, const Equation<dim> &equation, Others &others,
                   const Values &values) {
  if (equation.needs().any())
    others.resize(equation.scope().unknowns->size());
  for (std::size_t k = 0; k < system.size(); ++k)
    if (equation.needs()[system[k].number()])
      others[system[k].number()] = values(k);
}

/// The same for all equations. `function(k)` is the Solution or the Iterate of equation k.
template <int dim, typename Function>
void share_values(const System<dim> &system, const Function &function) {
  for (std::size_t k = 0; k < system.size(); ++k)
    update_others(
        system, system[k],
        function(k).others, [&](std::size_t j) -> auto & { return function(j).u; });
}

/// A finite element function, with all that the discrete equations hold besides u. Values are
/// listed as a space's `relevant` is.
template <int dim>
struct Solution {
  std::shared_ptr<const Spaces<dim>> spaces;
  std::vector<double> u;
  std::optional<Residual> residual{};
  /// Empty for a steady equation, and where the data have just jumped.
  std::vector<double> du_dt{};
  /// For a storage law, the StoredAmount, and with du_dt its rate.
  std::vector<double> stored{};
  std::vector<double> ds_dt{};
  /// By this rank's unknowns, what flux correction adds to the left side of their equations.
  std::vector<double> algebraic_terms{};
  Others others{};
};

/// One for each equation of a system.
template <int dim>
using Solutions = std::vector<Solution<dim>>;

/// The largest |value| on all ranks. It is infinite if a value is not a number.
double largest_of(const std::vector<double> &values, MPI_Comm ranks);

/// The largest |u| at the nodes. Collective.
template <int dim>
double largest_of(const Solution<dim> &solution) {
  return largest_of(solution.u, solution.spaces->trial().ranks);
}

/// The same of the difference between two solutions on one space.
template <int dim>
double largest_change(const Solution<dim> &from, const Solution<dim> &to) {
  std::vector<double> change = to.u;
  std::transform(change.begin(), change.end(), from.u.begin(), change.begin(), std::minus());
  return largest_of(change, to.spaces->trial().ranks);
}

/// A function, by a mesh's cell and a point of the unit cell.
template <int dim>
using MeshFunction = std::function<double(const Mesh<dim> &, unsigned, const Position<dim> &)>;

/// The equation's own. It refers to the equation.
template <int dim>
MeshFunction<dim> first_guess(const Equation<dim> &equation) {
  return [&equation](const Mesh<dim> &mesh, unsigned cell, const Position<dim> &unit) {
    return equation.first_guess(mesh.geometry(cell).position(unit));
  };
}

/// It obeys the hanging nodes, but not the Dirichlet values, which would make it swing. Collective.
template <int dim>
std::vector<double> interpolant(const Space<dim> &space, const MeshFunction<dim> &function);

} // namespace layerfem
