// Tells whether a text or a file is the same as before.
#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace layerfem {

/// CRC-32.
unsigned checksum(std::string_view text);

/// That of the files' bytes in a row. A pipe cannot be read a second time, and counts as empty.
unsigned checksum_of_files(const std::vector<std::filesystem::path> &paths);

} // namespace layerfem
