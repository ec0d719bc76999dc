// Reads a parameter file, with the files it includes and the overrides of --set.
#pragma once

#include <layerfem/input/entry_table.h>
#include <layerfem/input/text_file.h>

namespace layerfem {

struct ParameterFile {
  EntryTable entries;
  std::vector<std::filesystem::path> files; ///< the file and all that it includes
};

/// Reads deal.II's .prm format or its JSON; ParameterHandler's own reader forgets line numbers,
/// stops at the first fault and lets a repeated `set` win in silence. `overrides` are
/// "Section/Key=value". Faults of form go to `faults`, and reading goes on. Throws InputError if
/// the file cannot be read at all.
ParameterFile read_parameter_file(const InputFile &input, const std::vector<std::string> &overrides,
                                  const Vocabulary &vocabulary, Faults &faults);

} // namespace layerfem
