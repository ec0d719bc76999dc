// The equations of a transient equation, discrete in space only.
#pragma once

#include <layerfem/assembly/chunk_assembler.h>
#include <layerfem/assembly/scatter.h>
#include <layerfem/time/cell_samples.h>
#include <layerfem/time/stored_amount.h>

namespace layerfem {

/// M du/dt + B u = f, for a transient equation on given spaces. Each cell keeps its matrices, and
/// is assembled again only if its data have changed. Functions are listed as `relevant` is.
///
/// A storage law makes that M ds/dt + B u = f. What M multiplies is then the rate of a *state*,
/// which lists u and after it the StoredAmount. Otherwise a state is just u.
///
/// Where other unknowns enter linearly, each cell keeps their blocks too.
template <int dim>
class SemiDiscrete {
public:
  /// With `may_lag`, test functions that follow u do so only now and then. That is quicker, and
  /// changes u by a part of its error.
  SemiDiscrete(Equation<dim> equation, const std::shared_ptr<const Spaces<dim>> &spaces,
               const WeakForm<dim> &form, bool may_lag);
  SemiDiscrete(const SemiDiscrete &) = delete;
  SemiDiscrete &operator=(const SemiDiscrete &) = delete;

  /// Goes on with the data of another time. Throws SolveFailure if a formula fails there.
  void move_to(double time);
  const Equation<dim> &now() const { return equation; }

  /// Goes on with these values of an unknown that the equation needs. Returns whether, on this
  /// rank, they change the cells' matrices.
  bool set_other(unsigned other, const std::vector<double> &values);
  const Others &others() const { return iterate.others; }

  std::vector<double> state_of(std::vector<double> u);
  /// For small changes, by the slopes of the StoredAmount. `changes` gives them by unknown.
  std::vector<double>
  change_of_state(const std::function<const std::vector<double> &(unsigned)> &changes,
                  const StorageSlopes &slopes);
  /// Empty unless there is a storage law.
  std::optional<StoredAmount<dim>> stored;

  /// f - B u - M rate, by the free test functions, after state_of(u). Returns the fault of a law
  /// that has no value for u, or nothing. Collective.
  std::string residual(const std::vector<double> &u, const std::vector<double> &rate,
                       Vector &result);
  /// With the M of the last residual. Collective.
  void mass_product(const std::vector<double> &v, Vector &result);

  /// Whether the cells' own matrices add up to those of a stage.
  bool has_stage_matrices() const {
    return !has_laws && !stored && !iterate.spaces->is_saddle_point();
  }
  /// Brings those up to date, and returns a fault as `residual` does. Collective.
  std::string update_matrices(const std::vector<double> &u);
  /// sigma M + B, with the couplings that `result` lists.
  void stage_matrices(unsigned cell, double sigma, CellMatrices &result) const;

  /// The test functions of a nonlinear problem may stay as they were for an earlier u. This makes
  /// them follow the next one.
  void renew();
  /// Whether the total could not change at the last residual. Collective.
  bool is_closed() const;
  /// Whether a residual costs about as much as a matrix.
  bool is_expensive() const { return has_laws && !has_samples; }

private:
  enum class Change : char { never, with_source, with_fields, with_time, always };

  Change change_of_cell() const;
  void update_cells(const std::vector<double> &u);
  /// The assembler must be on the cell.
  void assemble(unsigned cell);
  void assemble_scaled(unsigned cell, const CoefficientRatios &ratios);
  void assemble_load(unsigned cell);
  void gather(unsigned cell, const std::vector<double> &values);
  void gather_others(unsigned cell);
  void gather_rate(unsigned cell, const std::vector<double> &rate);
  /// Takes a matrix times `gathered` from `sums`.
  void subtract_product(const double *matrix);
  std::string fault_of(const std::vector<double> &u);

  /// Of a cell: the load, the row sums of B, then B and M by columns.
  double *record(unsigned cell) { return &records[cell * rows * 2 * (columns + 1)]; }

  Equation<dim> equation;
  Iterate<dim> iterate;
  CellAssembler<dim> assembler;
  std::size_t rows, columns;
  bool has_laws; ///< in B or f, that are not linear in the moving unknowns
  bool has_samples;
  bool may_scale; ///< the cells' coefficients, if those change by factors
  bool is_stale = true;
  double last_time = NAN; ///< of the last residual
  std::shared_ptr<const CoefficientFields<dim>> last_fields;
  std::vector<unsigned> places; ///< of the cells' unknowns among the relevant ones
  std::vector<double> records;
  Couplings linear_couplings;       ///< which lists those that the cells keep
  std::vector<Couplings> couplings; ///< by cell
  std::vector<LocalSystem> drifts;  ///< by cell; see CellAssembler
  std::vector<double> amounts;      ///< the stored ones of the last state
  std::vector<Change> changes;
  std::vector<bool> are_closed;                ///< by cell; see CellAssembler::is_closed
  std::vector<std::pair<OneWay, double>> ways; ///< by cell, with its capacity
  std::vector<std::optional<CellSamples<dim>>> samples;
  std::vector<std::optional<SampledCell<dim>>> scaled_cells;
  LocalSystem local, mass;
  std::vector<double> gathered, sums;
  Others gathered_others;
};

} // namespace layerfem
