// All that a run of the library has found, kept so that its files can be written later.
#pragma once

#include <layerfem/settings/settings.h>

namespace layerfem {

/// A journal is a list of texts. It begins with these, and goes on with the messages of a Relay.
/// Without a title, the pages take the name of their folder.
std::vector<std::string> journal_start(const Settings &settings, const std::string &title);

/// Writes what the program would have, and returns the warnings that this gives. Throws InputError
/// and OutputError.
std::vector<std::string> save_journal(const std::vector<std::string> &journal,
                                      const std::string &path);

} // namespace layerfem
