// What the program refuses to go beyond. doc/limits.md states these figures.
#pragma once

#include <array>
#include <cstddef>

namespace layerfem::limits {

constexpr std::size_t parameter_file_bytes = 4 << 20;
constexpr std::size_t mesh_file_bytes = 1024 << 20;
constexpr std::size_t data_file_bytes = 1024 << 20;
constexpr std::size_t table_rows = 2'000'000;
constexpr std::size_t data_cells = 10'000'000; ///< of a .vtu file, and likewise its points
constexpr std::size_t included_files = 100;
constexpr std::size_t expression_length = 10'000;
constexpr int expression_nesting = 200;
constexpr int bessel_order = 100;
constexpr std::size_t quantities = 1000; ///< of fluxes, of integrals, and of lines
constexpr std::size_t output_times = 10'000;
constexpr double time_steps = 1e7;
constexpr std::size_t switches_in_time = 100'000; ///< of one formula
constexpr std::size_t cases = 100'000;
constexpr unsigned sweep_combinations = 10'000;
constexpr unsigned count = 1'000'000'000; ///< of cells or iterations
constexpr std::size_t unknowns = 20;      ///< that a file may name
constexpr unsigned degree = 8;
/// Trilinos counts matrix entries in 32 bits.
constexpr double matrix_entries = 2.1e9;
/// By dimension, where `Max unknowns = auto` stops however much memory there is.
constexpr std::array<std::size_t, 3> adaptive_unknowns{500'000, 10'000'000, 2'000'000};
/// By dimension.
constexpr std::array<std::size_t, 3> stability_unknowns{1'025, 5'000, 0};
constexpr unsigned rounds = 200;

} // namespace layerfem::limits
