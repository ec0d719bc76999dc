// gnuplot scripts. Each holds its data, and draws NAME.svg when it is run.
#pragma once

#include <layerfem/report/plot_data.h>

#include <string>
#include <vector>

namespace layerfem {

/// One method's curve. `style` is the method's number, so that it looks the same in every plot.
struct Series {
  std::string label;
  std::size_t style;
  Polyline points;
};

/// Errors against the cells, with reference slopes for meshes of dimension `dim`.
std::string convergence_script(const std::string &name, const std::string &norm,
                               const std::vector<Series> &series, int dim);

/// Curves on two logarithmic axes.
std::string logarithmic_script(const std::string &name, const std::string &x_label,
                               const std::string &y_label, const std::vector<Series> &series);

/// The estimate of each round against its unknowns, and the same two of the result.
std::string rounds_script(const std::string &name, const Series &rounds,
                          const std::array<double, 2> &result, double tolerance);

/// The cells' edges in one of the views. A ring marks the place of the next.
std::string mesh_script(const std::string &name, const std::vector<PlotData::MeshView> &views,
                        std::size_t number);

/// The error at each node, on a logarithmic scale. `size` is the largest |u|.
std::string nodal_error_script(const std::string &name, std::vector<Series> series, double size);

/// As many as colours can tell apart.
constexpr std::size_t most_curves = 8;

struct CurveStyle {
  bool has_dots = false;
  bool is_x_logarithmic = false;
  bool is_y_logarithmic = false;
};

std::string curves_script(const std::string &name, const std::string &x_label,
                          const std::string &y_label, const std::vector<Series> &curves,
                          const CurveStyle &style = {});

/// What a caption must add if the map's colours leave out a narrow peak.
std::string remark_on_colours(const PlotData &plot);

/// `solution` gives the label and the style of the plot's own curve. `size` is the largest |u| of
/// the whole solve, which tells rounding errors from features.
std::string solution_script(const std::string &name, const Series &solution, const PlotData &plot,
                            double size);

} // namespace layerfem
