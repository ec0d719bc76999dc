// What the tests of the loops share: an inner scheme that needs no assembly.
#pragma once

#include <layerfem/mesh/mesh_maker.h>
#include <layerfem/schemes/scheme.h>

#include "settings_from.h"

namespace layerfem {

template <int dim>
class SmallScheme : public Scheme<dim> {
public:
  using Solve = std::function<Result<dim>(const Equation<dim> &, const Discretization<dim> &,
                                          const Iterate<dim> &)>;
  explicit SmallScheme(Solve function) : function(std::move(function)) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    return {function(system[0], method, start[0])};
  }

private:
  Solve function;
};

/// An equation with a method and a start on a coarse mesh.
template <int dim>
struct SmallCase {
  explicit SmallCase(const std::vector<std::string> &entries, double epsilon = 1,
                     unsigned degree = 1)
      : settings(settings_from(entries)), equation(equation_from<dim>(settings, epsilon)),
        method(Discretization<dim>::by("galerkin", equation, degree)),
        start(method.start(equation, make_mesh<dim>(equation, settings.mesh, 2, degree))[0]) {}

  Result<dim> solved_by(const SchemePointer<dim> &scheme) const {
    return scheme->solve(equation, method, {start})[0];
  }

  Settings settings;
  Equation<dim> equation;
  Discretization<dim> method;
  Iterate<dim> start;
};

inline void unheard(const std::string & /*progress*/) {}

} // namespace layerfem
