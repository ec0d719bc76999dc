// The ranks that share a solve.
#pragma once

#include <mpi.h>

#include <string>

namespace layerfem {

/// The ranks that solve together. A library call has this process alone; the program takes all.
inline MPI_Comm solving_ranks = MPI_COMM_SELF;

/// The first text that is not empty, on all ranks. Collective.
inline std::string first_of_all(std::string text, MPI_Comm ranks) {
  int own = 0;
  int count = 0;
  MPI_Comm_rank(ranks, &own);
  MPI_Comm_size(ranks, &count);
  int first = text.empty() ? count : own;
  MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, ranks);
  if (first == count)
    return text;
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, first, ranks);
  text.resize(length);
  MPI_Bcast(text.data(), length, MPI_CHAR, first, ranks);
  return text;
}

} // namespace layerfem
