#pragma once

#include <layerfem/equation/read_system.h>
#include <layerfem/study/study.h>

namespace layerfem {

/// Throws one InputError with all the faults found.
inline Settings checked_settings(const InputFile &input, const std::vector<std::string> &overrides,
                                 const Vocabulary &words) {
  Faults faults;
  Settings settings = read_settings(input, overrides, words, faults);
  faults.throw_if_any();
  return settings;
}

/// The defaults, but for entries like "Mesh/Cells=4".
inline Settings settings_from(const std::vector<std::string> &entries) {
  return checked_settings({"test", ""}, entries, vocabulary());
}

template <int dim>
Equation<dim> equation_from(const Settings &settings, double epsilon) {
  return read_system<dim>(settings, epsilon).system[0];
}

} // namespace layerfem
