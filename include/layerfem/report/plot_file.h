// The file in which a run in time leaves its plots of one output time, for a run that resumes it.
// After the line "layerfem-plot 1", each has a key, a label and numbers, with tabs between these
// three. The key "unknown" begins the plot of the next one. Other keys than ours are passed over.
#pragma once

#include <layerfem/report/plot_data.h>

namespace layerfem {

/// With only what the figures of earlier times show.
std::string plot_text(const std::vector<PlotData> &plots);

/// None if the text is damaged, since no result depends on them.
std::vector<PlotData> plots_in(const std::string &text);

} // namespace layerfem
