// The one interface of all that solves equations. The linear scheme assembles and solves once.
// Those of nonlinear/, adaptivity/ and time/ are loops around an inner scheme.
#pragma once

#include <layerfem/assembly/iterate.h>
#include <layerfem/methods/method.h>
#include <layerfem/schemes/result.h>

namespace layerfem {

/// What turns an equation on a mesh into a system, and solves that. A scheme passes it on, or hands
/// its inner scheme another, as Tolerance does for its guide.
template <int dim>
struct Discretization {
  const Method &method;
  WeakForms<dim> forms;
  unsigned degree;
  SolverSettings solver{};
  bool is_condensed = false; ///< see Condensation

  /// A method that the program chooses for itself, with its default settings.
  static Discretization by(const std::string &name, const System<dim> &system, unsigned degree,
                           const SolverSettings &solver = {}) {
    const Method &method = method_named(name);
    return {method, method.weak_forms(system, {}, 0), degree, solver};
  }

  const WeakForm<dim> &form(const Equation<dim> &equation) const {
    return *forms[equation.number()];
  }
  bool is_saddle_point() const { return forms.back()->test_space() == TestSpace::saddle_point; }
  bool is_flux_corrected() const { return forms.back()->is_flux_corrected(); }

  std::shared_ptr<const Spaces<dim>> spaces(const Equation<dim> &equation,
                                            std::shared_ptr<Mesh<dim>> mesh) const {
    return std::make_shared<Spaces<dim>>(std::move(mesh), degree, form(equation).test_space(),
                                         equation, form(equation).least_squares());
  }

  /// Where a solve on a mesh starts: at the `guesses`, or else at the equations' own, or at 0 for
  /// an equation without laws. Collective.
  Iterates<dim> start(const System<dim> &system, const std::shared_ptr<Mesh<dim>> &mesh,
                      const std::vector<MeshFunction<dim>> &guesses = {}) const {
    Iterates<dim> iterates;
    for (const Equation<dim> &equation : system) {
      const MeshFunction<dim> guess =
          guesses.empty() ? first_guess(equation) : guesses[iterates.size()];
      Iterate<dim> &iterate = iterates.emplace_back(Iterate<dim>{spaces(equation, mesh)});
      const Space<dim> &trial = iterate.spaces->trial();
      iterate.u = equation.has_laws() ? interpolant(trial, guess)
                                      : std::vector<double>(trial.relevant.n_elements());
    }
    share_values(
        system, [&](std::size_t k) -> auto & { return iterates[k]; });
    return iterates;
  }
};

template <int dim>
class Scheme {
public:
  virtual ~Scheme() = default;

  /// Leads from `start` to a solution, on the same spaces or on finer ones. Throws SolveFailure if
  /// there is nothing to keep. A scheme may count its work over all its solves.
  virtual ResultList<dim> solve(const System<dim> &system, const Discretization<dim> &method,
                                const Iterates<dim> &start) = 0;
};

template <int dim>
using SchemePointer = std::unique_ptr<Scheme<dim>>;

/// Hears what a long solve is at.
using Progress = std::function<void(const std::string &)>;

} // namespace layerfem
