// The kinds of element in a Gmsh file.
#pragma once

#include <layerfem/geometry/gmsh_file.h>

namespace layerfem {

struct ElementType {
  GmshFile::Shape shape;
  int dim;
  unsigned nodes; ///< of which the corners come first
  unsigned order;
};

/// By Gmsh's number. Null for one that cannot be used.
const ElementType *element_type(int number);

bool is_pyramid(int number);

/// For each corner, its neighbours along the edges, in right-handed order.
const std::vector<std::vector<unsigned>> &corner_neighbours(GmshFile::Shape shape);

} // namespace layerfem
