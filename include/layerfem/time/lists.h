// Arithmetic on the lists of numbers that the steps work with.
#pragma once

#include <layerfem/space/solution.h>

namespace layerfem {

inline void add_to(std::vector<double> &sum, double factor, const std::vector<double> &term) {
  for (std::size_t i = 0; i < sum.size(); ++i)
    sum[i] += factor * term[i];
}

/// sigma (state - known).
inline std::vector<double> slope_between(const std::vector<double> &known,
                                         std::vector<double> state, double sigma) {
  for (std::size_t i = 0; i < state.size(); ++i)
    state[i] = sigma * (state[i] - known[i]);
  return state;
}

/// The largest |error| times its weight, if there are any weights. Collective.
inline double largest_of(std::vector<double> errors, const std::vector<double> &weights,
                         MPI_Comm ranks) {
  for (std::size_t i = 0; i < weights.size(); ++i)
    errors[i] *= weights[i];
  return largest_of(errors, ranks);
}

/// One list for each unknown of a group.
using Lists = std::vector<std::vector<double>>;

inline void add_to(Lists &sums, double factor, const Lists &terms) {
  for (std::size_t k = 0; k < sums.size(); ++k)
    add_to(sums[k], factor, terms[k]);
}

inline Lists slope_between(const Lists &known, Lists states, double sigma) {
  for (std::size_t k = 0; k < states.size(); ++k)
    states[k] = slope_between(known[k], std::move(states[k]), sigma);
  return states;
}

} // namespace layerfem
