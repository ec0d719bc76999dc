// Boxes within a cell, and the bounds of a formula on them.
#pragma once

#include <layerfem/formula/expression.h>
#include <layerfem/geometry/cell_geometry.h>

namespace layerfem {

/// A box within the unit cell. It may be flat in some directions, as a face or a line is.
template <int dim>
struct CellPart {
  static constexpr int no_face = -1;

  Position<dim> from;
  Position<dim> to;

  /// The unit cell, or one of its faces.
  static CellPart whole(int face = no_face) {
    CellPart part;
    part.from.fill(0);
    part.to.fill(1);
    return face == no_face ? part : part.at(face / 2, face % 2);
  }

  bool spans(int d) const { return from[d] != to[d]; }

  CellPart between(int d, long double low, long double high) const {
    CellPart part = *this;
    part.from[d] = low;
    part.to[d] = high;
    return part;
  }
  CellPart at(int d, long double place) const { return between(d, place, place); }

  /// Its length, area or volume, in the directions that it spans.
  double measure() const {
    long double product = 1;
    for (int d = 0; d < dim; ++d)
      product *= spans(d) ? to[d] - from[d] : 1;
    return static_cast<double>(product);
  }
};

/// What is certain about a formula in the coordinates on a part of a cell.
template <int dim>
Enclosure<dim> enclose(const Expression &formula, const CellGeometry<dim> &cell,
                       const CellPart<dim> &part = CellPart<dim>::whole());

/// The least step along the unit cell's direction d that rounding the coordinates does not blur.
template <int dim>
double resolution_along(const CellGeometry<dim> &cell, int d);

} // namespace layerfem
