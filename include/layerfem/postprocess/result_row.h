// The results of one solve as plain values, for the tables and the report.
#pragma once

#include <layerfem/settings/sweep.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

namespace layerfem {

/// A flux or an integral: a row of quantities.csv.
struct Quantity {
  std::string kind; ///< flux, diffusive_flux or integral
  std::string name;
  double value = 0;
  double scale = 0;              ///< against which its error counts
  double noise = 0;              ///< what rounding leaves in it
  double doubt = 0;              ///< what quadrature may leave
  std::string sense = "outward"; ///< in which a flux is positive
  unsigned unknown = 0;          ///< the number of that whose flux it is
};

/// Of the whole domain, as rates.
struct Balance {
  double enters = 0;
  double leaves = 0;
  double produced = 0;            ///< by the sources, less what the reaction takes
  std::optional<double> stored{}; ///< in time. It is no number where the data have just jumped

  double left_over() const { return enters - leaves + produced - stored.value_or(0); }
  double largest() const {
    return std::max({enters, leaves, std::abs(produced), std::abs(stored.value_or(0))});
  }
};

/// u along an item of `Lines`.
struct SampledLine {
  std::string name;
  /// Each the distance from the start, the coordinates, and u. That is no number in a hole.
  std::vector<std::vector<double>> points;
};

/// What is measured at an output time.
struct Moment {
  double time = 0;
  double cells = 0;
  std::vector<std::vector<double>> probes; ///< each a point's coordinates, then u
  std::vector<Quantity> quantities;
};

/// One unknown of one solve: a row of results.csv. What does not apply is empty. The integrals of a
/// solve are in its last row.
struct ResultRow {
  using Number = std::optional<double>;

  std::string method;
  double epsilon = 0;
  SweptValues swept;
  std::size_t variant = 0; ///< the number of its combination of eps and those
  std::size_t mesh = 0;    ///< its place in the list of `Cells`
  unsigned round = 0;      ///< how often `Rounds` has refined that mesh
  unsigned degree = 1;
  std::string unknown;                ///< empty unless the file names it
  std::string name;                   ///< tells the solve apart in file names
  std::string label;                  ///< does so in tables and notes
  std::optional<std::string> failure; ///< why the solve has failed, if it has
  bool is_last_good_state = false;    ///< and so no solution
  Number cells, unknowns, h, iterations, seconds, min, max, residual, estimate, inf_sup;
  std::vector<Number> errors;
  std::vector<Number> rates;
  std::string reference; ///< the kind of solution that the errors are measured against

  std::string preconditioner;
  Number nonlinear_steps, time_steps;
  std::vector<std::vector<double>> probes; ///< each a point's coordinates, then u
  std::vector<Quantity> quantities;
  std::optional<Balance> balance;
  std::vector<SampledLine> lines;
  std::vector<Moment> history;

  bool is_ok() const { return !failure; }
  std::string symbol() const { return unknown.empty() ? "u" : unknown; }
  /// Tells its plots apart in file names.
  std::string stem() const { return unknown.empty() ? name : name + "-" + unknown; }
  /// What a note on this row speaks of.
  std::string subject() const { return unknown.empty() ? label : unknown + " in " + label; }
  std::string status() const { return failure.value_or("ok"); }
};

/// Those of one solve.
using ResultRows = std::vector<ResultRow>;

/// A warning casts doubt on the numbers. A note helps to read them.
struct Remark {
  bool is_warning = false;
  std::string text;
  std::string topic{}; ///< of which only the first remark is passed on. By default, the text

  std::string line() const { return (is_warning ? "Warning: " : "Note: ") + text; }
};

} // namespace layerfem
