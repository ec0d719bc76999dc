// Variables that are given on a rectangular grid, and perhaps at several times.
#pragma once

#include <layerfem/formula/spatial_data.h>

#include <memory>

namespace layerfem {

/// By axis, a grid's ascending coordinates. Along an axis with a single one nothing varies.
using TableAxes = std::array<std::vector<double>, 3>;

/// The multilinear interpolant of values on a grid, x running fastest.
std::shared_ptr<SpatialData> table_variable(const std::shared_ptr<const TableAxes> &axes,
                                            std::vector<double> values);

/// The same with one such grid of values after another, for ascending times.
std::shared_ptr<SpatialData> table_in_time(const std::shared_ptr<const TableAxes> &axes,
                                           std::vector<double> times, std::vector<double> values);

} // namespace layerfem
