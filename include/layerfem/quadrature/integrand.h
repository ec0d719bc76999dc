// How a formula in the coordinates tells quadrature what it needs on a cell or a face.
#pragma once

#include <layerfem/formula/cut_search.h>
#include <layerfem/geometry/cell_part.h>

namespace layerfem {

/// A formula, with the sizes against which its features count.
struct Integrand {
  Expression formula;
  Yardstick yardstick = Yardstick::integral;
  /// The roughness that quadrature may miss, as a share of `size`. A lower one takes more cuts.
  double tolerance = 1e-7;
  /// Of |formula| at scattered points: the mean for an integral, and else the largest.
  double size = 0;
  double peak = 0;           ///< the largest at those points
  double domain_measure = 0; ///< of the domain, if they are spread over one

  /// Takes one of `count` scattered values into account, unless it is not finite.
  void note_sample(double value, std::size_t count);
  /// Goes on with a formula that has `ratio` times the values.
  void rescale(Expression other, double ratio) {
    formula = std::move(other);
    size *= std::abs(ratio);
    peak *= std::abs(ratio);
  }

  template <int dim>
  bool is_rough(const CellGeometry<dim> &cell, const CellPart<dim> &part) const {
    return !formula.is_constant() && enclose(formula, cell, part).roughness() > tolerance * size;
  }

  /// A part of a cell on which |formula| is at least `height`.
  template <int dim>
  struct Peak {
    CellPart<dim> part;
    double height;

    double mass() const { return height * part.measure(); }
  };

  /// Follows the largest bounds down to a smooth part, if they promise far more than `size`. That
  /// tells how much of a narrow peak's tails is negligible.
  template <int dim>
  Peak<dim> highest_peak(const CellGeometry<dim> &cell, const CellPart<dim> &whole) const;

  /// The cuts across direction d that a part of a cell needs.
  template <int dim>
  Cuts cuts(const CellGeometry<dim> &cell, const CellPart<dim> &part, int d,
            double least_size = 0) const;
};

/// What the integrands on a cell or on one of its faces ask for.
template <int dim>
struct Outline {
  int face = CellPart<dim>::no_face;
  Breaks<dim> breaks;
  /// Those that no cuts along the cell's directions make smooth.
  std::vector<const Integrand *> oblique;
  /// Unless empty, boxes that fill the cell, on each of which a computed field is a polynomial.
  std::vector<CellPart<dim>> pieces;
  bool follows_data = true; ///< whether the pieces of data from files add breaks
  bool has_data_breaks = false;

  void clear() {
    for (auto &cuts : breaks)
      cuts.clear();
    oblique.clear();
    pieces.clear();
    has_data_breaks = false;
  }

  bool is_plain() const {
    return oblique.empty() && pieces.empty() &&
           std::all_of(breaks.begin(), breaks.end(), [](const auto &cuts) { return cuts.empty(); });
  }

  /// Adds what `integrand` needs, and returns its polynomial degree between the cuts.
  unsigned add(const Integrand &integrand, const CellGeometry<dim> &cell);

  /// The same, for one whose only features are the pieces of its data from files.
  unsigned add_pieces(const Integrand &integrand, const CellGeometry<dim> &cell);

  /// The same degree, for an integrand that is known to be smooth on the cell.
  unsigned degree_of_smooth(const Integrand &integrand, const CellGeometry<dim> &cell) const;

  /// Returns whether there are any.
  bool add_data_breaks(const Expression &formula, const CellGeometry<dim> &cell);
};

/// The degree that fits an integrand between the cuts of a CutSearch.
constexpr unsigned degree_between_cuts(int dim, Yardstick yardstick) {
  return dim < 3 || yardstick == Yardstick::largest_value ? 10 : 6;
}

} // namespace layerfem
