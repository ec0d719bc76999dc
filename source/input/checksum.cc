#include <layerfem/input/checksum.h>

#include <boost/crc.hpp>

#include <fstream>

namespace layerfem {

unsigned checksum(std::string_view text) {
  boost::crc_32_type sum;
  sum.process_bytes(text.data(), text.size());
  return sum.checksum();
}

unsigned checksum_of_files(const std::vector<std::filesystem::path> &paths) {
  boost::crc_32_type sum;
  std::vector<char> chunk(1 << 16);
  for (const auto &path : paths)
    if (std::error_code ignored; is_regular_file(path, ignored))
      for (std::ifstream file(path, std::ios::binary); file;) {
        file.read(chunk.data(), static_cast<std::streamsize>(chunk.size()));
        sum.process_bytes(chunk.data(), file.gcount());
      }
  return sum.checksum();
}

} // namespace layerfem
