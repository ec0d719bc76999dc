// Keeps what an interrupted solve to a tolerance can save.
#pragma once

#include <layerfem/schemes/scheme.h>

namespace layerfem {

/// Passes each solve on to `inner`, and leaves its result in `last` as a last good state.
template <int dim>
class LastSolve : public Scheme<dim> {
public:
  LastSolve(SchemePointer<dim> inner, ResultList<dim> &last)
      : inner(std::move(inner)), last(last) {}

  ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                        const Iterates<dim> &start) override {
    ResultList<dim> results = inner->solve(system, method, start);
    std::string origin = "by " + method.method.name + " of degree " + std::to_string(method.degree);
    if (system.has_any([&](const Equation<dim> &one) {
          return one.added_diffusion() > 0 || start[one.number()].pseudo_rate > 0;
        }))
      origin += " at a stage of continuation";
    last = results;
    set_obstacle(last, {Obstacle::interrupted, 0, origin}, true);
    return results;
  }

private:
  SchemePointer<dim> inner;
  ResultList<dim> &last;
};

} // namespace layerfem
