// Lets the first rank act for all, as it does when it writes a file.
#pragma once

#include <functional>

namespace layerfem {

/// Runs `action` on the first rank alone. If it throws InputError or OutputError, all ranks do.
void on_first_rank(const std::function<void()> &action);

} // namespace layerfem
