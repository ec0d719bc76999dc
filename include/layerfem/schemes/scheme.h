// A scheme solves a problem on a mesh. The linear scheme assembles and solves once. Every other
// scheme is a loop around an inner one, so they can be nested in any order.
#pragma once

#include <layerfem/assembly/solution.h>

namespace layerfem {

/// What turns a problem on a mesh into equations, and solves those. A scheme passes it on, or hands
/// its inner scheme another, as Tolerance does for its guide.
template <int dim>
struct Discretization {
  const WeakForm<dim> &form;
  unsigned degree;
  SolverSettings solver{};
  bool is_condensed = false; ///< see Condensation
  /// Where a nonlinear iteration starts, and so where its inner scheme linearises. The solution
  /// then lives in its spaces.
  const Iterate<dim> *iterate = nullptr;

  std::shared_ptr<const Spaces<dim>> spaces(const Problem<dim> &problem,
                                            std::shared_ptr<Mesh<dim>> mesh) const {
    return iterate != nullptr
               ? iterate->spaces
               : std::make_shared<Spaces<dim>>(std::move(mesh), degree, form.test_space(), problem);
  }
  Discretization at(const Iterate<dim> &start) const {
    return {form, degree, solver, is_condensed, &start};
  }
};

template <int dim>
class Scheme {
public:
  virtual ~Scheme() = default;

  /// A scheme may refine the mesh; the solution knows its own. Throws SolveFailure if there is no
  /// solution to keep.
  virtual Solution<dim> solve(const Problem<dim> &problem, const Discretization<dim> &method,
                              std::shared_ptr<Mesh<dim>> mesh) const = 0;
};

template <int dim>
using SchemePointer = std::unique_ptr<const Scheme<dim>>;

/// Hears what a long solve is at. It may be empty.
using Progress = std::function<void(const std::string &)>;

template <int dim>
SchemePointer<dim> linear_scheme();

/// Solves for a flux-corrected method, and leaves any other to `inner`.
template <int dim>
SchemePointer<dim> flux_correction_scheme(SchemePointer<dim> inner, Progress progress);

/// Newton's method from the iterate, which must be given. A linear problem goes straight to
/// `inner`.
template <int dim>
SchemePointer<dim> newton_scheme(SchemePointer<dim> inner, Progress progress);

/// Finds an iterate for `inner`; see continuation.h. A linear problem needs none.
template <int dim>
SchemePointer<dim> continuation_scheme(SchemePointer<dim> inner, Progress progress);

/// The scheme that solves on a given mesh, and a nonlinear problem from a given iterate.
template <int dim>
SchemePointer<dim> fixed_mesh_scheme(const Progress &progress);

/// All the loops that the settings ask for.
template <int dim>
SchemePointer<dim> scheme_for(const Settings &settings, const Progress &progress);

} // namespace layerfem
