// What is kept of a solve for its plots.
#pragma once

#include <array>
#include <string>
#include <vector>

namespace layerfem {

class Profile;
struct SampledLine;

using Polyline = std::vector<std::array<double, 2>>;

/// What plots need of one solve, in a size that does not grow with the mesh.
struct PlotData {
  struct Curve {
    std::string label;
    Polyline points;
  };
  struct Panel {
    std::string axis_label;
    double from = 0;
    double to = 0;
    bool is_logarithmic = false;
    Polyline solution;
    Polyline nodes; ///< empty where they would crowd
    Curve reference;
    std::vector<Curve> reduced;
  };

  /// Values on a grid, x running fastest. Empty in 1D.
  struct Map {
    std::vector<double> x, y, values;
    double cut_y = 0; ///< where the panel cuts through it
    std::string cut_name;
  };

  /// The cells within a window; in 3D, on the middle slice in z.
  struct MeshView {
    std::array<double, 2> x{}, y{}; ///< from and to
    Polyline edges;                 ///< two points each
  };

  /// What Tolerance has done, in 2D and 3D.
  struct Adaptation {
    std::vector<MeshView> meshes; ///< the whole, then a zoom if cells are too thin to be seen
    Polyline rounds;              ///< the unknowns and the estimate
    std::vector<Panel> cuts;      ///< across the steepest layer, unless u is constant
  };

  std::string unknown = "u";
  Map map;
  Adaptation adaptation;
  std::vector<Panel> panels; ///< the whole interval, then the steepest layer if there is one
  Polyline nodal_errors;
  double time = 0;               ///< of an earlier one
  std::vector<Curve> lines;      ///< likewise
  std::vector<PlotData> earlier; ///< of a transient solve

  bool is_wide() const { return panels.size() > 1 || !map.values.empty(); }
};

struct LabelledProfile {
  std::string label;
  const Profile *profile = nullptr;
};

/// The panels of a 1D solution. `reference` may hold no profile.
PlotData profile_plot(const Profile &solution, const LabelledProfile &reference,
                      const std::vector<LabelledProfile> &reduced);

/// u against the distance.
Polyline curve_of(const SampledLine &line);

/// Whether an item is among so many that are spread evenly from the first to the last of all.
bool is_among(std::size_t shown, std::size_t item, std::size_t all);

/// About the width of a plot in pixels.
constexpr unsigned strips = 500;

/// At most a few thousand of the points, with the highest and lowest of each narrow strip.
Polyline envelope(const Polyline &points);

} // namespace layerfem
