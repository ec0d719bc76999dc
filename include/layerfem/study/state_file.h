// The file from which a transient solve can go on. Its first line is
//   layerfem-state 2 IDENTITY RANKS TIME CHECKSUM MESH DATA
// and each rank has one further line, of numbers that read back exactly. MESH and DATA are the
// checksums of the input files. Version 1 lacks them, and each line's first two numbers.
#pragma once

#include <layerfem/settings/settings.h>

namespace layerfem {

/// The path of a solve's state, within the output folder.
std::string state_file(const std::string &solve);

/// Collective. The text is on the first rank only.
std::string state_text(const Settings &settings, double time, const std::vector<double> &own);

/// Why a run with these settings cannot go on from the text, or nothing.
std::string state_obstacle(const Settings &settings, const std::string &text);

/// Whether the data files have changed since the text was saved. That is no obstacle, because a
/// table in time may have been made longer.
bool has_other_data(const Settings &settings, const std::string &text);

/// This rank's numbers, from a text that has no obstacle.
std::vector<double> state_numbers(const Settings &settings, const std::string &text);

} // namespace layerfem
