// The constants that a Sweep or an override sets.
#pragma once

#include <layerfem/input/entry_table.h>
#include <layerfem/settings/settings.h>

namespace layerfem {

/// A constant keeps its place, so that those after it follow. A new one comes first.
void set_constants(ProblemSettings &problem, const SweptValues &values);

/// If it varies eps, those values replace `Epsilon`. Throws InputError.
void take_epsilons_from_sweep(ProblemSettings &problem);

bool is_in_a_formula(const std::string &name, const EntryTable &file,
                     const ProblemSettings &problem);

/// A misspelt name would else leave the constant as it was, without a word.
void warn_of_idle_constants(const EntryTable &file, Settings &settings);

} // namespace layerfem
