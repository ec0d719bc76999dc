// A solution as values on a plain grid, for files and for the library.
#pragma once

#include <string>
#include <vector>

namespace layerfem {

/// A solution's values on a grid of lines, quadrilaterals or hexahedra. In 1D the points ascend.
struct GridData {
  struct Column {
    std::string name;
    std::vector<double> values;
    std::string vector{}; ///< of which it is a component, if any. Those follow each other
  };

  std::vector<Column> coordinates;
  std::vector<Column> fields;
  std::vector<unsigned> corners; ///< 2^dim points a cell, x running fastest

  std::size_t size() const { return coordinates.front().values.size(); }
};

} // namespace layerfem
