// The plots of a Sweep.
#pragma once

#include <layerfem/report/report.h>

namespace layerfem {

/// Each probe, flux, integral and error against a swept constant, with a curve for each value of
/// the others and each method. Only the finest mesh counts, and only solves that are `ok`.
std::vector<Figure> sweep_figures(const Report &report);

} // namespace layerfem
