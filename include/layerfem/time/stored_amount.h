// What the cells store, if that is a law in u.
#pragma once

#include <layerfem/adaptivity/grid.h>
#include <layerfem/assembly/cell_function.h>
#include <layerfem/assembly/cell_quadrature.h>
#include <layerfem/assembly/iterate.h>
#include <layerfem/time/gauss_refinement.h>

namespace layerfem {

/// The L2 projection of s(u) onto the trial functions of each cell by itself, listed cell by cell.
/// The steps integrate this in the place of u, and so conserve it however steep s is.
template <int dim>
class StoredAmount {
public:
  /// With `is_precise`, quadrature goes far beyond the accuracy of u, so that what is conserved is
  /// the true integral of s.
  StoredAmount(const Equation<dim> &equation, const Space<dim> &space, bool is_precise);

  /// `law` is that of the present time.
  std::vector<double> of(const Law &law, const std::vector<double> &u, const Others &others = {});
  /// Its derivatives by the cell's values of u, and of those of the unknowns `group` that it holds,
  /// as one matrix after another, row by row.
  StorageSlopes slopes(const Law &law, const std::vector<double> &u, const Others &others = {},
                       const UnknownSet &group = {});
  // These two are for a law in u alone.
  /// Of the initial value itself, whose jumps and peaks may lie inside a cell.
  std::vector<double> initial(const Equation<dim> &at_first);
  /// Gives each cell that joins others the total that it had for u on the last grid.
  void keep_totals(const Equation<dim> &equation, const GridSeries<dim> &u,
                   const std::vector<double> &new_u, std::vector<double> &amounts);

  double resolution = 0; ///< see StorageCurve::at

private:
  /// Cells that differ only in size share these.
  struct Tables {
    std::vector<Position<dim>> points;
    unsigned points_a_line;
    std::vector<double> shares;                    ///< of the cell's volume
    dealii::FullMatrix<double> values, projection; ///< from the nodes to the points, and back
    dealii::FullMatrix<double> by_function{}, by_point{}; ///< their transposes, for quick loops
    const GaussRefinement *refinement = nullptr;          ///< for a plain rule on an interval
  };
  struct OnCell {
    std::shared_ptr<const Tables> tables;
    std::vector<StorageCurve<dim>> curves; ///< by point, or empty if s does not depend on x
  };

  OnCell prepare(const Equation<dim> &equation, unsigned cell, const Field<dim> *other);
  StorageCurve<dim> &curve(OnCell &cell, std::size_t q) {
    return cell.curves.empty() ? common : cell.curves[q];
  }
  void refine(const Law &law, const Tables &tables, const std::vector<double> &u,
              std::vector<StorageValue> &values);
  /// A function at the points of one cell after another.
  std::vector<double> at_points(const std::vector<double> &values) const;
  /// s and ds/du there, for a law in u alone.
  std::vector<StorageValue> on_curves(const Law &law, const std::vector<double> &u);
  /// A law in several unknowns is no curve, and is taken as it stands. These are its arguments.
  struct Samples {
    std::vector<double> u;
    Others others;
    State<dim> state(std::size_t point) const;
  };
  Samples samples_of(const std::vector<double> &u, const Others &others) const;
  std::vector<double> amounts_at(const Law &law, const Samples &samples) const;

  const Space<dim> &space;
  bool is_precise;
  CellQuadrature<dim> quadrature;
  StorageCurve<dim> common;
  std::shared_ptr<const Tables> last_tables;
  std::vector<OnCell> cells;
  std::vector<unsigned> places;         ///< of the cells' unknowns among the relevant ones
  std::vector<Position<dim>> positions; ///< of all points
};

} // namespace layerfem
