// What `Fluxes` and `Integrals` ask for. All that takes a solution is collective.
#pragma once

#include <layerfem/assembly/weak_form.h>
#include <layerfem/fields/volume_integral.h>
#include <layerfem/postprocess/result_row.h>
#include <layerfem/space/solution.h>

namespace layerfem {

/// For each part the flux and the diffusive flux. `form` must be the one that gave the solution.
/// If there are any, and `balance` is not null, it is filled in.
template <int dim>
std::vector<Quantity> fluxes(const Equation<dim> &equation, const Solution<dim> &solution,
                             const WeakForm<dim> &form, std::optional<Balance> *balance = nullptr);

/// At the system's time.
template <int dim>
std::vector<Quantity> integrals(const System<dim> &system, const Integrals<dim> &asked,
                                const Solutions<dim> &solutions);

/// The fluxes of one unknown after another, and then the integrals. `balances` is by unknown.
template <int dim>
std::vector<Quantity> quantities(const System<dim> &system, const Integrals<dim> &asked,
                                 const Solutions<dim> &solutions, const WeakForms<dim> &forms,
                                 std::vector<std::optional<Balance>> *balances = nullptr) {
  std::vector<Quantity> all;
  for (unsigned k = 0; k < system.size(); ++k)
    for (Quantity &flux : fluxes(system[k], solutions[k], *forms[k],
                                 balances != nullptr ? &(*balances)[k] : nullptr))
      all.emplace_back(std::move(flux)).unknown = k;
  for (Quantity &integral : integrals(system, asked, solutions))
    all.emplace_back(std::move(integral)).unknown = system.size() - 1;
  return all;
}

struct QuantityGap {
  double size = 0;   ///< relative to the scale
  std::string worst; ///< as in: the flux through "left"
};

/// How far the quantities of one solution are from those of a better one.
inline QuantityGap gap_between(const std::vector<Quantity> &rough,
                               const std::vector<Quantity> &fine) {
  QuantityGap gap;
  for (std::size_t i = 0; i < fine.size(); ++i)
    if (const double excess = std::abs(rough[i].value - fine[i].value) + fine[i].doubt -
                              rough[i].noise - fine[i].noise;
        excess > gap.size * fine[i].scale)
      gap = {std::min(excess / fine[i].scale, 1.0),
             (fine[i].kind == "integral" ? "the integral " : "the flux through ") +
                 in_quotes(fine[i].name)};
  return gap;
}

} // namespace layerfem
