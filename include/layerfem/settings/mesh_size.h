// The size of one mesh of a study, and how it is read.
#pragma once

#include <layerfem/input/input_error.h>

namespace layerfem {

/// An item of `Cells`, as 64 or 200x10, or with a mesh file an item of `Refinements`.
struct MeshSize {
  MeshSize(unsigned count = 0) : counts{count} {}

  unsigned along(int direction) const { return counts[counts.size() > 1 ? direction : 0]; }

  /// What formulas know as `n`.
  unsigned n() const { return counts[0]; }

  /// The number of cells of a box.
  double cells(int dim) const;

  std::string text() const;

  bool operator<(const MeshSize &other) const { return counts < other.counts; }

  std::vector<unsigned> counts; ///< one, or one per direction
};

/// Throws InputError.
MeshSize box_size(const Entry &item, int dim);

/// Whether a product like 200*10 was probably meant as 200x10.
bool looks_like_counts(const std::string &item, int dim);

} // namespace layerfem
