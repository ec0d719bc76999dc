// The plots of a problem in time.
#pragma once

#include <layerfem/report/plots.h>
#include <layerfem/report/report.h>

namespace layerfem {

/// Of a transient solve: u at several times, and the histories of its probes, fluxes and integrals.
/// `label` begins each caption.
std::vector<Figure> time_figures(const ResultRow &result, const PlotData &plot,
                                 const Series &method, const std::string &label);

} // namespace layerfem
