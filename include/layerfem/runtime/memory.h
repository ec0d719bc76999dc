// How much memory there is, and how the program's heap takes it.
#pragma once

namespace layerfem {

/// The least of the machine's memory, the container's and the process's limit, in bytes. A worker
/// has its share.
double memory_at_hand();

/// For a program, not for a library: makes the allocator keep what is freed. A large solve would
/// otherwise spend a third of its time in page faults.
void take_over_heap();

/// After take_over_heap, asks for huge pages for about so many bytes. Else it does nothing.
void expect_memory_use(double bytes);

} // namespace layerfem
