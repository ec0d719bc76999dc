// What the gnuplot scripts are made of.
#pragma once

#include <layerfem/report/plot_data.h>

#include <cmath>
#include <string>
#include <vector>

namespace layerfem::gnuplot {

class Axis;

struct Extent {
  double low = HUGE_VAL;
  double high = -HUGE_VAL;

  /// Passes over what is not finite.
  void include(double value);
  void include(const Polyline &points, int axis);
};

class Script {
public:
  Script(const std::string &name, int width, int height);

  void add(const std::string &commands) { text += commands + "\n"; }
  void curve(const Polyline &points, const std::string &look);
  /// One pixel a value. Where there is none, the background shows. `colours` is the range of `cb`.
  void image(const PlotData::Map &map, const Axis &x, const Axis &y, const Axis &cb,
             const Extent &colours);
  /// Draws the curves and images added since the last plot.
  void plot();

  std::string text;

private:
  unsigned blocks = 0;
  std::vector<std::string> curves;
};

std::string colour(std::size_t style);
std::string titled(const std::string &label);
std::string range(const std::string &axis, double from, double to);
/// A logarithmic axis with at most about seven labelled powers of ten.
std::string decades(const std::string &axis, double from, double to);
/// The same from one power of ten to another, with the factor `margin` to spare.
std::string whole_decades(const std::string &axis, const Extent &extent, double margin = 1.1);

} // namespace layerfem::gnuplot
