// The list of norms, and what a norm knows of the error on a cell.
#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

namespace layerfem {

/// The error e = u - u_h at one quadrature point.
struct PointError {
  double weight;
  double value;
  double gradient_square;
  double diffusion;
  double speed;
  /// In 1D the integral of b e' + c e from the left end. For b = 1 and c = 0 that is e itself.
  double transport;
  double flux; ///< in 1D a e' - transport
  /// In curved coordinates, the factor that the weight, the transport and the flux all include.
  double circumference = 1;
};

struct CellError {
  bool is_interval = true;
  double h = 0;           ///< the longest edge
  double at_vertices = 0; ///< the largest |e| there, if a norm uses it
  /// As for -eps u'' + u' = f, where the integral of e' e vanishes. The flux's square then splits
  /// into those of its two terms.
  bool is_model_problem = false;
  std::vector<PointError> points;

  template <typename Integrand>
  double integral(const Integrand &integrand) const {
    double sum = 0;
    for (const auto &point : points)
      sum += point.weight * integrand(point);
    return sum;
  }
  double measure() const {
    return integral([](const PointError &) { return 1.0; });
  }
};

/// The weighted sum of squared deviations from the mean, by Welford's update, which does not
/// cancel.
struct Spread {
  double weight = 0;
  double mean = 0;
  double squares = 0;

  void add(double new_weight, double value) {
    if (new_weight <= 0)
      return;
    const double deviation = value - mean;
    const double share = new_weight / (weight + new_weight);
    squares += weight * share * deviation * deviation;
    mean += share * deviation;
    weight += new_weight;
  }

  void add(const Spread &other) {
    add(other.weight, other.mean);
    squares += other.squares;
  }
};

/// What a norm gathers over the cells. It uses one kind: a sum, squares, or a maximum.
struct Tally {
  double sum = 0;
  double squares = 0;
  Spread spread;
  double largest = 0;

  /// Takes in the cells of another rank.
  void add(const Tally &other) {
    sum += other.sum;
    squares += other.squares;
    spread.add(other.spread);
    largest = std::max(largest, other.largest);
  }
  double norm() const { return std::max({sum, std::sqrt(squares + spread.squares), largest}); }
};

struct Norm {
  std::string name;
  std::string meaning;
  void (*gather)(const CellError &, Tally &);
  /// The weights of two suprema in the norm's square. In 1D `gather` has formulas for them. In 2D
  /// and 3D each is found by a Poisson solve.
  double form_supremum = 0;      ///< of b(v, e) / |v|
  double transport_supremum = 0; ///< of (b.grad e + c e, v) / |v| over the linear elements
  bool uses_vertices = false;    ///< whether `gather` reads CellError::at_vertices
};

const std::vector<Norm> &all_norms();

} // namespace layerfem
