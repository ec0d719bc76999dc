// The text of the files that show ParaView the solves by name. They hold no values, but refer to
// the files in solutions/.
#pragma once

#include <string>
#include <vector>

namespace layerfem {

extern const char *const vtm_header;
extern const char *const vtm_footer;
/// A solve as a named block. `files` are its .vtu file, or those of its pieces: a block cannot be a
/// .pvtu file.
std::string vtm_block(std::size_t index, const std::string &name,
                      const std::vector<std::string> &files);

/// A .vtm file of one solve. ParaView forgets the names of time steps, so the name is also data,
/// in the field `solve`.
std::string step_vtm(const std::string &name, const std::vector<std::string> &files);
/// A line of a .pvd file that makes `file` a time step.
std::string step_line(std::size_t step, const std::string &file);

} // namespace layerfem
