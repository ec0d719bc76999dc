// Reads the settings of a problem in time.
#pragma once

#include <layerfem/input/entry_table.h>
#include <layerfem/settings/settings.h>

namespace layerfem {

/// Reads the section Time, and checks the other settings against it.
void read_time(const EntryTable &file, Settings &settings, Faults &faults);

/// Evaluates End, Outputs and Step again, for the constants that the settings now have.
void read_times(Settings &settings, Faults &faults);

} // namespace layerfem
