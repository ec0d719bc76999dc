// The text of the files that programs read. Every number reads back exactly.
#pragma once

#include <layerfem/postprocess/grid_data.h>
#include <layerfem/postprocess/result_row.h>
#include <layerfem/settings/settings.h>

#include <array>
#include <charconv>
#include <string>
#include <vector>

namespace layerfem {

/// Appends in place, since solutions have millions of numbers.
template <typename Number>
void append_number(std::string &text, Number value, char after) {
  std::array<char, 32> buffer;
  char *end = std::to_chars(buffer.data(), buffer.data() + buffer.size() - 1, value + 0).ptr;
  *end++ = after;
  text.append(buffer.data(), end - buffer.data());
}

std::vector<std::string> result_columns(const Settings &settings);
/// `solution` is the path of the solve's files without an extension, or empty.
std::vector<std::string> result_fields(const ResultRow &result, const std::string &solution);
std::string result_line(ResultRow result, const std::string &solution);

// A line of these tables has all unknowns of a solve, but one of quantities.csv. In time, it is
// for one moment.
std::string probe_header(const Settings &settings);
std::string probe_lines(const ResultRows &rows, std::optional<double> time = {});
std::string quantity_header(const Settings &settings);
std::string quantity_lines(const ResultRows &rows, std::optional<double> time = {});
std::string sample_header(const Settings &settings, bool has_time = false);
std::string sample_lines(const ResultRows &rows, std::optional<double> time = {});

std::string grid_csv(const GridData &grid);

extern const char *const pvd_header;
extern const char *const pvd_footer;
std::string pvd_line(std::size_t part, const std::string &name, const std::string &file,
                     std::optional<double> time = {});

} // namespace layerfem
