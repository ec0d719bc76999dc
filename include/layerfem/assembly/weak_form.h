// What a method defines, and Galerkin's integrands.
#pragma once

#include <layerfem/assembly/cell.h>
#include <layerfem/space/test_space.h>

namespace layerfem {

/// (b.grad u) v. In conservative form div(b u) v is integrated by parts, so that only the flux b u
/// occurs, and b may jump.
constexpr auto convection = [](const auto &v, const auto &u, const auto &k) {
  return k.is_conservative
             ? ((k.b - k.carried) * u.gradient) * v.value - u.value * (k.carried * v.gradient)
             : (k.b * u.gradient) * v.value;
};

/// The integrand of the bilinear form.
constexpr auto convection_diffusion = [](const auto &v, const auto &u, const auto &k) {
  return (k.a * v.gradient) * u.gradient + convection(v, u, k) + k.c * u.value * v.value;
};

/// The integrand of (f, v).
constexpr auto source_load = [](const auto &v, const auto &k) { return k.f * v.value; };

constexpr auto no_load = [](const auto &, const auto &) { return 0.0; };

/// A discretization on one cell. As it stands it is Galerkin's; a method overrides what differs.
template <int dim>
class WeakForm {
public:
  virtual ~WeakForm() = default;

  virtual TestSpace test_space() const { return TestSpace::trial; }

  /// Whether the assembled equations get the algebraic diffusion that keeps u within its bounds.
  virtual bool is_flux_corrected() const { return false; }

  /// For test functions that are no polynomials: adds the places where quadrature must cut the
  /// cell, and returns their degree between the cuts.
  virtual unsigned outline(const CellFacts<dim> & /*cell*/, Breaks<dim> & /*breaks*/) const {
    return 0;
  }

  /// Replaces cell.test, which holds the test element's shape functions, by the method's own.
  virtual void choose_test_functions(Cell<dim> & /*cell*/) const {}

  /// Adds the form and the load through `integrate`.
  virtual void assemble(const Cell<dim> &cell, LocalSystem &local) const {
    integrate(cell, cell.test, cell.trial, local, convection_diffusion, source_load);
  }

  // For a saddle-point system:

  virtual LeastSquares least_squares() const { return {}; }

  /// Adds the test inner product among the `shapes` through `integrate`.
  virtual void add_test_product(const Cell<dim> &cell, const Shapes<dim> &shapes,
                                LocalSystem &local) const {
    const double omega = test_weight(cell);
    integrate(
        cell, shapes, shapes, local,
        [&](const auto &v, const auto &w, const auto &) {
          return omega * (w.gradient * v.gradient);
        },
        no_load);
  }

  /// omega in that product. If test functions vanish nowhere, it also weighs the term that is added
  /// to make the product definite.
  virtual double test_weight(const CellFacts<dim> & /*cell*/) const { return 1; }
};

/// A method's form for each equation, by the numbers of their unknowns.
template <int dim>
using WeakForms = std::vector<std::shared_ptr<const WeakForm<dim>>>;

} // namespace layerfem
